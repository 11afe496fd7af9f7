"""A hub's objectives order by order, for the intervals over days."""

from collections import Counter, defaultdict

from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.outcome import Outcomes
from racktwin.warehouse.tables.order_lines import Line
from racktwin.warehouse.vocabulary.periods import Periods, periods_of


def periods(operation: Operation, ends: Outcomes) -> Periods | None:
    """A cycle's trips are shared equally between its lines."""
    site, cycles, lines = operation.site, operation.cycles, operation.workload.lines
    cycle_of = [cycles.at(line.time_s) for line in lines]
    sizes, distance_m, work_min = (
        Counter(cycle_of),
        defaultdict[int, float](float),
        defaultdict[int, float](float),
    )
    last_end_s = defaultdict[int, float](float)
    for walk in operation.crew.walks:
        distance_m[walk.cycle] += walk.distance_m / sizes[walk.cycle]
        work_min[walk.cycle] += (walk.end_s - walk.start_s) / 60 / sizes[walk.cycle]
        last_end_s[walk.cycle] = max(last_end_s[walk.cycle], walk.end_s)
    by_order: defaultdict[str, list[tuple[Line, int]]] = defaultdict(list)
    for line, cycle in zip(lines, cycle_of, strict=True):
        by_order[line.order].append((line, cycle))
    orders, stockouts = by_order.values(), operation.stockroom.stockouts
    return periods_of(
        [order[0][0].time_s for order in orders],
        [frozenset(line.sku for line, _ in order) for order in orders],
        # A day's last cycle is only released at its end, and its trips get one more cycle. That is no overrun.
        [last_end_s[order[0][1]] - 2 * cycles.length_s for order in orders],
        means={
            "order_delay_min": [
                ends.delays_s[name] / 60 if name in ends.delays_s else None for name in by_order
            ],
            "distance_per_order_m": [sum(distance_m[cycle] for _, cycle in order) for order in orders],
            "work_per_order_min": [sum(work_min[cycle] for _, cycle in order) for order in orders],
            "stockouts_per_order": [sum(line.row in stockouts for line, _ in order) for order in orders],
        },
        together_s=3600,
        day_h=site.advice.day_h or site.handlers.day_h,
    )
