"""Streams in Redis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

from redis import Redis

from racktwin.runtime.store import key
from racktwin.runtime.streams.port import Entry, Streams, Subscription

_FIELD = b"v"


class RedisStreams:
    kind = "redis"

    def __init__(self, redis: Redis) -> None:
        self._redis = redis

    def append(self, stream: str, site: str, values: Sequence[bytes], keep: int | None = None) -> None:
        name = key(site, stream)
        # A transaction reaches the disk in one write, and is stored whole or not at all.
        with self._redis.pipeline() as pipeline:
            for value in values:
                pipeline.xadd(name, {_FIELD: value}, maxlen=keep, approximate=False)
            pipeline.execute()

    def read(self, stream: str, site: str, after: str, limit: int, wait_s: float = 0) -> list[Entry]:
        found = cast(Any, self._redis.xread({key(site, stream): after}, limit, round(wait_s * 1000) or None))
        return [Entry(position.decode(), fields[_FIELD]) for position, fields in found[0][1]] if found else []

    def at(self, stream: str, site: str, position: str) -> bytes | None:
        found = cast(Any, self._redis.xrange(key(site, stream), position, position))
        return cast(bytes, found[0][1][_FIELD]) if found else None

    def latest(self, stream: str, site: str) -> bytes | None:
        found = cast(Any, self._redis.xrevrange(key(site, stream), count=1))
        return cast(bytes, found[0][1][_FIELD]) if found else None

    def trim(self, stream: str, site: str, before: str) -> None:
        self._redis.xtrim(key(site, stream), minid=before, approximate=False)

    def length(self, stream: str, site: str) -> int:
        return int(self._redis.xlen(key(site, stream)))

    def appended(self, stream: str, site: str) -> int:
        name = key(site, stream)
        return int(self._redis.xinfo_stream(name)["entries-added"]) if self._redis.exists(name) else 0

    def subscribe(self, stream: str, group: str, sites: Sequence[str]) -> Subscription:
        return _WholeStream(self, stream)

    def close(self) -> None:
        """The connection is the caller's."""


@dataclass(frozen=True)
class _WholeStream:
    """One machine runs one worker, which has every site. Its stored position is its acknowledgement."""

    streams: Streams
    stream: str

    def owns(self, site: str) -> bool:
        return True

    def next(self, site: str, after: str, limit: int, wait_s: float) -> list[Entry]:
        return self.streams.read(self.stream, site, after, limit, wait_s)

    def acknowledge(self, site: str, position: str) -> None:
        return

    def start_over(self, site: str) -> None:
        return

    def close(self) -> None:
        return
