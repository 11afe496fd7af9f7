"""Docker Compose, on Docker's engine or on podman."""

import json
import math
import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread
from typing import Any, Self

_SERVICE_LABEL = "com.docker.compose.service"
_HASH_LABEL = "com.docker.compose.config-hash"
_SOCKET_WITHIN_S = 60
_START_INTERVAL_S = 3


class Docker:
    """A command that fails raises CalledProcessError, having said why."""

    program = "docker"

    def __init__(self, file: Path | None = None) -> None:
        """Without a file, Compose finds docker-compose.yml and the user's overrides by itself."""
        self._command = [self.program, "compose"]
        self._options = ["--file", str(file)] if file else []
        self._environment: dict[str, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def compose(self, *arguments: str, capture: bool = False) -> str:
        return subprocess.run(
            [*self._command, *self._options, *arguments],
            env=os.environ | self._environment,
            stdout=subprocess.PIPE if capture else None,
            text=True,
            check=True,
        ).stdout

    @cached_property
    def project(self) -> dict[str, Any]:
        """With overrides applied and paths made absolute."""
        return dict(json.loads(self.compose("--profile", "*", "config", "--format", "json", capture=True)))

    def containers(self, *options: str) -> list[tuple[str, dict[str, Any]]]:
        """Those that `ps` lists: the service of each, and what the engine knows of it."""
        ours = f"label=com.docker.compose.project={self.project['name']}"
        ids = subprocess.check_output(
            [self.program, "ps", "--quiet", "--filter", ours, *options], text=True
        ).split()
        if not ids:
            return []
        # One that has gone meanwhile is left out.
        found = subprocess.run([self.program, "container", "inspect", *ids], capture_output=True).stdout
        return [(one["Config"]["Labels"][_SERVICE_LABEL], one) for one in json.loads(found or "[]")]

    def build(self) -> None:
        self.compose("--profile", "*", "build")

    def start(self, *options: str) -> None:
        self.compose("up", "--no-build", "--detach", "--wait", *options)


class Podman(Docker):
    """Compose reaches it through a socket that lasts for the `with` block; the containers outlast that.

    podman-compose will not do: before podman 4.6, it does not wait for a service to be healthy.
    """

    program = "podman"

    def __enter__(self) -> Self:
        self._command = _compose_program()
        with ExitStack() as undo:
            socket = Path(undo.enter_context(TemporaryDirectory()), "podman.sock")
            has_systemd = Path("/run/systemd/system").is_dir()
            service = undo.enter_context(
                subprocess.Popen(
                    ["podman", "system", "service", "--time=0", f"unix://{socket}"],
                    env=os.environ | ({} if has_systemd else {"DISABLE_HC_SYSTEMD": "true"}),
                )
            )
            undo.callback(service.terminate)
            deadline = time.monotonic() + _SOCKET_WITHIN_S
            while not socket.exists():
                if service.poll() is not None or time.monotonic() > deadline:
                    sys.exit("podman system service did not start.")
                time.sleep(0.05)
            self._environment = {"DOCKER_HOST": f"unix://{socket}", "DOCKER_CONTEXT": ""}
            if not has_systemd:
                done = Event()
                (checker := Thread(target=self._check_health, args=(done,))).start()
                undo.callback(checker.join)
                undo.callback(done.set)
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def build(self) -> None:
        """Once for all the services that share a Dockerfile, under the names that Compose looks for."""
        tags: dict[tuple[Path, Path], list[str]] = {}
        for name, service in self.project["services"].items():
            if build := service.get("build"):
                context = Path(build["context"])
                tags.setdefault((context / build["dockerfile"], context), []).append(self._image_of(name))
        for (dockerfile, context), names in tags.items():
            self.build_image(dockerfile, context, names)

    def start(self, *options: str) -> None:
        """Podman 4 gives a network's name for its id, so Compose would replace every container each time."""
        listed = self.compose("--profile", "*", "config", "--hash", "*", capture=True)
        hashes = dict(map(str.split, listed.splitlines()))
        outdated = {
            name
            for name, container in self.containers("--all")
            if name in hashes
            and (container["Config"]["Labels"].get(_HASH_LABEL), container["Image"])
            != (hashes[name], self._image_id_of(name))
        }
        if outdated:
            self.compose("rm", "--stop", "--force", *outdated)
        super().start("--no-recreate", *options)

    def _image_of(self, service: str) -> str:
        return str(self.project["services"][service].get("image", f"{self.project['name']}-{service}"))

    def _image_id_of(self, service: str) -> str:
        command = ["podman", "image", "inspect", "--format", "{{.Id}}", self._image_of(service)]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    @staticmethod
    def build_image(dockerfile: Path, context: Path, tags: Sequence[str], *options: str) -> None:
        # By itself it asks for limits that it may not be allowed to raise ours to.
        limits = {"nofile": resource.RLIMIT_NOFILE, "nproc": resource.RLIMIT_NPROC}
        hard = {name: resource.getrlimit(limit)[1] for name, limit in limits.items()}
        ulimits = [f"--ulimit={name}={value}:{value}" for name, value in hard.items()]
        tagged = [f"--tag={tag}" for tag in tags]
        subprocess.run(
            ["podman", "build", *ulimits, *tagged, *options, "--file", dockerfile, context], check=True
        )

    def _check_health(self, done: Event) -> None:
        """Podman leaves the timing of health checks to systemd. Without one, Compose would wait for ever."""
        due: dict[tuple[str, float], float] = {}
        while not done.wait(1):
            for _, container in self.containers():
                check, started = container["Config"].get("Healthcheck"), started_at(container)
                run = container["Id"], started
                if not check or done.is_set() or time.time() < due.get(run, 0):
                    continue
                if not subprocess.run(
                    ["podman", "healthcheck", "run", run[0]], capture_output=True
                ).returncode:
                    due[run] = math.inf
                # After the start period, failures count towards `retries` and must not come early.
                elif time.time() > started + check.get("StartPeriod", 0) / 1e9:
                    due[run] = time.time() + check.get("Interval", 0) / 1e9
                else:
                    due[run] = time.time() + _START_INTERVAL_S


def started_at(container: dict[str, Any]) -> float:
    return datetime.fromisoformat(container["State"]["StartedAt"]).timestamp()


def engine_named(name: str | None) -> type[Docker]:
    """With no name, Docker if it has its Compose, or else podman."""
    engines = {"docker": Docker, "podman": Podman}
    name = name or ("docker" if _version_of(["docker", "compose"]) else "podman")
    if name not in engines:
        sys.exit(f"ENGINE is {name!r}, expected docker or podman.")
    if not shutil.which(name):
        sys.exit(f"{name} is not installed. The containers need Docker with its Compose, or podman.")
    return engines[name]


def _compose_program() -> list[str]:
    for command in (["docker-compose"], ["docker", "compose"]):
        if _version_of(command)[:2] not in ("", "1."):
            return command
    sys.exit("With podman, the containers need Docker Compose 2 or later on the PATH, as docker-compose.")


def _version_of(command: list[str]) -> str:
    """Empty if it is not installed."""
    if not shutil.which(command[0]):
        return ""
    done = subprocess.run([*command, "version", "--short"], capture_output=True, text=True)
    return "" if done.returncode else done.stdout.strip()
