"""The cycles that demand is summed over."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import ceil

from racktwin.warehouse.engine.clock import DAY_S

ByCycle = Mapping[int, Mapping[str, float]]


@dataclass(frozen=True)
class Cycles:
    """Cycles are numbered on from day 0, and start afresh at each midnight."""

    length_s: float

    @property
    def a_day(self) -> int:
        return ceil(DAY_S / self.length_s)

    def at(self, time_s: float) -> int:
        day, within_s = divmod(time_s, DAY_S)
        return int(day) * self.a_day + int(within_s // self.length_s)

    def start_s(self, cycle: int) -> float:
        day, slot = divmod(cycle, self.a_day)
        return day * DAY_S + slot * self.length_s

    def summed(self, lines: Iterable[tuple[float, str, float]]) -> ByCycle:
        """From times, SKUs and quantities."""
        demand: defaultdict[int, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        for time_s, sku, quantity in lines:
            demand[self.at(time_s)][sku] += quantity
        return demand
