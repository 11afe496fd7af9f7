"""From work to trips: split what is over a handler's limit, share and route the rest, and check the plan."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import ceil
from typing import NamedTuple

from racktwin.warehouse.hub.checker import violations
from racktwin.warehouse.hub.hall import AREAS, Hall, slot_of
from racktwin.warehouse.hub.routing.aisles import Point
from racktwin.warehouse.hub.routing.problem import Call, Limits, Problem, Route
from racktwin.warehouse.hub.routing.router import route
from racktwin.warehouse.hub.routing.sweep import sweep
from racktwin.warehouse.hub.sharing import Batch, Sharing, Stops
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.stockroom import Work
from racktwin.warehouse.hub.stop import Stop, Trip
from racktwin.warehouse.hub.workload import MG_A_KG, Sku

_MOST_ROUTED_AT_ONCE = 1000
_NO_LIMIT = 10**9


class Planned(NamedTuple):
    trips: list[Trip]
    zones_wanted: int
    """Over how many handlers the work would best be shared, if none were lacking."""


class TripPlanner:
    def __init__(self, site: HubSite, skus: Mapping[str, Sku], hall: Hall, seed: int) -> None:
        self._site, self._skus, self._aisles = site, skus, hall.aisles
        self._iterations, self._seed = site.routing.iterations, seed
        self.limits = Limits(round(site.handlers.capacity_kg * MG_A_KG), site.handlers.max_skus or _NO_LIMIT)
        self._points: dict[tuple[str, str], Point] = {
            (area, name): hall.point(area, slot_of(area, sku))
            for name, sku in skus.items()
            for area in AREAS
            if slot_of(area, sku)
        }

    def plan(self, work: Sequence[Work], batch: Batch | None = None) -> Planned:
        """The least walking, unless a batch of orders waits for the work and the site shares it."""
        alone, shared = [], []
        for one in work:
            *full_loads, rest = map(self._stops, self._split(one))
            alone += full_loads
            shared.append(rest)
        shared.sort(key=lambda stops: stops[0].point)
        if batch and batch.lines and self._site.policy.sharing == "least_cost":
            sharing = Sharing(
                self._site, self._aisles, batch, shared, alone, partial(self._routed, method=sweep)
            )
            routed, wanted = sharing.best(self._searched)
        else:
            routed, wanted = self._searched([shared]), 1
        # The shared trips leave first, so that one huge line does not hold up all the others.
        trips = [[*stops, self._packing(stops)] for stops in routed + alone]
        if broken := violations(trips, work, self._skus, self.limits):
            raise RuntimeError(f"A plan breaks its constraints, which is a bug: {broken[0]}.")
        return Planned(trips, wanted)

    def _split(self, work: Work) -> list[Work]:
        name, forward, reserve, refill = work
        piece_mg = self._skus[name].piece_mg
        if (reserve + max(forward, refill)) * piece_mg <= self.limits.load:
            return [work]
        most, parts = self.limits.load // piece_mg, []
        while forward or reserve or refill:
            direct = min(reserve, most)
            part = Work(name, min(forward, most - direct), direct, min(refill, most - direct))
            forward, reserve, refill = forward - part.from_forward, reserve - direct, refill - part.refill
            parts.append(part)
        return parts

    def _stops(self, work: Work) -> list[Stop]:
        name, forward, reserve, refill = work
        stops = []
        if reserve or refill:
            stops.append(Stop("reserve", name, self._points["reserve", name], reserve + refill, 0, reserve))
        if forward or refill:
            stops.append(Stop("forward", name, self._points["forward", name], forward, refill, forward))
        return stops

    def _searched(self, zones: Sequence[Sequence[Stops]]) -> list[Stops]:
        """The zones share the search's steps."""
        steps = ceil(self._iterations / len(zones))
        return [
            stops
            for zone in zones
            for at in range(0, len(zone), _MOST_ROUTED_AT_ONCE)
            for stops in self._routed(
                zone[at : at + _MOST_ROUTED_AT_ONCE], lambda problem: route(problem, steps, self._seed)
            )
        ]

    def _routed(self, batch: Sequence[Stops], method: Callable[[Problem], list[Route]]) -> list[Stops]:
        errands = [
            tuple(
                Call(errand, step, stop.point, (stop.pick - stop.put) * self._skus[stop.sku].piece_mg)
                for step, stop in enumerate(stops)
            )
            for errand, stops in enumerate(batch)
        ]
        routes = method(Problem(self._aisles, self.limits, errands))
        return [[batch[call.errand][call.step] for call in calls] for calls in routes]

    def _packing(self, stops: Sequence[Stop]) -> Stop:
        return Stop("packing", "", self._aisles.station, 0, sum(stop.ordered for stop in stops), 0)
