"""The two ways to run the live twin. Each keeps its data and its ports from one version to the next."""

import json
import shutil
import subprocess
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

from racktwin.local.ports import PORT_SETTINGS, answers, free_ports, on_free_ports
from racktwin.local.process import Child
from racktwin.local.status import part_of
from racktwin.runtime.settings import ROOM, SERVICES, Settings
from tests.servers import eventually
from tools.kafka.server import plain_kafka

PATIENCE_S = 240


def program(name):
    found = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    assert found, f"{name} is not installed; .ci/run installs it"
    return found


class Deployment(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.sites, self.data = folder, folder / "sites", folder / "data"
        self.settings = on_free_ports(Settings.model_construct(data=self.data))
        self.variables = {
            f"RACKTWIN_{name.upper()}": str(getattr(self.settings, name)) for name in PORT_SETTINGS
        }
        # So few, that a short day has checkpoints.
        self.variables |= {
            "RACKTWIN_RETENTION_EVENTS": "20000",
            "RACKTWIN_WORKERS": "1",
            "RACKTWIN_QUEUE": "24",
        }
        self.variables["RACKTWIN_DATA"] = str(self.data)
        self._processes = {}
        (self.data / "logs").mkdir(parents=True)

    def __exit__(self, *error):
        self.stop()
        return super().__exit__(*error)

    def stop(self):
        self._end(*self._processes)

    def logs(self):
        return {path.name: path.read_text() for path in (self.data / "logs").iterdir()}

    def login(self, user):
        """The variables with which an MQTT client gets in."""
        return {}

    def _begin(self, name, line, environment=None):
        self._processes[name] = Child(name, list(map(str, line)), environment or {}, self.data / "logs")
        self._processes[name].tend()

    def _end(self, *names):
        for name in names:
            self._processes[name].ask_to_stop()
        for child in map(self._processes.pop, names):
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(60)
            child.wait()

    def _await(self, is_ready):
        eventually(lambda: self._ended() or is_ready(), PATIENCE_S)
        assert not self._ended(), [self.logs()[f"{name}.log"] for name in self._ended()]

    def _ended(self):
        return [name for name, child in self._processes.items() if child.process.poll() is not None]


class OneMachine(Deployment):
    """`racktwin up` on one data folder."""

    def start(self, version):
        name = f"up-{version.name}"
        self._begin(name, version.line("up", self.sites), version.environment | self.variables)
        self._await(lambda: "Racktwin is up" in self.logs()[f"{name}.log"])


class Cluster(Deployment):
    """Each service by itself, on Kafka, Redis and Mosquitto, with the version's own compose variables and ACL."""

    def __init__(self, folder, release):
        super().__init__(folder)
        self._release, self._secrets = release, folder / "secrets"
        self._redis_port, self._mqtt_port = free_ports(2)

    def __enter__(self):
        assert self._release.command("secrets", self._secrets).returncode == 0
        options = (
            "--bind",
            "127.0.0.1",
            "--port",
            str(self._redis_port),
            "--appendonly",
            "yes",
            "--dir",
            self.folder,
        )
        self._redis_line = [program("redis-server"), *options]
        self.variables |= {
            "RACKTWIN_KAFKA_URL": self.enter_context(plain_kafka(self.folder)),
            "RACKTWIN_REDIS_URL": f"redis://127.0.0.1:{self._redis_port}",
            "RACKTWIN_MQTT_URL": f"mqtt://127.0.0.1:{self._mqtt_port}",
        }
        return self

    def login(self, user):
        return {
            "RACKTWIN_MQTT_URL": f"mqtt://{user}@127.0.0.1:{self._mqtt_port}",
            "RACKTWIN_MQTT_PASSWORD": (self._secrets / f"mqtt_{user}_password").read_text(),
        }

    def start(self, version):
        self._begin("redis", self._redis_line)
        self._begin("mosquitto", [program("mosquitto"), "-c", self._mosquitto_file(version)])
        self._await(lambda: answers(self.variables["RACKTWIN_MQTT_URL"]))
        self.serve(version, *SERVICES, ROOM)

    def stop_services(self):
        self._end(*(name for name in (*SERVICES, ROOM) if name in self._processes))

    def stop(self):
        self.stop_services()
        super().stop()

    def serve(self, version, *names, **changes):
        self._end(*(name for name in names if name in self._processes))
        for name in names:
            command = [ROOM] if name == ROOM else ["serve", name, self.sites]
            self._begin(
                name, version.line(*command), version.environment | self._variables(version, name) | changes
            )
        for name in names:
            self._await(lambda name=name: not part_of(self.settings, name).problem)

    def _variables(self, version, name):
        """Those of the compose file, but for addresses, TLS and tokens."""
        services = version.compose()["services"]
        given = (services.get(name) or services[f"{name}-1"])["environment"]
        local = ("_FILE", "_TLS", "_SECRETS", "_HOST")
        user = urlsplit(given.get("RACKTWIN_MQTT_URL", "")).username
        kept = {key: value for key, value in given.items() if not key.endswith(local)}
        return kept | self.variables | (self.login(user) if user else {})

    def _mosquitto_file(self, version):
        lines = (version.source / "deploy/mosquitto/mosquitto.conf").read_text().splitlines()
        own = {
            "listener": f"{self._mqtt_port} 127.0.0.1",
            "password_file": self._secrets / "mosquitto_passwords",
            "acl_file": version.source / "deploy/mosquitto/acl",
            "persistence_location": f"{self.folder}/",
            # Only root's Mosquitto heeds it, which would else become a user who cannot read our folder.
            "user": "root",
        }
        kept = [
            line for line in lines if line.partition(" ")[0] not in (*own, "cafile", "certfile", "keyfile")
        ]
        (path := self.folder / "mosquitto.conf").write_text(
            "\n".join([*(f"{k} {v}" for k, v in own.items()), *kept])
        )
        return path


class Refused(Exception):
    pass


class ReleasedProgram:
    """The methods of probes/plant.py, in a process of the release."""

    def __init__(self, release, deployment):
        environment = release.environment | deployment.variables | deployment.login("plc")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = subprocess.Popen(
            release.probe_line("plant"), env=environment, cwd=deployment.folder, **pipes
        )
        deployment.enter_context(self._process)
        deployment.callback(self._process.kill)

    def __getattr__(self, method):
        def call(*arguments, **options):
            print(json.dumps([method, arguments, options], default=str), file=self._process.stdin, flush=True)
            reply = json.loads(self._process.stdout.readline() or '{"refused": "the program has ended"}')
            if "refused" in reply:
                raise Refused(reply["refused"])
            return reply["result"]

        return call
