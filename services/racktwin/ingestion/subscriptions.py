"""Keeping the filters of ingestion's session at the broker to those that it wants now."""

from collections.abc import Collection
from typing import cast

from redis import Redis

from racktwin.runtime.mqtt import Connection
from racktwin.runtime.sites import slug
from racktwin.runtime.topics import without_overlap
from racktwin.warehouse.vocabulary.opcua import TOPIC_PREFIX


class Subscriptions:
    """A broker may send a copy for each filter that matches, and cannot be asked which the session has."""

    def __init__(self, connection: Connection, redis: Redis, session: str) -> None:
        self._connection = connection
        self._redis = redis
        self._key = f"racktwin:filters:{slug(session)}"
        self._stale: set[str] = set()

    def change_to(self, filters: Collection[str]) -> None:
        """A filter is noted before the broker hears of it, and until the broker has dropped it."""
        filters = [one for one in filters if not one.startswith(TOPIC_PREFIX)]
        wanted = without_overlap(filters)
        self._redis.sadd(self._key, *wanted)
        noted = {one.decode() for one in cast(set[bytes], self._redis.smembers(self._key))}
        # The first release subscribed to each filter as given, and noted none.
        self._stale = (noted | set(filters)) - wanted
        self._connection.listen_to(wanted, stale=self._stale)

    def forget_the_dropped(self) -> None:
        if self._stale and not self._connection.has_stale_filters:
            self._redis.srem(self._key, *self._stale)
            self._stale = set()
