"""How a cycle's work is shared: the hall is cut into as many zones as pay at the site's weights."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import heapreplace
from itertools import accumulate, pairwise
from math import fsum
from typing import NamedTuple

from racktwin.warehouse.hub.hall import CM_A_M
from racktwin.warehouse.hub.routing.aisles import Aisles
from racktwin.warehouse.hub.site import MAX_HANDLERS, HubSite
from racktwin.warehouse.hub.stop import Stop
from racktwin.warehouse.tables.order_lines import Line

Stops = list[Stop]
Cuts = tuple[int, ...]
"""Where each zone begins among the errands, and where the last one ends."""

HARMLESS_WAIT_S = 60
"""Assumed: nobody needs another handler to spare the orders this much."""

_WORSE_IN_A_ROW = 2
_MOST_ZONES_TUNED = 8
# A smaller gain may be no more than the error of a rough route.
_CLEAR_GAIN = 0.05


class Batch(NamedTuple):
    """Whom a cycle's work is for, and who can do it."""

    lines: Sequence[Line]
    free_in_s: Sequence[float]
    """When each handler can set out, the soonest first."""
    zones: int = 0
    """How many handlers shared it, in a replay that knows."""


class Shared(NamedTuple):
    trips: list[Stops]
    wanted: int
    """The fewest zones that would be as good as any, if no handler were lacking."""


class _Draft(NamedTuple):
    """A trip at the site's mean times."""

    cost: float
    """Of its walking and its labour."""
    seconds: float
    picked: set[str]
    """The SKUs that it takes to packing."""


class Sharing:
    def __init__(
        self,
        site: HubSite,
        aisles: Aisles,
        batch: Batch,
        errands: Sequence[Stops],
        full_loads: Sequence[Stops],
        roughly_routed: Callable[[Sequence[Stops]], list[Stops]],
    ) -> None:
        """`errands` has each SKU's stops, in order of aisle. `full_loads` are trips that leave after them."""
        self._site, self._aisles, self._free_in_s = site, aisles, batch.free_in_s
        self._zones = batch.zones
        self._errands, self._roughly_routed = errands, roughly_routed
        self._pieces: Counter[str] = Counter()
        self._orders: defaultdict[str, list[str]] = defaultdict(list)
        for line in batch.lines:
            self._pieces[line.sku] += line.quantity
            self._orders[line.sku].append(line.order)
        self._full_loads = [self._draft(stops) for stops in full_loads]
        # More zones than handlers who come free within the cycle would only lengthen the queue.
        self._hands = max(1, bisect_left(batch.free_in_s, site.policy.cycle_min * 60))
        self._drafts: dict[tuple[int, int], list[_Draft]] = {}
        self._aisle_starts = [
            at for at in range(1, len(errands)) if errands[at][0].point[0] != errands[at - 1][0].point[0]
        ]

    def best(self, routed: Callable[[Sequence[Sequence[Stops]]], list[Stops]]) -> Shared:
        """Zones are compared on rough routes, and only the winner's are searched."""
        cuts, wanted = (self._as_told(), self._zones) if self._zones else self._roughly_best()
        trips = routed([self._errands[start:end] for start, end in pairwise(cuts)])
        whole = (0, len(self._errands))
        # Rough routes are at their worst where a handler's limits force several trips.
        is_clear = len(self._zone(*whole)) == 1 and self._cost(cuts) < (1 - _CLEAR_GAIN) * self._cost(whole)
        if cuts != whole and not is_clear and not self._zones:
            unshared = routed([self._errands])
            if self._cost_of(map(self._draft, unshared)) <= self._cost_of(map(self._draft, trips)):
                cuts, trips = whole, unshared
        return Shared(trips, wanted)

    def _as_told(self) -> Cuts:
        cuts: Cuts = (0, len(self._errands))
        for more in self._ever_more_zones():
            if len(more) - 1 > self._zones:
                break
            cuts = more
        return self._tuned(cuts)

    def _roughly_best(self) -> tuple[Cuts, int]:
        plenty = [0.0] * MAX_HANDLERS
        whole: Cuts = (0, len(self._errands))
        tried = {whole: self._cost(whole, plenty)}
        for cuts in self._ever_more_zones():
            tried[cuts] = self._cost(cuts, plenty)
            if min(tried, key=tried.__getitem__) not in [*tried][-_WORSE_IN_A_ROW:]:
                break
        orders = len({order for some in self._orders.values() for order in some})
        near_enough = min(tried.values()) + self._site.weights.delay * orders * HARMLESS_WAIT_S / 60
        wanted = next(cuts for cuts, cost in tried.items() if cost <= near_enough)
        possible = (cuts for cuts in tried if len(cuts) - 1 <= self._hands)
        chosen = min(map(self._tuned, sorted(possible, key=self._cost)[:2]), key=self._cost)
        return chosen, len(wanted) - 1

    def _ever_more_zones(self) -> Iterator[Cuts]:
        """Of about equal work, starting from the trips that a handler's limits make anyway."""
        count = len(self._errands)
        whole = self._zone(0, count)
        handling_s = [self._handling_s(stops) for stops in self._errands]
        walking_s = max(0, sum(draft.seconds for draft in whole) - sum(handling_s))
        # An aisle takes about as long to walk through, however many stops it has.
        starts = {0, *self._aisle_starts}
        so_far = list(
            accumulate(s + (at in starts) * walking_s / len(starts) for at, s in enumerate(handling_s))
        )
        zones = max(2, len(whole))
        while zones <= min(count, MAX_HANDLERS):
            inner = (bisect_left(so_far, so_far[-1] * part / zones) for part in range(1, zones))
            yield tuple(sorted({0, *(max(1, at) for at in inner), count}))
            following = zones + max(1, zones // 4)
            zones = self._hands if zones < self._hands < following else following

    def _tuned(self, cuts: Cuts) -> Cuts:
        """An aisle that two zones share is walked twice, so each cut is tried at the nearest aisles' ends."""
        for place in range(1, len(cuts) - 1 if len(cuts) - 1 <= _MOST_ZONES_TUNED else 0):
            near = bisect_left(self._aisle_starts, cuts[place])
            moved = [
                (*cuts[:place], at, *cuts[place + 1 :])
                for at in self._aisle_starts[max(0, near - 1) : near + 1]
                if cuts[place - 1] < at < cuts[place + 1]
            ]
            cuts = min((cuts, *moved), key=self._cost)
        return cuts

    def _cost(self, cuts: Cuts, free_in_s: Sequence[float] | None = None) -> float:
        return self._cost_of((draft for zone in pairwise(cuts) for draft in self._zone(*zone)), free_in_s)

    def _cost_of(self, shared: Iterable[_Draft], free_in_s: Sequence[float] | None = None) -> float:
        drafts = [*shared, *self._full_loads]
        free = list(free_in_s or self._free_in_s)
        back_s: dict[str, float] = {}
        for draft in drafts:
            heapreplace(free, end_s := free[0] + draft.seconds)
            back_s |= {sku: max(end_s, back_s.get(sku, 0)) for sku in draft.picked}
        # An order waits for the last trip that carries any of it.
        packed_s: dict[str, float] = {}
        for sku in sorted(back_s, key=back_s.__getitem__):
            packed_s |= dict.fromkeys(self._orders[sku], back_s[sku])
        return sum(draft.cost for draft in drafts) + self._site.weights.delay * fsum(packed_s.values()) / 60

    def _zone(self, start: int, end: int) -> list[_Draft]:
        if (start, end) not in self._drafts:
            self._drafts[start, end] = list(map(self._draft, self._roughly_routed(self._errands[start:end])))
        return self._drafts[start, end]

    def _draft(self, stops: Stops) -> _Draft:
        metres, weights = self._aisles.round_trip([stop.point for stop in stops]) / CM_A_M, self._site.weights
        seconds = metres / self._site.handlers.speed_m_s + self._handling_s(stops)
        picked = {stop.sku for stop in stops if stop.ordered}
        return _Draft(weights.distance * metres + weights.labour * seconds / 60, seconds, picked)

    def _handling_s(self, stops: Stops) -> float:
        handlers = self._site.handlers
        packed = sum(
            len(self._orders[stop.sku]) * stop.ordered / self._pieces[stop.sku]
            for stop in stops
            if stop.ordered
        )
        return handlers.pack_s * packed + sum(
            handlers.pick_s * handlers.units(stop.pick) + handlers.put_s * handlers.units(stop.put)
            for stop in stops
        )
