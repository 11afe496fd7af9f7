"""Column D of Table 1: what the forward SKUs will be asked for in the next cycle."""

from collections.abc import Mapping
from itertools import count

import numpy as np

from racktwin.warehouse.demand.cycles import Cycles
from racktwin.warehouse.demand.forecaster import Forecaster
from racktwin.warehouse.demand.history import Calendar
from racktwin.warehouse.hub.workload import Sku
from racktwin.warehouse.vocabulary.site import Forecasting


class Lookahead:
    def __init__(self, settings: Forecasting, cycles: Cycles, skus: Mapping[str, Sku]) -> None:
        self._given, self._a_day, self._skus = settings.demand, cycles.a_day, skus
        forward = (name for name, sku in skus.items() if sku.forward_slot)
        self._rows = {name: row for row, name in enumerate(forward)}
        self._forecaster = Forecaster(len(self._rows), settings.method)
        self._calendar = Calendar(cycles)
        self._latest: int | None = None
        self.expected: dict[str, float] = {}
        """The last forecast, in pieces, before it was fitted to the slots."""

    def after(self, cycle: int, demand: Mapping[str, int]) -> dict[str, int]:
        """Learn from a cycle with orders, and forecast its forward SKUs. As in the paper, the others get none."""
        if not self._rows:
            return {}
        is_first = self._latest is None
        for quiet in range(cycle if self._latest is None else self._latest + 1, cycle):
            if self._calendar.is_open(quiet):
                self._observe(quiet, {})
        self._calendar.note_an_order(cycle)
        self._latest = cycle
        self._observe(cycle, demand)
        ordered = [name for name in demand if name in self._rows]
        if self._given and is_first:
            expected = {name: self._given.get(name, 0) for name in ordered}
        else:
            following = next(filter(self._calendar.is_open, count(cycle + 1)))
            mean = self._forecaster.predict(following % self._a_day).mean
            expected = {name: float(mean[self._rows[name]]) for name in ordered}
        self.expected = expected
        # A slot has only so much room, and one huge line must not flood it.
        return {name: min(round(pieces), self._skus[name].preferred) for name, pieces in expected.items()}

    def _observe(self, cycle: int, demand: Mapping[str, int]) -> None:
        pieces = np.array([demand.get(name, 0) for name in self._rows], dtype=float)
        self._forecaster.observe(pieces, cycle % self._a_day)
