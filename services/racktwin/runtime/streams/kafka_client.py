"""Kafka's clients on an event loop of their own, for callers that are plain threads."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from threading import Lock, Thread
from typing import Any, TypeVar
from urllib.parse import urlsplit

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaConnectionError, MessageSizeTooLargeError, TopicAlreadyExistsError, for_code

from racktwin.errors import InputError
from racktwin.runtime.outage import KafkaDown
from racktwin.runtime.settings import Settings
from racktwin.runtime.streams.kafka_login import cause_of_refusal, security_of
from racktwin.runtime.streams.port import STREAMS

SITES = "sites"
MAX_VALUE_BYTES = 64_000_000

_WITHIN_S = 15
_KEPT_UNTIL_TRIMMED = {
    "retention.ms": "-1",
    "max.message.bytes": str(MAX_VALUE_BYTES),
    "segment.bytes": str(2**27),
}

T = TypeVar("T")


def topic_of(stream: str) -> str:
    return f"racktwin.{stream}"


def position_of(offset: int) -> str:
    return f"{offset + 1}-0"


def offset_after(position: str) -> int:
    return int(position.partition("-")[0])


class Clients:
    """One set of connections. After any failure it is thrown away whole: a producer may not recover."""

    def __init__(self, settings: Settings, options: dict[str, Any]) -> None:
        self._settings = settings
        self._options = options
        self.admin = AIOKafkaAdminClient(**options)
        self.producer = AIOKafkaProducer(
            **options, enable_idempotence=True, max_request_size=MAX_VALUE_BYTES, max_batch_size=2**18
        )
        self.offsets = AIOKafkaConsumer(**options)
        self.partitions = 0
        # Forgotten with the connections: the Kafka that comes back may be an empty one.
        self.sites: dict[str, int] = {}
        self.trimmed_to: dict[TopicPartition, int] = {}
        self._idle_readers: list[Any] = []
        self._all: list[Any] = [self.producer, self.offsets]

    async def start(self) -> None:
        await self.admin.start()
        await self._create_topics()
        await self.producer.start()
        await self.offsets.start()
        self.partitions = min([len(await self.producer.partitions_for(topic_of(one))) for one in STREAMS])

    async def stop(self) -> None:
        for closing in (self.admin.close(), *(client.stop() for client in self._all)):
            with suppress(Exception):
                await asyncio.wait_for(closing, 1)

    async def bounds(self, partition: TopicPartition) -> tuple[int, int]:
        first, end = await asyncio.gather(
            self.offsets.beginning_offsets([partition]), self.offsets.end_offsets([partition])
        )
        return first[partition], end[partition]

    async def fetch(self, partition: TopicPartition, start: int, end: int) -> list[Any]:
        """The records from `start` up to `end`, which must exist."""
        if self._idle_readers:
            reader = self._idle_readers.pop()
        else:
            reader = AIOKafkaConsumer(**self._options, auto_offset_reset="earliest", fetch_max_wait_ms=10)
            self._all.append(reader)
            await reader.start()
        reader.assign([partition])
        reader.seek(partition, start)
        records: list[Any] = []
        while not records or records[-1].offset < end - 1:
            records += (await reader.getmany(timeout_ms=1000, max_records=end - start - len(records))).get(
                partition, []
            )
        reader.unsubscribe()
        self._idle_readers.append(reader)
        return records

    async def _create_topics(self) -> None:
        wanted = {topic_of(stream): self._settings.kafka_partitions for stream in STREAMS} | {
            topic_of(SITES): 1
        }
        missing = wanted.keys() - set(await self.admin.list_topics())
        topics = [
            NewTopic(name, wanted[name], self._settings.kafka_replicas, topic_configs=_KEPT_UNTIL_TRIMMED)
            for name in missing
        ]
        for name, code, *reason in (await self.admin.create_topics(topics)).topic_errors if topics else ():
            if code and for_code(code) is not TopicAlreadyExistsError:
                raise KafkaDown(f"cannot create the topic {name}: {for_code(code).__name__} {reason}")


class Kafka:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.servers = urlsplit(settings.kafka_url or "").netloc.split(",")
        self.security = security_of(settings)
        self.loop = asyncio.new_event_loop()
        self._clients: Clients | None = None
        self._connecting = asyncio.Lock()
        self._calls: set[Future[Any]] = set()
        self._closing = Lock()
        self._is_closed = False
        Thread(target=self.loop.run_forever, daemon=True).start()

    def known_partition(self, site: str) -> int | None:
        return clients.sites.get(site) if (clients := self._clients) else None

    def call(self, work: Callable[[Clients], Awaitable[T]]) -> T:
        with self._closing:
            if self._is_closed:
                raise KafkaDown("Kafka: the connection has been closed")
            self._calls.add(call := asyncio.run_coroutine_threadsafe(self._call(work), self.loop))
        try:
            return call.result()
        except CancelledError:
            raise KafkaDown("Kafka: the connection has been closed") from None
        finally:
            with self._closing:
                self._calls.discard(call)

    def close(self) -> None:
        """Ends the calls that wait for an absent Kafka, whose threads would keep the process alive."""
        with self._closing:
            self._is_closed = True
            for call in self._calls:
                call.cancel()
        if self._clients is not None:
            asyncio.run_coroutine_threadsafe(self._clients.stop(), self.loop).result()

    async def _call(self, work: Callable[[Clients], Awaitable[T]]) -> T:
        clients = None
        try:
            async with asyncio.timeout(_WITHIN_S):
                clients = await self._connected()
                return await work(clients)
        except InputError:
            raise
        except MessageSizeTooLargeError as error:
            raise InputError(
                f"A value is too large for Kafka, which takes {MAX_VALUE_BYTES:,} bytes at most."
            ) from error
        except Exception as error:
            # A client that another call has just closed fails in many ways, and each means the same.
            if clients is not None and clients is self._clients:
                self._clients = None
                await clients.stop()
            raise KafkaDown(f"Kafka: {error if isinstance(error, KafkaDown) else repr(error)}") from error

    async def _connected(self) -> Clients:
        async with self._connecting:
            if self._clients is None:
                clients = Clients(
                    self.settings,
                    {"bootstrap_servers": self.servers, "request_timeout_ms": 5000, **self.security},
                )
                try:
                    await clients.start()
                except BaseException as error:
                    await clients.stop()
                    if isinstance(error, KafkaConnectionError):
                        raise KafkaDown(await cause_of_refusal(self.servers[0], self.security)) from error
                    raise
                self._clients = clients
            return self._clients
