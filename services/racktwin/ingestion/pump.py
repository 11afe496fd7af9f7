"""From the broker to the streams. A message is acknowledged only once what came of it is stored."""

import time
from collections.abc import Sequence
from queue import Empty, Full, Queue
from threading import Event, Lock
from typing import NamedTuple

from paho.mqtt.client import MQTTMessage
from prometheus_client import CollectorRegistry, Counter
from redis import Redis

from racktwin.following.wall import now_ms
from racktwin.ingestion.intake import Intake
from racktwin.ingestion.receipts import Receipts
from racktwin.ingestion.subscriptions import Subscriptions
from racktwin.runtime import store
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.streams.port import EVENTS, Streams
from racktwin.v1.ingestion_pb2 import DeadLetter

_BATCH = 500
_MOST_QUEUED = 20_000
_CHORES_EVERY_S = 1.0
_STALLED_AFTER_S = 5


class _Delivery(NamedTuple):
    message: MQTTMessage | None
    """None marks the start of a new session."""
    connection: int
    received_ms: int


class Pump:
    def __init__(
        self,
        intakes: Sequence[Intake],
        connection: Connection,
        redis: Redis,
        streams: Streams,
        registry: CollectorRegistry,
        stop: Event,
        *,
        session: str,
        most_stored: int,
    ) -> None:
        self.lock = Lock()
        self.is_loaded = False
        self.is_backed_up = False
        """Sync is so far behind that the broker must keep the messages for now."""
        self._turned_at = -float("inf")
        self._intakes = intakes
        self._connection = connection
        self._redis = redis
        self._streams = streams
        self._stop = stop
        self._most_stored = most_stored
        self._queue: Queue[_Delivery] = Queue(_MOST_QUEUED)
        self._receipts = Receipts(session)
        self._subscriptions = Subscriptions(connection, redis, session)
        self._messages = Counter(
            "racktwin_messages", "MQTT messages.", ["site", "outcome"], registry=registry
        )
        self._letters = Counter(
            "racktwin_dead_letters", "Messages and files that could not be read.", ["site"], registry=registry
        )
        self._stored = Counter(
            "racktwin_events_stored", "Events written to the stream.", ["site"], registry=registry
        )
        for intake in intakes:
            for counter in (self._letters, self._stored):
                counter.labels(intake.live.name)
        connection.on_message = self._enqueue
        connection.on_new_session = lambda: self._enqueue(None)

    @property
    def is_waiting(self) -> bool:
        return time.monotonic() - self._turned_at > _STALLED_AFTER_S

    def run(self) -> None:
        store.patiently(self._load, self._stop)
        self.refresh(force=True)
        self._connection.start()
        chores_at = 0.0
        while not self._stop.is_set():
            batch = [] if self.is_backed_up and not self._stop.wait(0.1) else self._next_batch()
            with self.lock:
                for delivery in batch:
                    self._take(delivery)
                self._ask_for_rebirths()
                if do_chores := time.monotonic() >= chores_at:
                    chores_at = time.monotonic() + _CHORES_EVERY_S
                    self.refresh()
                    store.patiently(self._subscriptions.forget_the_dropped, self._stop)
                    for intake in self._intakes:
                        intake.look_in_the_folder()
                        if not self.is_backed_up:
                            # A birth may be waiting in the queue, so time is where the queue has got to.
                            intake.events += intake.tend_edge_nodes(
                                batch[-1].received_ms if batch else now_ms()
                            )
                    self._ask_for_rebirths()
                self._note_lulls()
                self._store()
            self._acknowledge(batch)
            if do_chores:
                self.is_backed_up = store.patiently(self._is_full, self._stop)
            self._turned_at = time.monotonic()

    def refresh(self, *, force: bool = False) -> None:
        if [intake for intake in self._intakes if intake.refresh()] or force:
            filters = [one for intake in self._intakes for one in intake.filters]
            store.patiently(lambda: self._subscriptions.change_to(filters), self._stop)

    def _load(self) -> None:
        store.check_format(self._redis, self._streams.kind)
        self._receipts.load(self._redis)
        for intake in self._intakes:
            intake.load()
        self.is_loaded = True

    def _is_full(self) -> bool:
        return any(self._streams.length(EVENTS, one.live.name) > self._most_stored for one in self._intakes)

    def _enqueue(self, message: MQTTMessage | None) -> None:
        """On paho's thread. A full queue stops it reading, which leaves the rest with the broker."""
        delivery = _Delivery(message, self._connection.number, now_ms())
        while not self._stop.is_set():
            try:
                self._queue.put(delivery, timeout=0.5)
                return
            except Full:
                continue

    def _next_batch(self) -> list[_Delivery]:
        batch: list[_Delivery] = []
        try:
            batch.append(self._queue.get(timeout=0.1))
            while len(batch) < _BATCH:
                batch.append(self._queue.get_nowait())
        except Empty:
            pass
        return batch

    def _take(self, delivery: _Delivery) -> None:
        message = delivery.message
        if message is None:
            self._receipts.forget_all()
            return
        try:
            topic = message.topic
        except UnicodeDecodeError:
            return
        is_repeat, needs_receipt = self._receipts.has(message), False
        for intake in self._intakes:
            if (mapping := intake.mapping_for(topic)) is None:
                continue
            outcome = "redelivered"
            if not is_repeat:
                parts = (topic, bytes(message.payload), bool(message.retain), delivery.received_ms)
                try:
                    events = intake.translate(mapping, *parts)
                    intake.events += events
                    outcome = "read"
                    needs_receipt |= mapping.format != "native" or not all(event.time_ms for event in events)
                except Exception as error:
                    intake.bury(
                        DeadLetter(topic=topic, payload=parts[1], retained=parts[2], received_ms=parts[3]),
                        error,
                    )
                    outcome, needs_receipt = "dead", True
            self._messages.labels(intake.live.name, outcome).inc()
        if message.qos and not is_repeat:
            self._receipts.note(message, needed=needs_receipt)

    def _ask_for_rebirths(self) -> None:
        for intake in self._intakes:
            while requests := intake.translator.edge_nodes.requests:
                self._connection.client.publish(*requests.pop())

    def _note_lulls(self) -> None:
        is_listening = self._connection.ready.is_set() and self._queue.empty()
        for intake in self._intakes:
            if not is_listening:
                intake.put_off_the_lull()
            elif not intake.events:
                intake.note_a_lull()

    def _store(self) -> None:
        """Events first, then the memory that made them: a crash between the two gives the same ids again."""
        for intake in self._intakes:
            if intake.events or intake.letters:
                stored, letters = (
                    sum(not event.HasField("lull") for event in intake.events),
                    len(intake.letters),
                )
                store.patiently(intake.store, self._stop)
                self._stored.labels(intake.live.name).inc(stored)
                self._letters.labels(intake.live.name).inc(letters)
        store.patiently(self._save_memory, self._stop)

    def _save_memory(self) -> None:
        with self._redis.pipeline() as pipeline:
            self._receipts.save(pipeline)
            for intake in self._intakes:
                intake.save_memory(pipeline)
            pipeline.execute()
        self._receipts.are_saved()
        for intake in self._intakes:
            intake.memory_is_saved()

    def _acknowledge(self, batch: list[_Delivery]) -> None:
        """In order, junk included. A packet id from an earlier connection could confirm another message."""
        current = self._connection.number
        self._connection.acknowledge(
            message.mid for message, number, _ in batch if message and message.qos and number == current
        )
