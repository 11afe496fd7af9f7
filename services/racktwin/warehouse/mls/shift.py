"""A multi-level shuttle at work: each order is opened under the sequence and the faults of that moment."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from heapq import heapify, heappop

from racktwin.errors import InputError
from racktwin.warehouse.mls.decision import SEQUENCING
from racktwin.warehouse.mls.layout import CONVEYOR, layout_of
from racktwin.warehouse.mls.order_set import order_set
from racktwin.warehouse.mls.picked import sequenced
from racktwin.warehouse.mls.plant.picking import Picking
from racktwin.warehouse.mls.plant.shuttle import Shuttle
from racktwin.warehouse.mls.plant.station import Station
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.workload import MlsWorkload, Tote
from racktwin.warehouse.vocabulary.course import Course, stops_in
from racktwin.warehouse.vocabulary.mirror import SimulatedShift, Stock, Task


def by_slot(site: MlsSite, places: Sequence[tuple[int, ...]], totes: Sequence[Tote]) -> Stock:
    layout = layout_of(site.rack)
    return {
        (layout.position(place, slot), totes[tote].sku): 1
        for place, held in enumerate(places)
        for slot, tote in enumerate(held, 1)
    }


class _SteeredPicking(Picking):
    def __init__(self, site: MlsSite, workload: MlsWorkload, seed: Sequence[int], course: Course) -> None:
        self._site, self._workload, self._seed, self._course = site, workload, seed[0], course
        self._work = work = order_set(site, workload, seed[0])
        super().__init__(site, work, range(len(work.orders)), " ".join(map(str, seed)), logged=True)
        served = {line.row for order in work.orders for line in order.lines}
        self.refused = [
            one.row for order in workload.orders or () for one in order.lines if one.row not in served
        ]
        machines: list[Shuttle | Station] = [*self.shuttles.values(), *self.stations.values()]
        self._outages = {machine.name: course.outages_of(machine.name) for machine in machines}
        self._ranked_by: tuple[str, dict[int, int] | None] = ("arrival", None)
        for machine in machines:
            machine.outages = stops_in(self._outages[machine.name])
            machine.wake_at_changes_of(machine.outages)
            for moment in machine.outages.changes():
                self.floor.env.at(moment, lambda _: self._open_orders())

    def _run(self) -> None:
        """The shift moves the clock."""

    @cached_property
    def _searched(self) -> dict[int, int]:
        site = SEQUENCING.applied(self._site, "optimised")
        sequence = sequenced(site, self._workload, self._work, self._seed).sequence
        return {order: rank for rank, order in enumerate(sequence)}

    def _rank(self, order: int) -> int:
        rule, turns = self._ranked_by
        if rule == "arrival":
            return order
        if turns is None:
            return self._searched[order]
        return min(self._course.turn_of(line.row) for line in self._work.orders[order].lines)

    def _release(self, wave: list[tuple[int, int]], cause: object) -> None:
        super()._release([(self._rank(order), order) for _, order in wave], cause)

    def _open_orders(self) -> None:
        now, course = self.floor.env.now, self._course
        if self._ranked_by[0] != course.rule_at(now) or self._ranked_by[1] is not course.turns:
            self._ranked_by = course.rule_at(now), course.turns
            self._released = [(self._rank(order), order) for _, order in self._released]
            heapify(self._released)
        working = [one for one in self.stations.values() if not self._outages[one.name].covers(now)]
        while self._released and working:
            station = min(working, key=lambda one: one.open_orders)
            if station.open_orders == self._site.stations.open_orders:
                return
            self._open(heappop(self._released)[1], station)

    def _open(self, order: int, station: Station) -> None:
        """Without the lines that only a lost aisle could serve."""
        wanted, lines = Counter[str](), []
        for line, luck in self._lines[order]:
            totes = (tote for tote in self._stock.in_reach[line.sku] if not self._is_lost(tote))
            if sum(map(self._free_pieces, totes)) >= wanted[line.sku] + line.quantity:
                wanted[line.sku] += line.quantity
                lines.append((line, luck))
            else:
                self.refused.append(line.row)
        self._lines[order] = lines
        if lines:
            super()._open(order, station)

    def _is_lost(self, tote: int) -> bool:
        return self._outages[self._shuttle_of(tote).name].lost_at <= self.floor.env.now

    def _to_call(self, sku: str) -> list[int]:
        """From a machine that is down, only if no other has the SKU."""
        now, totes = self.floor.env.now, [tote for tote in super()._to_call(sku) if self._free_pieces(tote)]
        running = [tote for tote in totes if not self._outages[self._shuttle_of(tote).name].covers(now)]
        return running or [tote for tote in totes if not self._is_lost(tote)]


class MlsShift(SimulatedShift):
    def __init__(self, site: MlsSite, workload: MlsWorkload, seed: Sequence[int], course: Course) -> None:
        if site.workload.mode == "shift":
            raise InputError('A live site picks orders: set workload.mode to "orders".')
        self._plant = _SteeredPicking(site, workload, seed, course)
        super().__init__(self._plant.floor.env)
        self.refused = self._plant.refused

    def stock(self) -> Stock:
        floor = self._plant.floor
        totes, shuttles = floor.stock.totes, self._plant.shuttles.values()
        stuck = Counter((CONVEYOR, totes[tote].sku) for one in shuttles for tote in one.queues.arrived)
        return by_slot(floor.site, floor.rack.places, totes) | stuck

    def _news(self) -> list[Task]:
        floor = self._plant.floor
        tasks, floor.log = floor.log or [], []
        return tasks
