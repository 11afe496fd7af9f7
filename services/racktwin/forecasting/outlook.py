"""From a site's demand to the forecast that is published, with no I/O."""

from math import ceil

from racktwin.following.cycles import SiteCycles
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.warehouse.demand.cycles import ByCycle
from racktwin.warehouse.demand.forecaster import Forecaster
from racktwin.warehouse.demand.history import History, fastest_movers
from racktwin.warehouse.vocabulary.site import Site

# Together they keep a forecast within one gRPC message.
MOST_SKUS, MOST_CYCLES = 5000, 48
_MOST_HISTORY = 1500
_SPARE = ""
"""A row for a SKU that is yet to come. Its history is all zeros, as that SKU's will be."""
_SPARE_SHARE, _FEWEST_SPARE = 0.25, 50


class Outlook:
    """Its models learn each cycle once. They start afresh only when the past changes, or new SKUs outgrow them."""

    _past: ByCycle
    _until: int
    _cycles_learnt: int

    def __init__(self, site: Site) -> None:
        self._site, self._calendar = site, SiteCycles(site)
        self._start_afresh([])

    def at(self, demand: ByCycle, time_ms: int) -> Forecast | None:
        """Orders for the present cycle and later ones are known in part only, so they teach it nothing."""
        cycles, now = self._calendar.cycles, self._calendar.at(time_ms)
        oldest = now - now % cycles.a_day - _MOST_HISTORY
        past = {cycle: dict(one) for cycle, one in demand.items() if oldest <= cycle < now and one}
        if not past:
            return None
        skus = fastest_movers(past, MOST_SKUS)
        history = self._learn(past, skus, now)
        reach = min(MOST_CYCLES, ceil(self._site.live.horizon_s / cycles.length_s) + 1)
        ahead = history.ahead(self._forecaster, range(now, now + reach))
        forecast = Forecast(
            time_ms=time_ms,
            cycle_s=cycles.length_s,
            starts_ms=map(self._calendar.start_ms, ahead),
            history_cycles=len(history.open),
        )
        chosen = self._forecaster.predict(now % cycles.a_day).chosen
        rows = {sku: row for row, sku in enumerate(self._rows)}
        for sku in skus:
            forecast.skus.add(
                sku=sku,
                method=self._forecaster.candidates[chosen[rows[sku]]],
                mean=[one.mean[rows[sku]] for one in ahead.values()],
                low=[one.low[rows[sku]] for one in ahead.values()],
                high=[one.high[rows[sku]] for one in ahead.values()],
            )
        return forecast

    def _learn(self, past: ByCycle, skus: list[str], now: int) -> History:
        new = set(skus).difference(self._rows)
        if (
            now < self._until
            or {cycle: one for cycle, one in past.items() if cycle < self._until} != self._past
            or len(new) > self._rows.count(_SPARE)
            or any(not new.isdisjoint(one) for one in self._past.values())
        ):
            self._start_afresh(skus)
        elif new:
            first = self._rows.index(_SPARE)
            self._rows[first : first + len(new)] = sorted(new)
        history = History(past, self._calendar.cycles, self._rows, now)
        for demand, slot in history.since(self._cycles_learnt):
            self._forecaster.observe(demand, slot)
        self._past, self._until, self._cycles_learnt = past, now, len(history.open)
        return history

    def _start_afresh(self, skus: list[str]) -> None:
        self._rows = skus + [_SPARE] * max(_FEWEST_SPARE, round(_SPARE_SHARE * len(skus)))
        self._forecaster = Forecaster(len(self._rows), self._site.forecast.method)
        self._past, self._until, self._cycles_learnt = {}, 0, 0
