"""The ids that have already counted."""

from hashlib import blake2b
from struct import iter_unpack, pack

from google.protobuf.wrappers_pb2 import BytesValue

from racktwin.following.state.entities import Memory

REMEMBERED = 102_400
_CHUNK = 256


def fingerprint(name: str) -> int:
    """Stored with the state, so it must never change."""
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest())


class Seen:
    """The newest ids only, stored in chunks so that adding one rewrites little."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._ids = {number for chunk in memory.seen for (number,) in iter_unpack("<Q", chunk.value)}

    def __contains__(self, number: int) -> bool:
        return number in self._ids

    def add(self, number: int) -> None:
        ledger, chunks = self._memory.ledger, self._memory.seen
        if number in self._ids:
            return
        self._ids.add(number)
        index, place = divmod(ledger.ids_seen, _CHUNK)
        key = str(index % (REMEMBERED // _CHUNK))
        packed = chunk.value if (chunk := chunks.get(key)) else b""
        if place == 0:
            self._ids.difference_update(old for (old,) in iter_unpack("<Q", packed))
            packed = b""
        chunks.put(key, BytesValue(value=packed + pack("<Q", number)))
        ledger.ids_seen += 1
