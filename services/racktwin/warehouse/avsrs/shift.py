"""An AVS/RS at work: each pallet is booked as it is released, under the rule and the faults of that moment."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from racktwin.warehouse.avsrs import journal as told
from racktwin.warehouse.avsrs import places
from racktwin.warehouse.avsrs.booking.plan import Booker
from racktwin.warehouse.avsrs.drawing import shape_of
from racktwin.warehouse.avsrs.journal import Entry
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.workload import AvsrsWorkload, Holding, instants
from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.engine.outages import Outages
from racktwin.warehouse.vocabulary.course import Course, stops_in
from racktwin.warehouse.vocabulary.mirror import Move, SimulatedShift, Stock, Task

_OUTSIDE = (places.GROUND_IN, places.GROUND_OUT)


def as_stock(holdings: list[Holding]) -> Stock:
    return {(position.name, sku): pallets for sku, pallets, position in holdings}


class AvsrsShift(SimulatedShift):
    def __init__(self, site: AvsrsSite, workload: AvsrsWorkload, seed: Sequence[int], course: Course) -> None:
        self._site, self._course, self._orders = site, course, workload.orders
        # A plant starts from the stock that its twin knows, not from a drawn one.
        self._booker = Booker(site, replace(workload, stock=[]), seed)
        self._journal: list[Entry] = []
        self._pallets_left = Counter(order.row for order in workload.orders)
        self._plant = plant = Plant(site, self._booker.plan, self._journal)
        super().__init__(plant.env)
        self._tiers: dict[int, Outages] = {}
        for tier, shuttle in plant.shuttles.items():
            satellites = {one.name: course.outages_of(one.name) for one in shuttle.crew.satellites}
            self._tiers[tier] = course.outages_of(shuttle.name) + _all_at_once(list(satellites.values()))
            shuttle.stop_during(stops_in(self._tiers[tier]))
            shuttle.satellite_outages = {name: one for name, one in satellites.items() if one.windows}
        for lift in (plant.lift_up, plant.lift_down):
            lift.stop_during(stops_in(course.outages_of(lift.name)))
        plant.env.process(self._let_in())

    def stock(self) -> Stock:
        return as_stock(self._booker.plan.ledger.holdings())

    def _let_in(self) -> Steps:
        env, plan = self._env, self._booker.plan
        for together in instants(self._orders):
            yield env.timeout(together[0].release_ms - env.now)
            moves, refusals = len(plan.moves), len(plan.refusals)
            self._booker.steer(
                self._course.rule_at(env.now),
                down={tier for tier, outages in self._tiers.items() if outages.covers(env.now)},
                lost={tier for tier, outages in self._tiers.items() if outages.lost_at <= env.now},
            )
            self._booker.book(together)
            self.refused += [one.order.row for one in plan.refusals[refusals:]]
            for move in plan.moves[moves:]:
                self._plant.release(move)

    def _news(self) -> list[Task]:
        # A crew writes its steps down ahead of time, so the last pallet to be written need not be the last to arrive.
        entries = sorted(self._journal, key=lambda entry: entry.end_ms)
        self._journal.clear()
        return list(map(self._task, entries))

    def _task(self, entry: Entry) -> Task:
        machine, activity, start_ms, end_ms, at, move, source, target = entry
        task = Task(machine, activity, start_ms / 1000, end_ms / 1000, shape_of(self._site, at))
        if move is None:
            return task
        row = move.order.row
        arrives = activity == told.SATELLITE_TRANSFER if move.is_storage else target == places.GROUND_OUT
        self._pallets_left[row] -= arrives
        booked = Move(move.order.sku, 1, *("" if place in _OUTSIDE else place for place in (source, target)))
        return task._replace(moves=(booked,), lines=(row,), finishes=arrives and not self._pallets_left[row])


def _all_at_once(outages: list[Outages]) -> Outages:
    moments = sorted({moment for one in outages for moment in one.changes()})
    return Outages(
        (start, end)
        for start, end in pairwise([*moments, NEVER])
        if all(one.covers(start) for one in outages)
    )
