"""Streams in Kafka: a topic a stream, in which each site has a partition of its own.

Hashing the key would put two sites in one partition while others stay empty, and tie their lag and retention
together. A site's partition is the place of its first mention in the topic `racktwin.sites`.
"""

import asyncio
import logging
import time
from collections.abc import Sequence

from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete

from racktwin.errors import InputError, quoted
from racktwin.runtime.settings import Settings
from racktwin.runtime.streams.kafka_client import SITES, Clients, Kafka, offset_after, position_of, topic_of
from racktwin.runtime.streams.port import Entry, Subscription

_POLL_S = 0.02


class KafkaStreams:
    kind = "kafka"

    def __init__(self, settings: Settings) -> None:
        # An outage is logged once by whoever waits for it; the library would log each attempt.
        logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
        self.kafka = Kafka(settings)

    def append(self, stream: str, site: str, values: Sequence[bytes], keep: int | None = None) -> None:
        partition = self.partition(stream, site)

        async def send(clients: Clients) -> None:
            # `send` only buffers: the values are stored once the futures that it returns are done.
            futures = [
                await clients.producer.send(partition.topic, one, site.encode(), partition.partition)
                for one in values
            ]
            end = max(stored.offset for stored in await asyncio.gather(*futures)) + 1
            if keep and end - clients.trimmed_to.get(partition, 0) > keep * 1.1:
                await self._delete(clients, partition, end - keep)

        if values:
            self.kafka.call(send)

    def read(self, stream: str, site: str, after: str, limit: int, wait_s: float = 0) -> list[Entry]:
        partition, deadline = self.partition(stream, site), time.monotonic() + wait_s

        async def fetch(clients: Clients) -> list[Entry]:
            first, end = await clients.bounds(partition)
            start = max(first, offset_after(after))
            records = await clients.fetch(partition, start, min(end, start + limit)) if start < end else []
            return [Entry(position_of(record.offset), record.value or b"") for record in records]

        while not (entries := self.kafka.call(fetch)) and time.monotonic() < deadline:
            time.sleep(_POLL_S)
        return entries

    def at(self, stream: str, site: str, position: str) -> bytes | None:
        entries = self.read(stream, site, position_of(offset_after(position) - 2), 1)
        return entries[0].value if entries and entries[0].position == position else None

    def latest(self, stream: str, site: str) -> bytes | None:
        entries = self.read(stream, site, position_of(max(0, self.appended(stream, site) - 1) - 1), 1)
        return entries[0].value if entries else None

    def trim(self, stream: str, site: str, before: str) -> None:
        partition = self.partition(stream, site)
        self.kafka.call(lambda clients: self._delete(clients, partition, offset_after(before) - 1))

    def length(self, stream: str, site: str) -> int:
        partition = self.partition(stream, site)
        first, end = self.kafka.call(lambda clients: clients.bounds(partition))
        return end - first

    def appended(self, stream: str, site: str) -> int:
        partition = self.partition(stream, site)
        return int(self.kafka.call(lambda clients: clients.offsets.end_offsets([partition]))[partition])

    def subscribe(self, stream: str, group: str, sites: Sequence[str]) -> Subscription:
        from racktwin.runtime.streams.faust import FaustSubscription

        return FaustSubscription(
            self, self.kafka, stream, group, sites, lambda site: self.partition(stream, site).partition
        )

    def close(self) -> None:
        self.kafka.close()

    def partition(self, stream: str, site: str) -> TopicPartition:
        known = self.kafka.known_partition(site)
        number = self.kafka.call(lambda clients: _partition_of(clients, site)) if known is None else known
        return TopicPartition(topic_of(stream), number)

    async def _delete(self, clients: Clients, partition: TopicPartition, before: int) -> None:
        await clients.admin.delete_records({partition: RecordsToDelete(max(0, before))})
        clients.trimmed_to[partition] = before


async def _partition_of(clients: Clients, site: str) -> int:
    """Two processes may both add a new name. They then read the same log, so they still agree."""
    register = TopicPartition(topic_of(SITES), 0)
    while True:
        _, end = await clients.bounds(register)
        names = (
            list(dict.fromkeys(one.value.decode() for one in await clients.fetch(register, 0, end)))
            if end
            else []
        )
        if (names.index(site) if site in names else len(names)) >= clients.partitions:
            raise InputError(
                f"Kafka's {clients.partitions} partitions are taken. Add some to each topic for {quoted(site)}."
            )
        if site in names:
            return clients.sites.setdefault(site, names.index(site))
        await clients.producer.send_and_wait(register.topic, site.encode())
