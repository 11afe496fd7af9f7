"""How a site's links are: in the log, the metrics and the twin's doubts."""

import asyncio
import logging
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import cast

from prometheus_client import CollectorRegistry, Counter, Gauge
from redis import Redis

from racktwin.following.state.trust import DOUBTED_FOR_MS, Reason
from racktwin.following.wall import iso, now_ms
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.sites import LiveSite
from racktwin.runtime.store import key

_CAUSES = ("connection", "overflow", "notification", "quality")
_NAMED = 3
_SAVE_EVERY_S = 1
_LOG_EVERY_MS = 5000

log = logging.getLogger(__name__)


class Metrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        labels = ["site", "endpoint"]
        self.connected = Gauge("racktwin_opcua_connected", "1 while subscribed.", labels, registry=registry)
        self.values = Counter("racktwin_opcua_values", "Values received.", labels, registry=registry)
        self.gaps = Counter(
            "racktwin_opcua_gaps", "Times that changes were missed.", [*labels, "cause"], registry=registry
        )


class Condition:
    """One link's."""

    def __init__(self, health: "Health", endpoint: str) -> None:
        self.endpoint = endpoint
        self.is_connected = False
        self.problems: list[str] = []
        self._health = health
        self._labels = {"site": health.site, "endpoint": endpoint}
        self._heard_ms: int | None = None
        self._saved = 0.0
        self._logged_ms: dict[str, int] = {}

    def has(self, problems: list[str], *, is_connected: bool) -> None:
        for problem in set(problems) - set(self.problems):
            log.warning("an OPC UA server has a problem", extra=self._labels | {"reason": problem})
        if is_connected and not self.is_connected:
            log.info("subscribed at an OPC UA server", extra=self._labels)
        self.problems, self.is_connected = problems, is_connected

    async def recall(self) -> None:
        """No server queues for a client that has gone, so a restart of ingestion is a gap too."""
        with suppress(*STORE_ERRORS):
            stored = await asyncio.to_thread(self._health.redis.hget, self._health.key, self.endpoint)
            self._heard_ms = int(cast(bytes, stored)) if stored else None

    def starts_afresh(self, *, counts: bool) -> None:
        if self._heard_ms is not None:
            self.gap(
                "connection",
                f"Nothing was heard from {iso(self._heard_ms)} to {iso(now_ms())}.",
                counts=counts,
            )

    async def heard(self, moment_ms: int) -> None:
        self._heard_ms = moment_ms
        if time.monotonic() - self._saved >= _SAVE_EVERY_S:
            self._saved = time.monotonic()
            with suppress(*STORE_ERRORS):
                await asyncio.to_thread(
                    self._health.redis.hset, self._health.key, self.endpoint, str(moment_ms)
                )

    def count(self, values: int) -> None:
        self._health.metrics.values.labels(**self._labels).inc(values)

    def gap(self, cause: str, detail: str, *, counts: bool) -> None:
        if now_ms() - self._logged_ms.get(cause, 0) >= _LOG_EVERY_MS or cause == "connection":
            self._logged_ms[cause] = now_ms()
            log.warning("a gap in OPC UA values", extra=self._labels | {"cause": cause, "reason": detail})
        self._health.metrics.gaps.labels(**self._labels, cause=cause).inc()
        if counts:
            self._health.last_gap = now_ms(), f"Changes at {self.endpoint} may have been missed. {detail}"


class Health:
    def __init__(self, live: LiveSite, redis: Redis, metrics: Metrics) -> None:
        self.site, self.key = live.name, key(live.name, "opcua_heard")
        self.redis = redis
        self.metrics = metrics
        self.last_gap = 0, ""
        self._live = live
        self._conditions: list[Condition] = []
        self._shown: set[str] = set()

    @contextmanager
    def of(self, endpoint: str) -> Iterator[Condition]:
        self._conditions.append(condition := Condition(self, endpoint))
        self.metrics.values.labels(self.site, endpoint)
        for cause in _CAUSES:
            self.metrics.gaps.labels(self.site, endpoint, cause)
        try:
            yield condition
        finally:
            self._conditions.remove(condition)

    def tell(self, endpoints: Collection[str]) -> None:
        for endpoint in self._shown.difference(endpoints):
            self.metrics.connected.remove(self.site, endpoint)
        self._shown = set(endpoints)
        for endpoint in endpoints:
            links = [one.is_connected for one in self._conditions if one.endpoint == endpoint]
            self.metrics.connected.labels(self.site, endpoint).set(bool(links) and all(links))
        problems = list(
            dict.fromkeys(f"{one.endpoint}: {text}" for one in self._conditions for text in one.problems)
        )
        more = [f"And {len(problems) - _NAMED:,} more, in the log."] if len(problems) > _NAMED else []
        self._live.set_concern(Reason.OPCUA_SERVER, " ".join(problems[:_NAMED] + more))
        gap_ms, detail = self.last_gap
        self._live.set_concern(Reason.OPCUA_GAP, detail if now_ms() - gap_ms < DOUBTED_FOR_MS else "")
