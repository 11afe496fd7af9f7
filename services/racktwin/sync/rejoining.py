"""Finding our place again in a stream that has been emptied, cut short or restored from a backup."""

from hashlib import blake2b

from google.protobuf.message import DecodeError

from racktwin.following.state.entities import Memory
from racktwin.following.state.seen import REMEMBERED, Seen
from racktwin.runtime.streams.port import EVENTS, START, Streams
from racktwin.v1.events_pb2 import Event

_BATCH = 1000


def mark_of(value: bytes) -> bytes:
    """Stored with a position, since another stream may have grown to the same length."""
    return blake2b(value, digest_size=8).digest()


def is_same_stream(streams: Streams, site: str, position: str, mark: bytes | None) -> bool:
    """A state of the first release has no mark until its next event."""
    if position == START:
        return True
    value = streams.at(EVENTS, site, position)
    return value is not None and mark in (None, mark_of(value))


def end_of_the_known(streams: Streams, site: str, memory: Memory) -> tuple[str, int]:
    """The position before the first event that has not counted yet, and how many entries lead up to it."""
    seen, ledger = Seen(memory), memory.ledger
    has_forgotten = ledger.ids_seen > REMEMBERED
    kept = streams.length(EVENTS, site)
    position, count = START, streams.appended(EVENTS, site) - kept
    while entries := streams.read(EVENTS, site, position, _BATCH):
        for entry in entries:
            try:
                event = Event.FromString(entry.value)
            except DecodeError:
                event = Event()
            is_old = event.id in seen or (has_forgotten and event.received_ms < ledger.received_ms)
            if event.id and not is_old:
                return position, count
            position, count = entry.position, count + 1
    return position, count
