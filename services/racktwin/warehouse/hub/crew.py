"""The handlers at work: who takes each trip, when each stop is made, and which lines it serves."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from racktwin.warehouse.engine.distributions import lognormal_factor
from racktwin.warehouse.hub.hall import CM_A_M
from racktwin.warehouse.hub.routing.aisles import Aisles
from racktwin.warehouse.hub.site import Handlers
from racktwin.warehouse.hub.stop import Stop, Trip
from racktwin.warehouse.hub.workload import Sku
from racktwin.warehouse.tables.order_lines import Line


class Step(NamedTuple):
    """Handling, without any walking or waiting."""

    activity: str
    start_s: float
    end_s: float
    units: float


class Visit(NamedTuple):
    stop: Stop
    set_out_s: float
    arrived_s: float
    steps: list[Step]
    shares: list[tuple[Line, int]]
    """The lines that it picks for, each with its pieces."""


class Walk(NamedTuple):
    """A trip as it was made."""

    handler: str
    cycle: int
    release_s: float
    start_s: float
    end_s: float
    distance_m: float
    visits: list[Visit]


class Crew:
    def __init__(
        self,
        handlers: Handlers,
        aisles: Aisles,
        skus: Mapping[str, Sku],
        lines: Sequence[Line],
        seed: Sequence[int],
    ) -> None:
        self._handlers, self._aisles = handlers, aisles
        self.walks: list[Walk] = []
        self.packed_s: dict[int, float] = {}
        """When the last piece of each row reached packing."""
        self._free = [(-np.inf, number, name) for number, name in enumerate(handlers.at_work)]
        self._away: list[tuple[float, int, str]] = []
        self._shelves = {name: _Shelf(sku.forward_stock) for name, sku in skus.items() if sku.forward_slot}
        # A line and a SKU each have a pace of their own, whichever trip they end up on.
        random = np.random.default_rng([*seed])
        paces = [
            lognormal_factor(share, handlers.variation)
            for share in random.random(len(lines) + len(skus)).tolist()
        ]
        self._line_pace = {line.row: pace for line, pace in zip(lines, paces, strict=False)}
        self._sku_pace = dict(zip(skus, paces[len(lines) :], strict=True))

    def fork(self) -> "Crew":
        """A crew that goes on from here by itself."""
        other = copy(self)
        other.walks, other.packed_s, other._free = [*self.walks], {**self.packed_s}, [*self._free]
        other._shelves = deepcopy(self._shelves)
        return other

    def free_in_s(self, now_s: float) -> list[float]:
        return sorted(max(0.0, free_s - now_s) for free_s, _, _ in self._free)

    def send(self, trips: Sequence[Trip], lines: Sequence[Line], cycle: int, release_s: float) -> None:
        """Each trip goes to the handler who has been free longest, or is free first."""
        wanted: defaultdict[str, deque[tuple[Line, int]]] = defaultdict(deque)
        for line in lines:
            wanted[line.sku].append((line, line.quantity))
        for trip in trips:
            free_s, number, handler = heappop(self._free)
            walk = self._walk(trip, wanted, handler, cycle, release_s, max(free_s, release_s))
            heappush(self._free, (walk.end_s, number, handler))
            self.walks.append(walk)

    def keep_to(self, names: set[str]) -> None:
        """The others get no trip until a later call names them."""
        everyone = self._free + self._away
        self._free = sorted(one for one in everyone if one[2] in names)
        self._away = [one for one in everyone if one[2] not in names]

    def send_to(
        self, handler: str, trip: Trip, shares: Sequence[tuple[Line, int]], cycle: int, release_s: float
    ) -> None:
        """A trip that someone else has planned, with the pieces that it picks for each line."""
        wanted: defaultdict[str, deque[tuple[Line, int]]] = defaultdict(deque)
        for line, pieces in shares:
            wanted[line.sku].append((line, pieces))
        place = [name for _, _, name in self._free].index(handler)
        free_s, number, _ = self._free[place]
        self.walks.append(self._walk(trip, wanted, handler, cycle, release_s, max(free_s, release_s)))
        self._free[place] = self.walks[-1].end_s, number, handler
        heapify(self._free)

    def _walk(
        self,
        trip: Trip,
        wanted: Mapping[str, deque[tuple[Line, int]]],
        handler: str,
        cycle: int,
        release_s: float,
        start_s: float,
    ) -> Walk:
        now_s, here, distance_cm, visits = start_s, self._aisles.station, 0, []
        carried: dict[int, None] = {}
        for stop in trip:
            leg_cm = self._aisles.distance(here, stop.point)
            arrived_s = now_s + leg_cm / CM_A_M / self._handlers.speed_m_s
            shares = _taken(wanted[stop.sku], stop.ordered) if stop.ordered else []
            carried |= {line.row: None for line, _ in shares}
            if stop.area == "packing":
                steps = self._pack(list(carried), arrived_s)
            else:
                steps = self._handle(stop, shares, arrived_s)
            visits.append(Visit(stop, now_s, arrived_s, steps, shares))
            now_s = steps[-1].end_s if steps else arrived_s
            here, distance_cm = stop.point, distance_cm + leg_cm
        for row in carried:
            self.packed_s[row] = max(now_s, self.packed_s.get(row, now_s))
        return Walk(handler, cycle, release_s, start_s, now_s, distance_cm / CM_A_M, visits)

    def _handle(self, stop: Stop, shares: Sequence[tuple[Line, int]], now_s: float) -> list[Step]:
        steps = []
        if stop.put:
            steps.append(self._step("put", now_s, self._handlers.units(stop.put), self._sku_pace[stop.sku]))
            now_s = steps[-1].end_s
            self._shelves[stop.sku].coming.append((now_s, stop.put))
        if stop.pick:
            if stop.area == "forward":
                now_s = max(now_s, self._shelves[stop.sku].claim(stop.pick))
            pace = self._line_pace[shares[0][0].row] if shares else self._sku_pace[stop.sku]
            steps.append(self._step("pick", now_s, self._handlers.units(stop.pick), pace))
        return steps

    def _pack(self, rows: Sequence[int], now_s: float) -> list[Step]:
        if not rows:
            return []
        return [self._step("pack", now_s, len(rows), sum(self._line_pace[row] for row in rows) / len(rows))]

    def _step(self, activity: str, start_s: float, units: float, pace: float) -> Step:
        return Step(
            activity, start_s, start_s + getattr(self._handlers, f"{activity}_s") * units * pace, units
        )


class _Shelf:
    """A forward slot in time: stock that is booked may still be on another handler's trolley."""

    def __init__(self, pieces: int) -> None:
        self._unclaimed, self._there_s = pieces, -np.inf
        self.coming: deque[tuple[float, int]] = deque()

    def claim(self, pieces: int) -> float:
        """When they are there."""
        while self._unclaimed < pieces:
            put_s, put = self.coming.popleft()
            self._unclaimed, self._there_s = self._unclaimed + put, max(self._there_s, put_s)
        self._unclaimed -= pieces
        return self._there_s


def _taken(wanted: deque[tuple[Line, int]], pieces: int) -> list[tuple[Line, int]]:
    shares = []
    while pieces:
        line, missing = wanted.popleft()
        share = min(missing, pieces)
        shares.append((line, share))
        pieces -= share
        if share < missing:
            wanted.appendleft((line, missing - share))
    return shares
