"""The whole warehouse, and the gate through which a log enters it.

Nothing can deadlock. A move waits only for lower tickets: those ahead of it on the lift and in its bay, and
the earlier moves of its lane. The output side always drains. So the lowest unfinished ticket can always move.
"""

from functools import cached_property

from racktwin.warehouse.avsrs.booking.plan import Plan
from racktwin.warehouse.avsrs.crew import Crew
from racktwin.warehouse.avsrs.journal import Journal
from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.plant.bay import Bay
from racktwin.warehouse.avsrs.plant.lifts import LiftDown, LiftUp
from racktwin.warehouse.avsrs.plant.shuttle import Shuttle
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.times import Times
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.figures.kpis import ratio


class Plant:
    def __init__(self, site: AvsrsSite, plan: Plan, journal: Journal = None, time_scale: float = 1) -> None:
        """`time_scale` multiplies the gaps between orders: at 0 all are released at once."""
        self.site = site
        self._time_scale = time_scale
        self.plan = plan
        self.start_ms = plan.moves[0].order.release_ms if plan.moves else 0
        self.env = env = Environment(self.start_ms)
        self.shuttles: dict[int, Shuttle] = {}
        times = Times(site)
        self.lift_up = LiftUp(env, site, times, self.shuttles, journal)
        self.lift_down = LiftDown(env, site, times, self.shuttles, journal)
        for tier, satellites in site.working_tiers().items():
            crew = Crew(times, tier, satellites, free=site.fleet.free, journal=journal)
            self.shuttles[tier] = Shuttle(env, site, tier, crew, self.lift_down.wake)

    def run(self) -> "Plant":
        self.env.process(self._let_in())
        self.env.run_out()
        if any(shuttle.requests or shuttle.bay_in.loads for shuttle in self.shuttles.values()):
            raise RuntimeError("The AVS/RS model stopped with moves undone. Please report this as a bug.")
        return self

    @cached_property
    def makespan_ms(self) -> int:
        """Of a finished run."""
        return max((move.finished_ms for move in self.plan.moves), default=self.start_ms) - self.start_ms

    @property
    def throughput_per_h(self) -> float:
        return ratio(len(self.plan.moves) * 3_600_000, self.makespan_ms)

    def bays(self) -> list[Bay]:
        on_tiers = [bay for shuttle in self.shuttles.values() for bay in (shuttle.bay_in, shuttle.bay_out)]
        return [self.lift_up.ground, *on_tiers, self.lift_down.ground]

    def release(self, move: Move) -> None:
        move.release_ms = self.env.now
        if move.is_storage:
            # What the bay cannot hold queues before it, in the same order.
            self.lift_up.ground.put(move)
            self.lift_up.wake()
        else:
            self.shuttles[move.lane.tier].request(move)

    def _let_in(self) -> Steps:
        """By the log's times or, to saturate, in its order and as soon as there is room (section 5.3)."""
        env, saturates, ground = self.env, self.site.workload.saturate, self.lift_up.ground
        for move in self.plan.moves:
            shuttle = self.shuttles[move.lane.tier]
            if not saturates:
                due_ms = self.start_ms + round((move.order.release_ms - self.start_ms) * self._time_scale)
                if due_ms > env.now:
                    yield env.timeout(due_ms - env.now)
            elif move.is_storage:
                while ground.is_full():
                    yield ground.room()
            else:
                while shuttle.requests >= shuttle.bay_out.capacity:
                    yield shuttle.fewer_requests()
            self.release(move)
