"""One stack to a data folder."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from racktwin.errors import InputError

_LEFTOVERS_END_WITHIN_S = 30


@contextmanager
def locked(data: Path) -> Iterator[int]:
    """Yields a descriptor for the children to inherit: those of a killed stack take a moment to follow it."""
    with _opened(data / "lock") as ours, _opened(data / "children.lock") as theirs:
        if not _takes(ours):
            raise InputError(f"A stack is already running in {data}. --data names another folder.")
        deadline = time.monotonic() + _LEFTOVERS_END_WITHIN_S
        while not _takes(theirs):
            if time.monotonic() > deadline:
                raise InputError(
                    f"Processes of an earlier stack still use {data}. Its stack.json lists them."
                )
            time.sleep(0.1)
        yield theirs.fileno()


def _opened(path: Path) -> IO[str]:
    try:
        return path.open("w")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error


def _takes(lock: IO[str]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
