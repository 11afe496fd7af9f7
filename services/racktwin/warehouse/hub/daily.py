"""A run by working day. Summed over the days, these give the KPIs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import fsum

from racktwin.warehouse.figures.kpis import mean, rounded
from racktwin.warehouse.hub.crew import Walk
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.outcome import Outcomes
from racktwin.warehouse.hub.pick_lists import day_name
from racktwin.warehouse.vocabulary.days import WorkingDays
from racktwin.warehouse.vocabulary.run import Record

# Assumed: however short the cycles, the last one's trips have this long.
_LEAST_CLOSING_S = 3600


@dataclass
class Day:
    """An order belongs to the day of its first line, and a trip to that of its cycle's first line."""

    name: str = ""
    orders: int = 0
    delays_s: list[float] = field(default_factory=list)
    """Of those that were completed."""
    stockouts: int = 0
    cycles: list[int] = field(default_factory=list)
    walks: list[Walk] = field(default_factory=list)
    length_s: float = 0
    """The time that there is for its work."""
    overrun_s: float = 0

    @property
    def distance_m(self) -> float:
        return fsum(walk.distance_m for walk in self.walks)

    @property
    def work_s(self) -> float:
        return fsum(walk.end_s - walk.start_s for walk in self.walks)


def days_of(operation: Operation, ends: Outcomes) -> list[Day]:
    lines = operation.workload.lines
    if not lines:
        return []
    times_s = [line.time_s for line in lines]
    calendar = WorkingDays.of(times_s)
    days = [Day() for _ in range(len(calendar))]
    of_order: dict[str, Day] = {}
    of_cycle: dict[int, Day] = {}
    for line, number in zip(lines, calendar.index(times_s).tolist(), strict=True):
        cycle = operation.cycles.at(line.time_s)
        days[number].name = days[number].name or day_name(operation, cycle)
        of_order.setdefault(line.order, days[number])
        of_cycle.setdefault(cycle, days[number])
        days[number].stockouts += line.row in operation.stockroom.stockouts
    for order, day in of_order.items():
        day.orders += 1
        if order in ends.delays_s:
            day.delays_s.append(ends.delays_s[order])
    for cycle, day in of_cycle.items():
        day.cycles.append(cycle)
    for cycle, walks in groupby(operation.crew.walks, lambda walk: walk.cycle):
        of_cycle[cycle].walks += walks
    for day in days:
        if day.walks:
            day.length_s, closes_s = _hours(operation, day)
            day.overrun_s = max(0.0, max(walk.end_s for walk in day.walks) - closes_s)
    return days


def day_records(days: Sequence[Day]) -> list[Record]:
    return [
        {
            "day": day.name,
            "orders": day.orders,
            "completed": len(day.delays_s),
            "order_delay_min": mean([seconds / 60 for seconds in day.delays_s]),
            "distance_m": rounded(day.distance_m),
            "work_h": rounded(day.work_s / 3600),
            "forward_stockouts": day.stockouts,
            "trips": len(day.walks),
            "overrun_min": rounded(day.overrun_s / 60),
        }
        for day in days
    ]


def _hours(operation: Operation, day: Day) -> tuple[float, float]:
    """The day's length and its end. Unless the site says, the last cycle's trips get one more cycle."""
    cycles, day_h = operation.cycles, operation.site.handlers.day_h
    opens_s, last_release_s = cycles.start_s(day.cycles[0]), cycles.start_s(day.cycles[-1] + 1)
    if operation.workload.is_live:
        return cycles.length_s, operation.workload.lines[-1].time_s + cycles.length_s
    if day_h:
        return day_h * 3600, opens_s + day_h * 3600
    return last_release_s - opens_s, last_release_s + max(cycles.length_s, _LEAST_CLOSING_S)
