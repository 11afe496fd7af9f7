"""A user's clone of the project, driven by make, and reached on the ports that it publishes."""

import json
import os
import subprocess
import sys
from collections import Counter

from racktwin.local.status import sites_of
from racktwin.runtime.channels import channel_to
from racktwin.runtime.settings import Settings
from racktwin.runtime.state_client import fetch_state
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tests.containers.images import private_checkout
from tests.servers import eventually

PATIENCE_S = 240


def podman(*arguments, check=True):
    done = subprocess.run(["podman", *map(str, arguments)], capture_output=True, text=True)
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


class Checkout:
    def __init__(self, folder, stack="cluster"):
        self.folder, self.deploy, self._stack = private_checkout(folder), folder / "deploy", stack
        self._project = "racktwin-one" if stack == "one" else "racktwin"

    def make(self, *arguments):
        """In the tests' own environment, which it must not install this copy into."""
        ours = [f"VENV={sys.prefix}", f"--assume-old={sys.prefix}/.installed"]
        done = subprocess.run(
            ["make", *ours, "ENGINE=podman", f"STACK={self._stack}", *arguments],
            cwd=self.folder,
            env={name: value for name, value in os.environ.items() if not name.startswith("COMPOSE_")},
            umask=0o077,
        )
        assert done.returncode == 0, arguments

    def containers(self):
        ids = podman("ps", "--all", "-q", f"--filter=label=com.docker.compose.project={self._project}").stdout
        found = json.loads(podman("container", "inspect", *ids.split()).stdout) if ids else []
        return {one["Config"]["Labels"]["com.docker.compose.service"]: one for one in found}

    def name_of(self, service):
        return f"{self._project}-{service}-1"

    def state_of(self, service):
        return json.loads(podman("container", "inspect", self.name_of(service)).stdout)[0]["State"]

    def starts(self):
        return {name: one["State"]["StartedAt"] for name, one in self.containers().items()}

    def is_healthy(self, service):
        return not podman("healthcheck", "run", self.name_of(service), check=False).returncode

    def log(self, service):
        done = podman("logs", self.name_of(service))
        return done.stdout + done.stderr

    def last_words(self):
        return [f"--- {name}\n{self.log(name)[-700:]}" for name in self.containers()]

    def secret(self, name):
        return (self.deploy / "secrets" / name).read_text()

    def settings(self, mqtt_user="plc", **changes):
        usual = {name: self.secret(name) for name in ("read_token", "control_token")} | {
            "grpc_tls": True,
            "only_plc_confirms": True,
            "ca_file": self.deploy / "secrets/ca.pem",
            "mqtt_url": f"mqtts://{mqtt_user}@127.0.0.1:8883",
            "mqtt_password": self.secret(f"mqtt_{mqtt_user}_password"),
        }
        return Settings(**usual | changes)

    def state_when(self, site, condition, **changes):
        settings = self.settings(**changes)
        eventually(lambda: any(one.site == site and condition(one) for one in sites_of(settings)), PATIENCE_S)
        with channel_to(settings, "sync") as channel:
            return eventually(lambda: fetch_state(SyncServiceStub(channel), site))


def stacks_by_sku(stock):
    """Where they lie depends on the moment at which a command came, but not how many there are."""
    counts = Counter()
    for sku, stacks in stock.values():
        counts[sku] += len(stacks)
    return counts
