"""docker-compose.yml without an engine: each container is a process with a loopback address of its own.

Commands, environments, secrets and the files in deploy/ are used as written. Only host names and container paths
are replaced, and Kafka starts from its jars, since the image's scripts are not here.
"""

import os
import random
import re
import shutil
import sys

import yaml

from racktwin.local.process import Child
from racktwin.local.secrets import write_secrets
from racktwin.runtime.settings import ROOM, SERVICES, Settings
from tests.support import ROOT
from tools.kafka import server as kafka_server

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
NAMES = [name for name in COMPOSE["services"] if name != "grafana"]


def program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    assert found, f"{name} is not installed; .ci/run installs it"
    return found


def is_config(volume):
    source, target = volume.split(":")[:2]
    return source.startswith("./") and target not in ("/sites", "/inbox")


class Cluster:
    def __init__(self, folder):
        self.folder, self.sites, self.secrets = folder, folder / "sites", folder / "secrets"
        block = f"127.{random.randint(1, 250)}.{random.randint(0, 250)}"
        self.hosts = {name: f"{block}.{number}" for number, name in enumerate(NAMES, 1)}
        # Docker's alias would name both workers.
        self.hosts["sync"] = self.hosts["sync-1"]
        write_secrets(self.secrets, list(self.hosts.values()))
        for name in ("sites", "logs"):
            (folder / name).mkdir()
        self.children = {}

    def secret(self, name):
        return (self.secrets / name).read_text()

    def settings(self, mqtt_user="plc", **changes):
        """For a client outside the containers."""
        addresses = {
            f"{name}_address": self._local(
                "emulator", COMPOSE["x-environment"][f"RACKTWIN_{name.upper()}_ADDRESS"]
            )
            for name in (*SERVICES, ROOM)
        }
        usual = {name: self.secret(name) for name in ("read_token", "control_token", "redis_password")}
        usual |= {
            "grpc_tls": True,
            "only_plc_confirms": True,
            "ca_file": self.secrets / "ca.pem",
            "cert_file": self.secrets / "racktwin.pem",
        }
        usual |= {
            "redis_url": f"rediss://{self.hosts['redis']}:6379",
            "kafka_url": f"kafkas://{self.hosts['kafka']}:9092",
        }
        usual["mqtt_url"] = f"mqtts://{mqtt_user}@{self.hosts['mosquitto']}:8883"
        usual["mqtt_password"] = self.secret(f"mqtt_{mqtt_user}_password")
        return Settings(**addresses | usual | changes)

    def environment(self, name):
        return {
            key: self._local(name, value)
            for key, value in COMPOSE["services"][name].get("environment", {}).items()
        }

    def start(self, name, *more_arguments):
        service = COMPOSE["services"][name]
        self._mount(name)
        command = [self._local(name, part) for part in service["command"]]
        if "build" in service:
            command = [sys.executable, "-m", "racktwin", *command, *more_arguments]
        elif name == "kafka":
            properties = self._paths(name)["/etc/racktwin"] / "server.properties"
            kafka_server.format_storage(properties)
            command = kafka_server.java("kafka.Kafka", str(properties))
        else:
            command = (
                [program(name), *command] if name == "prometheus" else [program(command[0]), *command[1:]]
            )
        self.children[name] = Child(name, command, self.environment(name), self.folder / "logs")
        self.children[name].tend()

    def kill(self, name):
        self.children[name].process.kill()
        self.children[name].wait()

    def stop(self, *names):
        for name in names:
            self.children[name].ask_to_stop()
        for name in names:
            self.children[name].wait()

    def volume(self, name):
        return self.folder / "volumes" / name

    def _paths(self, name):
        paths = {"/run/secrets": self.folder / name / "secrets"}
        for volume in COMPOSE["services"][name].get("volumes", []):
            source, target = volume.split(":")[:2]
            own = self.folder / name / "config" if is_config(volume) else self.volume(source)
            paths[target] = self.sites if target == "/sites" else own
        return paths

    def _local(self, name, text):
        paths = self._paths(name)
        text = re.sub(rf"(?<![\w/])({'|'.join(paths)})(?!\w)", lambda found: str(paths[found[1]]), text)
        text = re.sub(rf"(?<![\w-])({'|'.join(self.hosts)})(?=:\d)", lambda found: self.hosts[found[1]], text)
        return text.replace("0.0.0.0", self.hosts[name]).replace("127.0.0.1", self.hosts[name])

    def _mount(self, name):
        service, paths = COMPOSE["services"][name], self._paths(name)
        for path in paths.values():
            path.mkdir(parents=True, exist_ok=True)
        for secret in service.get("secrets", []):
            source, target = (
                (secret, secret) if isinstance(secret, str) else (secret["source"], secret["target"])
            )
            shutil.copy(
                self.secrets / (ROOT / COMPOSE["secrets"][source]["file"]).name,
                paths["/run/secrets"] / target,
            )
        for volume in service.get("volumes", []):
            source, target = volume.split(":")[:2]
            for file in (ROOT / source).iterdir() if is_config(volume) else ():
                # As root, Mosquitto would switch to a user who cannot read the test's folder.
                root = "user root\n" if file.name == "mosquitto.conf" and os.geteuid() == 0 else ""
                (paths[target] / file.name).write_text(self._local(name, file.read_text()) + root)
