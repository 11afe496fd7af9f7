"""The newest checkpoint in its stream, from which a lost Redis is rebuilt. A large one is stored in parts."""

from struct import Struct

from racktwin.runtime.streams.port import CHECKPOINTS, START, Streams
from racktwin.v1.history_pb2 import Checkpoint

PART_BYTES = 8_000_000

# No protobuf message starts with a zero, so a part is never taken for a whole checkpoint.
_PART, _NUMBER_AND_COUNT = b"\0", Struct(">xII")


def save_checkpoint(streams: Streams, site: str, checkpoint: Checkpoint) -> None:
    """The one before stays until the last part is stored."""
    data = checkpoint.SerializeToString()
    starts = range(0, len(data), PART_BYTES)
    for number, start in enumerate(starts, 1):
        head = _NUMBER_AND_COUNT.pack(number, len(starts)) if len(starts) > 1 else b""
        keep = len(starts) if number == len(starts) else None
        streams.append(CHECKPOINTS, site, [head + data[start : start + PART_BYTES]], keep)


def latest_checkpoint(streams: Streams, site: str) -> Checkpoint | None:
    """The newest whose parts are all there."""
    whole, parts, position = None, list[bytes](), START
    while entries := streams.read(CHECKPOINTS, site, position, 1):
        position, value = entries[0]
        if not value.startswith(_PART):
            whole = value
            continue
        number, count = _NUMBER_AND_COUNT.unpack_from(value)
        if number == 1:
            parts.clear()
        if number == len(parts) + 1:
            parts.append(value[_NUMBER_AND_COUNT.size :])
        if len(parts) == count:
            whole = b"".join(parts)
    return Checkpoint.FromString(whole) if whole else None
