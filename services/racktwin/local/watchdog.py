"""The stack restarts a process that ends. One that hangs is left to systemd, or to the container's engine."""

import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Thread
from typing import Self

from racktwin.local.status import processes_of
from racktwin.runtime.settings import Settings

_LOOK_EVERY_S = 5


class Watchdog:
    """Enter it once the stack is up. It does nothing unless there is a limit, or systemd listens."""

    def __init__(self, settings: Settings, limit_s: float | None, give_up: Callable[[], None]) -> None:
        self.verdict: str | None = None
        """Why it gave up."""
        self._settings, self._limit_s, self._give_up = settings, limit_s, give_up
        self._systemd = os.getenv("NOTIFY_SOCKET", "")
        self._stop = Event()

    def __enter__(self) -> Self:
        self._notify("READY=1")
        if self._limit_s or self._systemd:
            Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def _watch(self) -> None:
        since: dict[str, float] = {}
        while not self._stop.wait(min(_LOOK_EVERY_S, self._limit_s or _LOOK_EVERY_S)):
            silent = [part.name for part in processes_of(self._settings) if part.problem]
            now = time.monotonic()
            since = {name: since.get(name, now) for name in silent}
            self._notify(
                f"STATUS=Not answering: {', '.join(silent)}."
                if silent
                else "WATCHDOG=1\nSTATUS=Every process answers."
            )
            stuck = [name for name in silent if self._limit_s and now - since[name] >= self._limit_s]
            if stuck and not self._stop.is_set():
                self.verdict = f"Gave up: no answer from {', '.join(stuck)} for {self._limit_s} s."
                self._give_up()
                return

    def _notify(self, message: str) -> None:
        if self._systemd:
            address = f"\0{self._systemd[1:]}" if self._systemd.startswith("@") else self._systemd
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
                connection.sendto(message.encode(), address)
