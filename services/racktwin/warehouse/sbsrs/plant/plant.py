"""The whole plant, working through a plan."""

from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.sbsrs.booking.plan import Plan
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plant.aisle import Aisle
from racktwin.warehouse.sbsrs.plant.belt import Belt
from racktwin.warehouse.sbsrs.plant.floor import Floor
from racktwin.warehouse.sbsrs.plant.shuttle import Shuttle
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage


class Plant:
    def __init__(
        self, site: SbsrsSite, plan: Plan, start_ms: int | None = None, *, keeps_times: bool = True
    ) -> None:
        if start_ms is None:
            start_ms = min((train.release_ms for train in plan.trains), default=0)
        self.plan = plan
        self.start_ms = start_ms
        self.floor = Floor(site, plan, start_ms, self._let_go)
        self.env = self.floor.env
        self.belt = Belt(self.floor)
        self.aisles = [Aisle(self.floor, number, self.belt) for number in range(1, site.rack.aisles + 1)]
        for move in plan.moves:
            if keeps_times:
                move.keep_times()
            if move.stage < Stage.STORED or Stage.FETCH_CALLED <= move.stage < Stage.FETCHED:
                self.floor.turns[move.channel].append(move)
            if move.channel.unreachable.windows:
                self.shuttle_for(move).watch(move.channel.unreachable)
        self.floor.labels.follow(site)
        self.env.process(self._release([move for move in plan.moves if move.stage is Stage.RELEASED]))

    def run(self) -> None:
        """Run until nothing is left to happen."""
        self.env.run_out()

    def aisle_for(self, move: Move) -> Aisle:
        return self.aisles[move.channel.tier.aisle - 1]

    def shuttle_for(self, move: Move) -> Shuttle:
        return self.aisle_for(move).shuttles[move.channel.tier.number - 1]

    def _release(self, moves: list[Move]) -> Steps:
        for move in moves:
            if move.due_ms > self.env.now:
                yield self.env.until(move.due_ms)
            if move.train.operation == "store":
                self.aisle_for(move).infeed.receive(move)
            else:
                self.shuttle_for(move).receive(move)

    def _let_go(self, move: Move) -> None:
        self.aisle_for(move).lift_down.wake()
        self.shuttle_for(move).wake()
