"""The broker, Valkey and the services as supervised processes, with their data in one folder."""

import json
import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from threading import Event, Thread
from typing import Self

from racktwin.errors import InputError
from racktwin.files.output import make_folder, write_files
from racktwin.local.broker_setup import BrokerSetup
from racktwin.local.disk import lack_of_room
from racktwin.local.folder_lock import locked
from racktwin.local.ports import PORT_SETTINGS, is_taken
from racktwin.local.process import Child
from racktwin.local.status import Part, part_of, parts_of, warnings_of
from racktwin.local.valkey import cut_zeros, valkey_command
from racktwin.runtime.access import check_exposure
from racktwin.runtime.settings import ROOM, SERVICES, STACK_FILE, STACK_FORMAT, Settings
from racktwin.runtime.sites import Sites

_HEALTHY_WITHIN_S = 60
_BAD_INPUT = 2


class Stack:
    def __init__(
        self,
        settings: Settings,
        sites: Sequence[Path],
        say: Callable[[str], None] = lambda _: None,
        *,
        with_room: bool = False,
    ) -> None:
        self.sites = Sites(sites).checked()
        check_exposure(settings)
        self.settings = settings = _with_logins(settings)
        self._say = say
        self._stop = Event()
        self._failure: str | None = None
        self._crash: Exception | None = None
        self._troubles: dict[str, str | None] = {}
        self._published: dict[str, int] = {}
        self._supervisor = Thread(target=self._supervise)
        self._broker = BrokerSetup(settings, self.sites) if settings.mqtt_url is None else None
        commands = {"broker": self._broker.command} if self._broker else {}
        if settings.redis_url is None:
            commands["valkey"] = valkey_command(settings)
        commands |= {
            name: [sys.executable, "-m", "racktwin", "serve", name, *map(str, sites)] for name in SERVICES
        }
        if with_room:
            commands[ROOM] = [sys.executable, "-m", "racktwin", ROOM]
        environment, logs = settings.as_environment(), settings.data / "logs"
        its_own = self._broker.environments if self._broker else {}
        self.children = {
            name: Child(name, command, environment | its_own.get(name, {}), logs)
            for name, command in commands.items()
        }
        if "valkey" in self.children:
            self.children["valkey"].prepare = self._mend_valkey

    def __enter__(self) -> Self:
        data = self.settings.data
        for folder in (data / "logs", data / "valkey"):
            make_folder(folder)
        with ExitStack() as undo:
            lock = undo.enter_context(locked(data))
            undo.callback(self._end)
            for child in self.children.values():
                child.inherits = (lock,)
            self._check_ports()
            if self._broker:
                self._broker.tell_the_command_topics()
            self._supervisor.start()
            self.wait_until_healthy()
            for warning in warnings_of(self.settings):
                self._say(warning)
            self._undo = undo.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def wait(self) -> None:
        """Until stopped or interrupted. Should the supervisor fail, we must not live on without children."""
        # A signal that reaches another thread does not wake this one, which alone can handle it.
        while not self._stop.wait(0.5):
            pass
        if self._crash:
            raise self._crash

    def stop(self) -> None:
        """From any thread."""
        self._stop.set()

    def wait_until_healthy(self) -> None:
        deadline, self._failure = time.monotonic() + _HEALTHY_WITHIN_S, None
        while ill := [part for part in self._parts() if part.problem]:
            if self._crash:
                raise self._crash
            if self._failure or time.monotonic() > deadline:
                trouble = self._failure or "; ".join(
                    f"{one.name} ({one.address}): {one.problem}" for one in ill
                )
                trouble = " ".join(filter(None, [*self._troubles.values(), trouble]))
                raise InputError(f"The stack did not start. {trouble} Logs: {self.settings.data / 'logs'}")
            time.sleep(0.2)

    def _end(self) -> None:
        self._stop.set()
        if self._supervisor.is_alive():
            self._supervisor.join()
        with suppress(OSError):
            (self.settings.data / STACK_FILE).unlink()

    def _parts(self) -> list[Part]:
        return parts_of(self.settings) + ([part_of(self.settings, ROOM)] if ROOM in self.children else [])

    def _check_ports(self) -> None:
        """Otherwise the services would talk to whatever stranger has the port."""
        unused = {"broker_address": self.settings.mqtt_url, "valkey_port": self.settings.redis_url}
        for name in PORT_SETTINGS:
            host, _, port = str(getattr(self.settings, name)).rpartition(":")
            if not unused.get(name) and is_taken(
                host if name == "broker_address" else "127.0.0.1", int(port)
            ):
                hint = (
                    " RACKTWIN_MQTT_URL uses a broker that is already there."
                    if name == "broker_address"
                    else ""
                )
                raise InputError(
                    f"Port {port} is in use. Set RACKTWIN_{name.upper()}, or pass --free-ports.{hint}"
                )

    def _supervise(self) -> None:
        try:
            while not self._stop.is_set():
                for child in self.children.values():
                    self._attempt(f"start {child.name}", partial(self._tend, child))
                self._attempt("list the processes", self._publish)
                if self._broker:
                    self._attempt("guard a new command topic", self._broker.tell_the_command_topics)
                self._watch_the_disk()
                self._stop.wait(0.1)
        except Exception as error:
            self._crash = error
            self._stop.set()
        finally:
            # The services first, so that they finish their writes while Valkey still answers.
            for names in (SERVICES, self.children.keys() - set(SERVICES)):
                for name in names:
                    self.children[name].ask_to_stop()
                for name in names:
                    self.children[name].wait()

    def _attempt(self, what: str, action: Callable[[], None]) -> None:
        """What fails now, as on a full disk, may work at a later turn."""
        try:
            action()
        except (OSError, InputError) as error:
            self._note(what, f"Cannot {what}, and will keep trying: {error.__cause__ or error}.")

    def _note(self, subject: str, trouble: str | None) -> None:
        if trouble and trouble != self._troubles.get(subject):
            self._tell(trouble)
        self._troubles[subject] = trouble

    def _tell(self, line: str) -> None:
        # Our own output may go to the full disk, or to a terminal that has gone.
        with suppress(OSError):
            self._say(line)

    def _tend(self, child: Child) -> None:
        if (status := child.tend()) is not None:
            self._tell(f"{child.name} ended with status {status}; starting it again. Log: {child.log}")
            if status == _BAD_INPUT or (child.name == "valkey" and "check-aof" in child.last_words()):
                self._failure = f"{child.name}: {child.last_words()}"

    def _mend_valkey(self) -> None:
        if done := cut_zeros(self.settings.data / "valkey"):
            self._tell(done)

    def _watch_the_disk(self) -> None:
        lack = lack_of_room(self.settings.data) if self._broker or "valkey" in self.children else None
        if not lack and self._troubles.get("disk"):
            self._tell("There is room on the disk again: carrying on.")
        self._note("disk", lack and f"Devices' messages must wait until there is room: {lack}.")

    def _publish(self) -> None:
        pids = {name: one.process.pid for name, one in self.children.items() if one.process}
        if pids != self._published:
            settings = self.settings
            addresses = {name: getattr(settings, name) for name in PORT_SETTINGS}
            if settings.broker_secrets:
                addresses["broker_secrets"] = str(settings.broker_secrets)
            if settings.only_plc_confirms:
                addresses["only_plc_confirms"] = True
            content = {"format": STACK_FORMAT, "pid": os.getpid(), "children": pids, "addresses": addresses}
            write_files(settings.data, {STACK_FILE: json.dumps(content, indent=2).encode()})
            self._published = pids


def _with_logins(settings: Settings) -> Settings:
    if settings.broker_secrets is None:
        return settings
    if settings.mqtt_url:
        raise InputError(
            "RACKTWIN_BROKER_SECRETS is for the embedded broker, but RACKTWIN_MQTT_URL names another."
        )
    return settings.model_copy(
        update={"broker_secrets": settings.broker_secrets.resolve(), "only_plc_confirms": True}
    )
