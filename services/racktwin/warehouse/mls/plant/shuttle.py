"""An aisle's machine: it takes a batch, finds its best missions, runs them, and waits where the last one ended."""

from collections import Counter

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.distributions import lognormal_factor
from racktwin.warehouse.engine.machine import Machine, Steps
from racktwin.warehouse.mls.drawing import shape_at
from racktwin.warehouse.mls.layout import CONVEYOR, CONVEYOR_POINT, NOWHERE, shuttle_name
from racktwin.warehouse.mls.missions.batch import Batch
from racktwin.warehouse.mls.missions.search import EXACT_TASKS, best_missions
from racktwin.warehouse.mls.physics import Mission, physics_of
from racktwin.warehouse.mls.plant.floor import Floor
from racktwin.warehouse.mls.plant.queues import Queues
from racktwin.warehouse.vocabulary.mirror import Move, Task


class Shuttle(Machine[Batch]):
    def __init__(self, floor: Floor, aisle: int) -> None:
        super().__init__(floor.env, shuttle_name(aisle))
        self.aisle = aisle
        self.queues = Queues(floor.site, floor.rack, aisle, floor.random(f"places {aisle}"))
        self.at = CONVEYOR_POINT
        self.tasks = self.relocations = self.ended_ms = 0
        self.travel_s = self.energy_j = 0.0
        self.visits: Counter[int] = Counter()
        self._cycles: Counter[int] = Counter()
        self._in_cycle = 0
        self._floor, self._physics = floor, physics_of(floor.site)
        self._random = floor.random(self.name)

    def call(self, tote: int) -> None:
        self.queues.call(tote)
        self.wake()

    def receive(self, tote: int, after_ms: int = 0) -> None:
        def arrive(_: object) -> None:
            self.queues.arrived.append(tote)
            self.wake()

        self.env.at(self.env.now + after_ms, arrive)

    def cycles(self) -> Counter[int]:
        """Trips from the conveyor, by how many tasks each did in the rack."""
        return self._cycles + Counter([self._in_cycle] if self._in_cycle else [])

    def choose(self) -> Batch | None:
        if self.outages.windows and self.outages.covers(self.env.now):
            return None
        batch = self.queues.next_batch(self.at, self._floor.conveyor_room)
        self._floor.conveyor_room -= len(batch.retrievals)
        return batch or None

    def serve(self, job: Batch) -> Steps:
        physics, site = self._physics, self._floor.site
        variation, aboard_kg = site.machine.variation, 0.0
        for mission in self._missions(job):
            move_s, move_j, per_kg = physics.move(self.at, mission.at)
            handling_s = mission.units * physics.handling_s
            if handling_s and variation:
                handling_s *= lognormal_factor(self._random.random(), variation)
            approach_ms, handling_ms = ms(move_s + physics.fixed_s[mission.action]), ms(handling_s)
            if self._floor.log is not None:
                self._floor.log += self._told(mission, approach_ms, handling_ms)
            yield self.env.until(self.env.now + approach_ms + handling_ms)
            self.busy_ms += approach_ms + handling_ms
            self.travel_s += move_s
            self.energy_j += move_j + per_kg * aboard_kg + physics.work(mission)[1]
            self.at, aboard_kg = mission.at, aboard_kg + mission.gained_kg
            self._finish(mission)
        self.tasks += len(job)
        self.ended_ms = self.env.now

    def _missions(self, batch: Batch) -> list[Mission]:
        policy = self._floor.site.policy
        if policy.cycles == "single" and batch.retrievals and self.at != CONVEYOR_POINT:
            return [Mission("return", NOWHERE, CONVEYOR_POINT, 0), *batch.in_turn()]
        if policy.cycles != "multi":
            return batch.in_turn()
        width = policy.beam_width if len(batch) > EXACT_TASKS else None
        return best_missions(self._physics, batch, policy.alpha, width)

    def _finish(self, mission: Mission) -> None:
        floor, action = self._floor, mission.action
        if mission.units:
            self.visits[mission.place] += 1
            self._in_cycle += not mission.is_relocation
        elif self._in_cycle:
            self._cycles[self._in_cycle] += 1
            self._in_cycle = 0
        if mission.is_relocation:
            self.relocations += action == "retrieve"
            if action == "unload":
                self.receive(mission.tote, 2 * floor.ride_ms(self.aisle, 0))
        elif action == "unload":
            floor.on_unloaded(mission.tote, self.aisle)
        elif action == "store":
            floor.on_stored(mission.tote)

    def _told(self, mission: Mission, approach_ms: int, handling_ms: int) -> list[Task]:
        """The mission as a controller reports it. At the rack, its handling is a task of its own."""
        floor, end_ms = self._floor, self.env.now + approach_ms + handling_ms
        start_s, arrived_s = (end_ms - handling_ms - approach_ms) / 1000, (end_ms - handling_ms) / 1000
        if mission.action == "return":
            return [Task(self.name, "travel", start_s, arrived_s, self.name)]
        place = floor.rack.layout.position(mission.place, mission.slot) if mission.units else CONVEYOR
        ends = (place, self.name) if mission.action in ("load", "retrieve") else (self.name, place)
        moves = (Move(floor.stock.totes[mission.tote].sku, 1, *ends),)
        if not mission.units:
            return [Task(self.name, mission.action, start_s, arrived_s, self.name, moves)]
        at = shape_at(floor.site.rack, floor.rack.layout.address(mission.place))
        return [
            Task(self.name, "travel", start_s, arrived_s, at),
            Task(self.name, "handle", arrived_s, end_ms / 1000, at, moves, units=mission.units),
        ]
