"""From a site's demand to the forecast that is published, with no I/O."""

from math import ceil

from racktwin.following.cycles import SiteCycles
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.warehouse.demand.cycles import ByCycle
from racktwin.warehouse.demand.history import History, fastest_movers
from racktwin.warehouse.vocabulary.site import Site

# Together they keep a forecast within one gRPC message.
MOST_SKUS, MOST_CYCLES = 5000, 48
_MOST_HISTORY = 1500


def outlook(site: Site, demand: ByCycle, time_ms: int) -> Forecast | None:
    """Orders for the present cycle and later ones are known in part only, so they teach it nothing."""
    calendar = SiteCycles(site)
    cycles, now = calendar.cycles, calendar.at(time_ms)
    past = {cycle: one for cycle, one in demand.items() if now - _MOST_HISTORY <= cycle < now and one}
    if not past:
        return None
    history = History(past, cycles, fastest_movers(past, MOST_SKUS), now)
    forecaster = history.learnt(site.forecast.method)
    reach = min(MOST_CYCLES, ceil(site.live.horizon_s / cycles.length_s) + 1)
    ahead = history.ahead(forecaster, range(now, now + reach))
    forecast = Forecast(
        time_ms=time_ms,
        cycle_s=cycles.length_s,
        starts_ms=map(calendar.start_ms, ahead),
        history_cycles=len(history.open),
    )
    chosen = forecaster.predict(now % cycles.a_day).chosen
    for row, sku in enumerate(history.skus):
        forecast.skus.add(
            sku=sku,
            method=forecaster.candidates[chosen[row]],
            mean=[one.mean[row] for one in ahead.values()],
            low=[one.low[row] for one in ahead.values()],
            high=[one.high[row] for one in ahead.values()],
        )
    return forecast
