"""A site's state in Redis: one hash, written together with its position in the stream."""

from typing import Any, cast

from redis import Redis, WatchError

from racktwin.following.state.entities import Fields
from racktwin.runtime.store import key
from racktwin.runtime.streams.port import START

CHECKPOINTS_KEPT = 20
MARK, REJOINED = "mark", "rejoined"
"""Fields of the state: what the entry at its position was, and whether the stream has ever been another."""

_POSITION = "position"


class Repository:
    def __init__(self, redis: Redis, site: str) -> None:
        self._redis = redis
        self._state = key(site, "state")
        self._index = key(site, "past-states")

    def load(self) -> tuple[Fields, str]:
        return self._load(self._state)

    def position(self) -> str:
        return (cast(bytes | None, self._redis.hget(self._state, _POSITION)) or START.encode()).decode()

    def has_rejoined(self) -> bool:
        return bool(self._redis.hexists(self._state, REJOINED))

    def commit(
        self, changes: dict[str, bytes | None], after: str, position: str, checkpoint_ms: int | None
    ) -> None:
        """Raises WatchError unless the stored state still stands at `after`, so no writer undoes a newer one."""
        # Their positions mean nothing in another stream, and trimming to one would drop unread events.
        outdated = [self._checkpoint(one) for _, one in self.checkpoints()] if REJOINED in changes else []
        written: Any = {field: value for field, value in changes.items() if value is not None}
        with self._redis.pipeline() as pipeline:
            pipeline.watch(self._state)  # type: ignore[no-untyped-call]
            if (
                cast(bytes | None, pipeline.hget(self._state, _POSITION)) or START.encode()
            ).decode() != after:
                raise WatchError("the stored state has moved on")
            pipeline.multi()
            pipeline.hset(self._state, mapping=written | {_POSITION: position})
            if gone := [field for field, value in changes.items() if value is None]:
                pipeline.hdel(self._state, *gone)
            if outdated:
                pipeline.delete(self._index, *outdated)
            if checkpoint_ms is not None:
                pipeline.copy(self._state, self._checkpoint(position), replace=True)
                pipeline.rpush(self._index, f"{checkpoint_ms} {position}")
            pipeline.execute()

    def checkpoints(self) -> list[tuple[int, str]]:
        """The plant's time and the stream position of each, oldest first."""
        entries = (
            entry.decode().split() for entry in cast(list[bytes], self._redis.lrange(self._index, 0, -1))
        )
        return [(int(moment), position) for moment, position in entries]

    def load_checkpoint(self, position: str) -> Fields:
        return self._load(self._checkpoint(position))[0]

    def drop_old_checkpoints(self) -> str | None:
        """Returns the position before which the stream is no longer needed, once there is one."""
        checkpoints = self.checkpoints()
        if len(checkpoints) < CHECKPOINTS_KEPT:
            return None
        with self._redis.pipeline() as pipeline:
            for _, position in checkpoints[:-CHECKPOINTS_KEPT]:
                pipeline.delete(self._checkpoint(position))
            pipeline.ltrim(self._index, -CHECKPOINTS_KEPT, -1)
            pipeline.execute()
        return checkpoints[-CHECKPOINTS_KEPT][1]

    def _checkpoint(self, position: str) -> str:
        return f"{self._index}:{position}"

    def _load(self, name: str) -> tuple[Fields, str]:
        stored = cast(dict[bytes, bytes], self._redis.hgetall(name))
        fields = {field.decode(): value for field, value in stored.items()}
        return fields, fields.pop(_POSITION, START.encode()).decode()
