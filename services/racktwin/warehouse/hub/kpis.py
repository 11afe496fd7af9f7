"""The KPIs of a finished run."""

from collections.abc import Sequence

from racktwin.warehouse.figures.kpis import commonest, percentile, ratio, rounded
from racktwin.warehouse.hub.costs import objectives_of
from racktwin.warehouse.hub.daily import Day
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.outcome import Outcomes
from racktwin.warehouse.hub.staffing import handlers_minimum, handlers_needed
from racktwin.warehouse.vocabulary.run import Kpis


def kpis_of(operation: Operation, ends: Outcomes, by_day: Sequence[Day]) -> Kpis:
    lines, walks = operation.workload.lines, operation.crew.walks
    days, cycles = len(by_day), sum(len(day.cycles) for day in by_day)
    distance_m = sum(walk.distance_m for walk in walks)
    reserve_stops = [sum(visit.stop.area == "reserve" for visit in walk.visits) for walk in walks]
    refills = sum(
        visit.stop.area == "forward" and visit.stop.put > 0 for walk in walks for visit in walk.visits
    )
    delays_min = [seconds / 60 for seconds in ends.delays_s.values()]
    return {
        "orders": ends.orders,
        "completed": len(ends.delays_s),
        "unserved": len(ends.unserved),
        "unserved_cause": commonest(order["reason"] for order in ends.unserved),
        "lines": len(lines),
        "lines_filled": len(operation.crew.packed_s),
        "lines_unfilled": len(operation.stockroom.refused),
        "cancellations": operation.workload.cancellations,
        "pieces": sum(walk.visits[-1].stop.put for walk in walks),
        "forward_stockouts": len(operation.stockroom.stockouts),
        "days": days,
        "cycles": cycles,
        "distance_m": ratio(distance_m, days),
        "trips": ratio(len(walks), days),
        "reserve_visits": ratio(sum(map(bool, reserve_stops)), days),
        "reserve_stops": ratio(sum(reserve_stops), days),
        "refills": ratio(refills, days),
        "work_h": ratio(sum(walk.end_s - walk.start_s for walk in walks) / 3600, days),
        **objectives_of(operation, ends),
        "distance_per_trip_m": ratio(distance_m, len(walks)),
        "trips_per_cycle": ratio(len(walks), cycles),
        "order_delay_p95_min": percentile(delays_min, 95),
        "handlers_needed": handlers_needed(operation, by_day),
        "handlers_minimum": handlers_minimum(by_day),
        "overrun_days": sum(day.overrun_s > 0 for day in by_day),
        "overrun_min": ratio(sum(day.overrun_s for day in by_day) / 60, days),
        "bottleneck": "handlers" if walks else None,
        "machines": _handlers(operation, cycles * operation.cycles.length_s),
    }


def _handlers(operation: Operation, open_s: float) -> dict[str, Kpis]:
    names = operation.site.handlers.names
    trips, busy_s, distance_m = dict.fromkeys(names, 0), dict.fromkeys(names, 0.0), dict.fromkeys(names, 0.0)
    for walk in operation.crew.walks:
        trips[walk.handler] += 1
        busy_s[walk.handler] += walk.end_s - walk.start_s
        distance_m[walk.handler] += walk.distance_m
    return {
        name: {
            "trips": trips[name],
            # Work may run on after the last cycle of a day.
            "utilisation": min(1.0, ratio(busy_s[name], open_s)),
            "distance_m": rounded(distance_m[name]),
        }
        for name in names
    }
