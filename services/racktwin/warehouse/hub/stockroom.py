"""The stock, booked from cycle to cycle: which lines it can fill, and what must move for them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from typing import NamedTuple

from racktwin.errors import quoted
from racktwin.warehouse.hub.stop import Trip
from racktwin.warehouse.hub.synchronisation import synchronise
from racktwin.warehouse.hub.workload import MG_A_KG, Sku
from racktwin.warehouse.tables.order_lines import Line

MAX_LOADS_A_LINE = 1000


class Work(NamedTuple):
    """The pieces of one SKU that must move."""

    sku: str
    from_forward: int
    """To packing."""
    from_reserve: int
    """To packing."""
    refill: int
    """From reserve to forward."""


class Refusal(NamedTuple):
    reason: str
    detail: str


class Stockroom:
    def __init__(self, skus: Mapping[str, Sku], capacity_mg: int) -> None:
        self._skus, self._capacity_mg = skus, capacity_mg
        self.forward = {name: sku.forward_stock for name, sku in skus.items() if sku.forward_slot}
        self.reserve = {
            name: sku.reserve_stock for name, sku in skus.items() if sku.reserve_stock is not None
        }
        self.refused: dict[int, Refusal] = {}
        """By row."""
        self.stockouts: set[int] = set()
        """The rows of forward SKUs that had to come, wholly or partly, from reserve."""
        self._unchecked = dict.fromkeys(self.forward)

    def fork(self) -> "Stockroom":
        """A stockroom that goes on from here by itself."""
        other = copy(self)
        other.forward, other.reserve, other.refused = {**self.forward}, {**self.reserve}, {**self.refused}
        other.stockouts, other._unchecked = {*self.stockouts}, {**self._unchecked}
        return other

    def admit(self, lines: Sequence[Line]) -> list[Line]:
        """The lines that can be filled whole, first come first served.

        Where the stock lies plays no part, so every mode and cycle length serves the same lines.
        """
        admitted: list[Line] = []
        promised: Counter[str] = Counter()
        for line in lines:
            if refusal := self._refusal(line, promised[line.sku]):
                self.refused[line.row] = refusal
            else:
                admitted.append(line)
                promised[line.sku] += line.quantity
        return admitted

    def demand(self, admitted: Sequence[Line]) -> dict[str, int]:
        """The pieces by SKU of lines that are picked together. Those that outrun a forward slot are noted."""
        demand: dict[str, int] = {}
        for line in admitted:
            demand[line.sku] = demand.get(line.sku, 0) + line.quantity
            if line.sku in self.forward and demand[line.sku] > self.forward[line.sku]:
                self.stockouts.add(line.row)
        return demand

    def pick(self, demand: Mapping[str, int]) -> list[Work]:
        """Without replenishing."""
        self._unchecked |= {name: None for name in demand if name in self.forward}
        forward = {name: min(pieces, self.forward.get(name, 0)) for name, pieces in demand.items()}
        return [
            self._book(Work(name, forward[name], pieces - forward[name], 0))
            for name, pieces in demand.items()
        ]

    def pick_and_replenish(self, demand: Mapping[str, int], forecast: Mapping[str, int]) -> list[Work]:
        work = []
        for name in {**demand, **self._unchecked}:
            sku, pieces = self._skus[name], demand.get(name, 0)
            row = synchronise(
                pieces, forecast.get(name, 0), self.forward.get(name, 0), sku.point, sku.preferred
            )
            direct, taken = pieces - row.forward_pick, row.reserve_pick + row.top_up
            taken = min(taken, self.reserve.get(name, taken)) if sku.piece_mg <= self._capacity_mg else 0
            if pieces or taken:
                work.append(self._book(Work(name, row.forward_pick, direct, taken - direct)))
        self._unchecked = {}
        return work

    def book_trip(self, trip: Trip) -> None:
        """One that someone else has planned."""
        for stop in trip:
            if stop.sku in (held := self.forward if stop.area == "forward" else self.reserve):
                held[stop.sku] += stop.put - stop.pick

    def _book(self, work: Work) -> Work:
        if work.sku in self.forward:
            self.forward[work.sku] += work.refill - work.from_forward
        if work.sku in self.reserve:
            self.reserve[work.sku] -= work.refill + work.from_reserve
        return work

    def _refusal(self, line: Line, promised: int) -> Refusal | None:
        piece_mg = self._skus[line.sku].piece_mg
        if piece_mg > self._capacity_mg:
            detail = (
                f"a piece of {quoted(line.sku)} weighs {piece_mg / MG_A_KG:g} kg, more than a handler takes"
            )
            return Refusal("too_heavy", detail)
        if line.sku in self.reserve:
            left = self.reserve[line.sku] + self.forward.get(line.sku, 0) - promised
            if line.quantity > left:
                return Refusal(
                    "missing_stock", f"{line.quantity:,} of {quoted(line.sku)} asked for, {left:,} left"
                )
        if line.quantity * piece_mg > MAX_LOADS_A_LINE * self._capacity_mg:
            detail = f"{line.quantity:,} of {quoted(line.sku)} are more than {MAX_LOADS_A_LINE:,} full loads"
            return Refusal("too_large", detail)
        return None
