"""Keeping a link to each server that the sites name, and telling how the links are."""

import asyncio
from collections.abc import Sequence
from threading import Event

from prometheus_client import CollectorRegistry
from redis import Redis

from racktwin.ingestion.intake import Intake
from racktwin.ingestion.opcua.doorway import Doorway
from racktwin.ingestion.opcua.health import Health, Metrics
from racktwin.ingestion.opcua.needs import Needs, needs_of
from racktwin.ingestion.pump import Pump
from racktwin.runtime.opcua.tasks import Server, keep_running
from racktwin.warehouse.vocabulary.site import Site


class Feed:
    def __init__(
        self, intakes: Sequence[Intake], pump: Pump, redis: Redis, registry: CollectorRegistry, stop: Event
    ) -> None:
        metrics = Metrics(registry)
        self._pump = pump
        self._stop = stop
        self._sites = [
            _SiteFeed(Doorway(one, pump, stop), Health(one.live, redis, metrics)) for one in intakes
        ]

    def run(self) -> None:
        while not self._pump.is_loaded and not self._stop.wait(0.1):
            pass
        asyncio.run(keep_running(self._wanted, lambda key: key[0].follow(key[1]), self._stop))

    def _wanted(self) -> set[tuple["_SiteFeed", Server]]:
        return {(site, server) for site in self._sites for server in site.servers()}


class _SiteFeed:
    def __init__(self, doorway: Doorway, health: Health) -> None:
        self._doorway = doorway
        self._health = health
        self._site: Site | None = None
        self._needs: dict[Server, Needs] = {}

    def servers(self) -> list[Server]:
        intake = self._doorway.intake
        if (site := intake.translator.site) is not self._site:
            self._site, self._needs = site, needs_of(site, intake.live.path.parent)
        self._health.tell({server.endpoint for server in self._needs})
        return list(self._needs)

    async def follow(self, server: Server) -> None:
        from racktwin.ingestion.opcua.link import Link

        with self._health.of(server.endpoint) as condition:
            await Link(server, lambda: self._needs.get(server, Needs()), self._doorway, condition).run()
