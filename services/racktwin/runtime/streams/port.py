"""What the services ask of a stream adapter."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from racktwin.errors import InputError, quoted
from racktwin.following.messages import DEMAND, HISTORY

EVENTS, CHECKPOINTS, CALIBRATIONS = "events", "checkpoints", "calibrations"
DEAD_LETTERS, AUDIT, FORECASTS = "dead-letters", "audit", "forecasts"
STREAMS = (EVENTS, HISTORY, CHECKPOINTS, CALIBRATIONS, DEAD_LETTERS, AUDIT, DEMAND, FORECASTS)
START = "0-0"

_POSITION = re.compile(r"\d{1,18}-\d{1,18}", re.ASCII)
_PAGE_ENTRIES, _MOST_ENTRIES, _PAGE_BYTES = 100, 1000, 3_000_000


class Entry(NamedTuple):
    position: str
    value: bytes


class Subscription(Protocol):
    """One worker's share of a stream. The reader keeps its own position, with the effect of what it has read."""

    def owns(self, site: str) -> bool:
        """Whether this worker should read the site now. It can be out of date, so writes are fenced too."""

    def next(self, site: str, after: str, limit: int, wait_s: float) -> list[Entry]: ...

    def acknowledge(self, site: str, position: str) -> None:
        """Call once the effect of everything up to the position is stored."""

    def start_over(self, site: str) -> None:
        """The stream is not the one that was being read, so nothing read ahead from it may be given out."""

    def close(self) -> None: ...


class Streams(Protocol):
    """Any call may raise one of `STORE_ERRORS`, and may have taken effect all the same."""

    kind: str

    def append(self, stream: str, site: str, values: Sequence[bytes], keep: int | None = None) -> None:
        """Returns once the values are stored. With `keep`, that many of the newest stay, or a tenth more."""

    def read(self, stream: str, site: str, after: str, limit: int, wait_s: float = 0) -> list[Entry]: ...

    def at(self, stream: str, site: str, position: str) -> bytes | None: ...

    def latest(self, stream: str, site: str) -> bytes | None: ...

    def trim(self, stream: str, site: str, before: str) -> None: ...

    def length(self, stream: str, site: str) -> int: ...

    def appended(self, stream: str, site: str) -> int:
        """How many values it has ever held."""

    def subscribe(self, stream: str, group: str, sites: Sequence[str]) -> Subscription: ...

    def close(self) -> None: ...


def order_of(position: str) -> tuple[int, ...]:
    return tuple(map(int, position.split("-")))


def page(streams: Streams, stream: str, site: str, size: int, token: str) -> tuple[list[Entry], str]:
    """A page that fits a gRPC message, and the token of the next one."""
    if token and not _POSITION.fullmatch(token):
        raise InputError(f"page_token {quoted(token)} is not one that this service gave out.")
    size = min(size or _PAGE_ENTRIES, _MOST_ENTRIES)
    entries, taken, weight = streams.read(stream, site, token or START, size + 1), 0, 0
    while taken < min(size, len(entries)) and weight < _PAGE_BYTES:
        weight += len(entries[taken].value)
        taken += 1
    return entries[:taken], entries[taken - 1].position if taken < len(entries) else ""
