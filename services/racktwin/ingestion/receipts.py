"""Recognising a redelivered message that has no time of its own to be recognised by."""

from hashlib import blake2b
from typing import Any, cast

from paho.mqtt.client import MQTTMessage
from redis import Redis
from redis.client import Pipeline

from racktwin.runtime.sites import slug

_QUARTER = 2**14


def _digest(message: MQTTMessage) -> bytes:
    return blake2b(message.topic.encode() + b"\0" + message.payload, digest_size=8).digest()


class Receipts:
    """The last message stored under each packet id. A broker repeats one under the same id, marked as a repeat."""

    def __init__(self, session: str) -> None:
        self._key = f"racktwin:receipts:{slug(session)}"
        self._digests: dict[int, bytes] = {}
        self._changed: set[int] = set()
        self._quarter: int | None = None

    def load(self, redis: Redis) -> None:
        stored = cast(dict[bytes, bytes], redis.hgetall(self._key))
        self._digests = {int(packet_id): digest for packet_id, digest in stored.items()}

    def has(self, message: MQTTMessage) -> bool:
        return bool(message.dup) and self._digests.get(message.mid) == _digest(message)

    def note(self, message: MQTTMessage, *, needed: bool) -> None:
        self._forget_the_last_round(message.mid // _QUARTER)
        if needed:
            self._digests[message.mid] = _digest(message)
        elif self._digests.pop(message.mid, None) is None:
            return
        self._changed.add(message.mid)

    def _forget_the_last_round(self, quarter: int) -> None:
        """Packet ids go round. Kept that long, a receipt would be taken for that of a new pulse with its id."""
        if quarter != self._quarter:
            self._quarter = quarter
            for packet_id in [one for one in self._digests if one // _QUARTER == (quarter + 2) % 4]:
                del self._digests[packet_id]
                self._changed.add(packet_id)

    def forget_all(self) -> None:
        self._changed.update(self._digests)
        self._digests.clear()

    def save(self, pipeline: Pipeline) -> None:
        kept: Any = {one: self._digests[one] for one in self._changed if one in self._digests}
        if kept:
            pipeline.hset(self._key, mapping=kept)
        if gone := self._changed - kept.keys():
            pipeline.hdel(self._key, *map(str, gone))

    def are_saved(self) -> None:
        self._changed.clear()
