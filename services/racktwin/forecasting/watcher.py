"""Following one site's demand, and publishing a forecast as each cycle begins."""

import logging
import time
from threading import Event

from redis import Redis

from racktwin.following.cycles import SiteCycles
from racktwin.forecasting.ledger import DemandBook
from racktwin.forecasting.outlook import Outlook
from racktwin.runtime.following import SiteReader
from racktwin.runtime.sites import LiveSite
from racktwin.runtime.streams.port import FORECASTS, START, Streams, Subscription
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.warehouse.vocabulary.site import Site

_FORECASTS_KEPT = 24
_BATCH, _WAIT_S = 500, 0.5
# In a replay, cycles pass faster than forecasts are made. Resting this many times as long leaves sync its core.
_REST, _LONGEST_REST_S = 30, 60

log = logging.getLogger(__name__)


class Watcher(SiteReader):
    def __init__(self, live: LiveSite, redis: Redis, streams: Streams) -> None:
        super().__init__(live, redis)
        self.expected = 0.0
        """Over all SKUs, in the first cycle of the last forecast that this worker made."""
        self.forecast_ms = 0
        self._streams = streams
        self._take_up(live.site)

    def _take_up(self, site: Site) -> None:
        self._site, self._cycles, self._outlook = site, SiteCycles(site), Outlook(site)
        self.book = DemandBook(self._redis, self.live.name, self._cycles)

    def latest(self) -> Forecast | None:
        stored = self._streams.latest(FORECASTS, self.live.name)
        return None if stored is None else Forecast.FromString(stored)

    def read(self, subscription: Subscription, stop: Event) -> None:
        self._take_up(self.live.refresh())
        name, ledger, made_for, rested_at = self.live.name, self.book.ledger(), None, 0.0
        while not stop.is_set() and self.live.refresh() is self._site and subscription.owns(name):
            if entries := subscription.next(name, ledger.position or START, _BATCH, _WAIT_S):
                ledger = self.book.enter(ledger, entries)
                subscription.acknowledge(name, ledger.position)
            elif self.book.ledger() != ledger:
                return
            # After a backlog only the newest cycle's forecast is of any use.
            is_rested = (began := time.monotonic()) >= rested_at
            if len(entries) < _BATCH and is_rested and (cycle := self._cycles.at(ledger.time_ms)) != made_for:
                made_for = cycle
                self._publish(ledger.time_ms)
                rested_at = time.monotonic() + min(_LONGEST_REST_S, _REST * (time.monotonic() - began))

    def _publish(self, time_ms: int) -> None:
        demand = {cycle: dict(one.quantities) for cycle, one in self.book.demand().items()}
        if forecast := self._outlook.at(demand, time_ms):
            self._streams.append(
                FORECASTS, self.live.name, [forecast.SerializeToString()], keep=_FORECASTS_KEPT
            )
            self.expected, self.forecast_ms = sum(sum(sku.mean[:1]) for sku in forecast.skus), time_ms
            log.info("forecast", extra={"site": self.live.name, "skus": len(forecast.skus)})
