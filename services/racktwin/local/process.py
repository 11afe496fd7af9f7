"""A child process that is started again when it dies, and that does not outlive us."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

_LOG_BYTES = 10_000_000
_TETHER = Path(__file__).with_name("tether.py")
_FIRST_PAUSE_S, _LONGEST_PAUSE_S, _SETTLED_AFTER_S = 0.2, 10.0, 10.0
_STOP_WITHIN_S, _RETRY_S = 8, 1


class Child:
    """Start it from a thread that lasts: Linux ties a child to the thread that made it."""

    def __init__(self, name: str, command: Sequence[str], environment: Mapping[str, str], logs: Path) -> None:
        self.name = name
        self.log = logs / f"{name}.log"
        self.process: subprocess.Popen[bytes] | None = None
        self.inherits: tuple[int, ...] = ()
        """Open files that it shares with us."""
        self.prepare: Callable[[], None] = lambda: None
        """Called before each start."""
        self._command = [sys.executable, "-I", "-S", str(_TETHER), str(os.getpid()), *command]
        self._environment = {**os.environ, **environment}
        self._started = self._start_at = 0.0
        self._pause_s = _FIRST_PAUSE_S

    def tend(self) -> int | None:
        """Start it if it is due. Returns its exit status if it has just been found dead.

        After an OSError, it is tried again a little later.
        """
        now = time.monotonic()
        self._shorten_the_log()
        if self.process is None:
            if now >= self._start_at:
                self._start_at = now + _RETRY_S
                self.prepare()
                self._start()
            return None
        status = self.process.poll()
        if status is not None:
            self._end_its_group()
            settled = now - self._started > _SETTLED_AFTER_S
            self._pause_s = _FIRST_PAUSE_S if settled else min(2 * self._pause_s, _LONGEST_PAUSE_S)
            self.process, self._start_at = None, now + self._pause_s
        return status

    def ask_to_stop(self) -> None:
        if self.process is not None:
            self.process.terminate()
            # One that is suspended would not hear it.
            self.process.send_signal(signal.SIGCONT)

    def wait(self) -> None:
        if self.process is not None:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_STOP_WITHIN_S)
            self._end_its_group()
            self.process.wait()

    def last_words(self) -> str:
        line = ""
        with suppress(OSError):
            line = self.log.read_text("utf-8", "replace").strip().rpartition("\n")[2]
        try:
            return str(json.loads(line)["message"])
        except (ValueError, KeyError, TypeError):
            return line.removeprefix("racktwin: ")

    def _shorten_the_log(self) -> None:
        with suppress(OSError):
            if self.log.stat().st_size > _LOG_BYTES:
                # On a full disk the older part is lost, which makes room.
                with suppress(OSError):
                    shutil.copyfile(self.log, self.log.with_suffix(".old"))
                os.truncate(self.log, 0)

    def _start(self) -> None:
        with ExitStack() as files:
            log = subprocess.DEVNULL
            with suppress(OSError):
                log = files.enter_context(self.log.open("ab")).fileno()
            # In a session of its own, it does not get the terminal's Ctrl-C, so we can stop things in order.
            self.process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._environment,
                start_new_session=True,
                pass_fds=self.inherits,
            )
        self._started = time.monotonic()

    def _end_its_group(self) -> None:
        if self.process is not None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
