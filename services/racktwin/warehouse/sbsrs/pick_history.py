"""Forecasting the days of an order file from a file of earlier orders."""

from racktwin.errors import InputError
from racktwin.warehouse.demand.cycles import Cycles
from racktwin.warehouse.demand.history import History, fastest_movers
from racktwin.warehouse.engine.clock import DAY_S, ms
from racktwin.warehouse.sbsrs.forecast_picks import Expected, is_forecast
from racktwin.warehouse.sbsrs.rows import trains_from
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.table import Table

_MOST_SKUS, _MOST_DAYS_AHEAD = 5000, 31


def expected_picks(site: SbsrsSite, past: Table, orders: Table) -> list[Expected]:
    """Without dates in both, the orders' first day is the day after the history's last."""
    cycles = Cycles(site.forecast.cycle_min * 60)
    picks = [train for train in trains_from(site, past) if is_forecast(train)]
    if not picks:
        raise InputError(f"{past.source}, the forecast.history, has no pick without a label to learn from.")
    first_day = picks[-1].release_ms // ms(DAY_S) + 1
    if past.midnight and orders.midnight:
        first_day = (orders.midnight.date() - past.midnight.date()).days
    first = first_day * cycles.a_day
    every = cycles.summed((train.release_ms / 1000, train.sku, 1) for train in picks)
    if not (demand := {cycle: by_sku for cycle, by_sku in every.items() if cycle < first}):
        raise InputError(f"{past.source}, the forecast.history, has no day before those of {orders.source}.")
    # The days between the history and the orders are unknown, not empty.
    end = min(first, (max(demand) // cycles.a_day + 1) * cycles.a_day)
    history = History(demand, cycles, fastest_movers(demand, _MOST_SKUS), end)
    days = range(int(min(orders["time"]) // DAY_S), int(max(orders["time"]) // DAY_S) + 1)[:_MOST_DAYS_AHEAD]
    coming = range(first + days[0] * cycles.a_day, first + (days[-1] + 1) * cycles.a_day)
    return [
        Expected(
            ms(cycles.start_s(cycle - first)),
            ms(cycles.start_s(cycle + 1 - first)),
            dict(zip(history.skus, forecast.mean.tolist(), strict=True)),
        )
        for cycle, forecast in history.ahead(history.learnt(site.forecast.method), coming).items()
    ]
