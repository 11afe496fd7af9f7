"""A Faust agent that shares a stream's sites among the workers of a service."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Condition
from typing import Any

import faust

from racktwin.runtime.streams.kafka_client import MAX_VALUE_BYTES, Kafka, offset_after, position_of, topic_of
from racktwin.runtime.streams.port import Entry, Streams

_MOST_BUFFERED = 10_000
_STOP_WITHIN_S = 3

log = logging.getLogger(__name__)


class FaustSubscription:
    """The agent only hands events to the sites' threads, so it has nothing to raise and cannot skip one.

    Faust's committed offset is a hint. Where it is past the reader's own position, as after the loss of Redis,
    the gap is read directly.
    """

    def __init__(
        self,
        streams: Streams,
        kafka: Kafka,
        stream: str,
        group: str,
        sites: Sequence[str],
        partition_of: Callable[[str], int],
    ) -> None:
        logging.getLogger("faust").setLevel(logging.ERROR)
        self._streams = streams
        self._stream = stream
        self._loop = kafka.loop
        self._partition_of = partition_of
        self._partitions = {site: partition_of(site) for site in sites}
        """Of the sites whose events the agent hands over. The rest are read directly."""
        self._detours: dict[str, tuple[str, str]] = {}
        self._unacknowledged: dict[int, deque[Any]] = {
            partition: deque() for partition in self._partitions.values()
        }
        self._owned: set[int] = set()
        self._changed = Condition()
        self._app: Any = None
        self._running = asyncio.run_coroutine_threadsafe(self._run(kafka, group), self._loop)

    def owns(self, site: str) -> bool:
        if self._running.done() or (self._app is not None and self._app.crashed):
            raise RuntimeError("the Faust worker has ended") from (
                self._running.exception() if self._running.done() else None
            )
        return self._partition_of(site) in self._owned

    def next(self, site: str, after: str, limit: int, wait_s: float) -> list[Entry]:
        """A reader whose position is past the end of a log that has shrunk goes on with what is added from now."""
        lost, instead = self._detours.pop(site, ("", ""))
        if after == lost:
            self._detours[site], after = (lost, instead), instead
        if site in self._partitions and self._partitions[site] != self._partition_of(site):
            self.start_over(site)
        if site in self._partitions:
            entries = self._handed_over(site, after, limit, wait_s) or self._streams.read(
                self._stream, site, after, limit
            )
        else:
            entries = self._streams.read(self._stream, site, after, limit, wait_s)
        if not entries and (end := self._streams.appended(self._stream, site)) < offset_after(after):
            log.warning("Kafka's log ends before our position", extra={"site": site, "stream": self._stream})
            self.start_over(site)
            self._detours[site] = lost if after == instead else after, position_of(end - 1)
        return entries

    def start_over(self, site: str) -> None:
        """Faust passes over offsets that it has had before, so from now on it only says who owns the site."""
        self._detours.pop(site, None)
        if site in self._partitions:
            with self._changed:
                self._unacknowledged.pop(self._partitions.pop(site)).clear()

    def _handed_over(self, site: str, after: str, limit: int, wait_s: float) -> list[Entry]:
        events, wanted = self._unacknowledged[self._partitions[site]], offset_after(after)
        with self._changed:
            self._changed.wait_for(lambda: events and events[-1].message.offset >= wanted, wait_s)
            entries: list[Entry] = []
            for event in events:
                if event.message.offset == wanted + len(entries) and len(entries) < limit:
                    entries.append(Entry(position_of(event.message.offset), event.value or b""))
        return entries

    def acknowledge(self, site: str, position: str) -> None:
        if site not in self._partitions:
            return
        events, done, end = self._unacknowledged[self._partitions[site]], [], offset_after(position)
        with self._changed:
            while events and events[0].message.offset < end:
                done.append(events.popleft())
        if done:
            self._loop.call_soon_threadsafe(_acknowledge, done)

    def close(self) -> None:
        """Leaving the group lets another worker take over at once."""
        if self._app is not None:
            with suppress(Exception):
                asyncio.run_coroutine_threadsafe(self._app.stop(), self._loop).result(_STOP_WITHIN_S)

    async def _run(self, kafka: Kafka, group: str) -> None:
        app = faust.App(
            f"racktwin-{group}",
            broker=[f"kafka://{server}" for server in kafka.servers],
            broker_credentials=_credentials(kafka.security),
            loop=self._loop,
            store="memory://",
            web_enabled=False,
            # Our topics are made explicitly, and one that Faust made would have its own idea of partitions.
            topic_allow_declare=False,
            topic_disable_leader=True,
            key_serializer="raw",
            value_serializer="raw",
            broker_session_timeout=10,
            broker_heartbeat_interval=2,
            broker_rebalance_timeout=15,
            broker_request_timeout=20,
            consumer_max_fetch_size=MAX_VALUE_BYTES // 16,
            stream_wait_empty=False,
            stream_recovery_delay=0,
            stream_processing_timeout=86_400,
            table_standby_replicas=0,
        )
        app.agent(app.topic(topic_of(self._stream)), name="hand_over", concurrency=1)(self._hand_over)
        app.on_partitions_revoked.connect(self._revoked)
        app.on_partitions_assigned.connect(self._assigned)
        app.finalize()
        self._app = app
        await app.start()
        await app.wait_until_stopped()

    async def _hand_over(self, stream: Any) -> None:
        async for event in stream.noack().events():
            partition = event.message.partition
            events = self._unacknowledged.get(partition)
            while events is not None and len(events) >= _MOST_BUFFERED:
                await asyncio.sleep(0.01)
            if events is None:
                # A site that this service does not have. Its reader, if one comes, starts from its own position.
                event.ack()
            elif partition in self._owned:
                with self._changed:
                    events.append(event)
                    self._changed.notify_all()

    async def _revoked(self, app: Any, revoked: Any, **_: Any) -> None:
        with self._changed:
            self._owned = set()
            for events in self._unacknowledged.values():
                events.clear()

    async def _assigned(self, app: Any, assigned: Any, **_: Any) -> None:
        self._owned = {one.partition for one in assigned if one.topic == topic_of(self._stream)}


def _credentials(security: dict[str, Any]) -> Any:
    if "sasl_mechanism" not in security:
        return security["ssl_context"]
    return faust.SASLCredentials(
        username=security["sasl_plain_username"],
        password=security["sasl_plain_password"],
        ssl_context=security["ssl_context"],
        mechanism=security["sasl_mechanism"],
    )


def _acknowledge(events: list[Any]) -> None:
    """In order: Faust can commit past an event that was passed over."""
    for event in events:
        event.ack()
