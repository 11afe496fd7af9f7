"""Demand by SKU and cycle, with the cycles in which the site is closed left out."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from racktwin.warehouse.demand.anfis import Array
from racktwin.warehouse.demand.cycles import ByCycle, Cycles
from racktwin.warehouse.demand.forecaster import Forecast, Forecaster

_OPEN_FOR_DAYS = 28
_WEEK = 7


class Calendar:
    """A cycle is open if its time of day and its weekday have each had an order in the past four weeks."""

    def __init__(self, cycles: Cycles) -> None:
        self._a_day = cycles.a_day
        self._first_day: int | None = None
        self._slots: dict[int, int] = {}
        self._weekdays: dict[int, int] = {}

    def note_an_order(self, cycle: int) -> None:
        day, slot = divmod(cycle, self._a_day)
        if self._first_day is None:
            # A weekday that has not come round yet is taken for a working day.
            self._first_day = day
        self._slots[slot] = self._weekdays[day % _WEEK] = day

    def is_open(self, cycle: int) -> bool:
        day, slot = divmod(cycle, self._a_day)
        if self._first_day is None or day - self._slots.get(slot, -np.inf) > _OPEN_FOR_DAYS:
            return False
        is_first_week = day < self._first_day + _WEEK
        return is_first_week or day - self._weekdays.get(day % _WEEK, -np.inf) <= _OPEN_FOR_DAYS


def fastest_movers(demand: ByCycle, most: int) -> list[str]:
    """Those asked for in the most cycles."""
    cycles = Counter(sku for by_sku in demand.values() for sku in by_sku)
    return sorted(cycles, key=lambda sku: (-cycles[sku], sku))[:most]


class History:
    """The demand for `skus` in the cycles before `end`. Other SKUs still show when the site is open."""

    def __init__(self, demand: ByCycle, cycles: Cycles, skus: Sequence[str], end: int) -> None:
        self.cycles, self.skus, self.end = cycles, skus, end
        self.calendar = Calendar(cycles)
        self.open: list[int] = []
        self._demand = demand
        for cycle in range(min(demand, default=end), end):
            if demand.get(cycle):
                self.calendar.note_an_order(cycle)
            if self.calendar.is_open(cycle):
                self.open.append(cycle)

    def __iter__(self) -> Iterator[tuple[Array, int]]:
        return self.since(0)

    def since(self, cycles: int) -> Iterator[tuple[Array, int]]:
        """Each open cycle's demand and slot, after the first so many."""
        rows = {sku: row for row, sku in enumerate(self.skus)}
        for cycle in self.open[cycles:]:
            demand = np.zeros(len(self.skus))
            for sku, quantity in self._demand.get(cycle, {}).items():
                if sku in rows:
                    demand[rows[sku]] = quantity
            yield demand, cycle % self.cycles.a_day

    def learnt(self, method: str) -> Forecaster:
        forecaster = Forecaster(len(self.skus), method)
        for demand, slot in self:
            forecaster.observe(demand, slot)
        return forecaster

    def ahead(self, forecaster: Forecaster, cycles: Iterable[int]) -> dict[int, Forecast]:
        """For those of the cycles that will be open."""
        return {
            one: forecaster.predict(one % self.cycles.a_day) for one in cycles if self.calendar.is_open(one)
        }
