"""An aisle's lift: two platforms that move on their own and fail together."""

from typing import TYPE_CHECKING

from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plant.floor import Floor
from racktwin.warehouse.sbsrs.plant.handler import Vehicle, ready
from racktwin.warehouse.sbsrs.stage import Stage

if TYPE_CHECKING:
    from racktwin.warehouse.sbsrs.plant.aisle import Aisle

GROUND = 0


class _Platform(Vehicle):
    def __init__(self, floor: Floor, aisle: "Aisle", direction: str) -> None:
        site, name = floor.site, f"lift-{aisle.number}-{direction}"
        super().__init__(
            floor, name, floor.faults.lift(aisle.number), site.drive("lift"), site.rack.tier_pitch_m
        )
        self._aisle = aisle


class UpPlatform(_Platform):
    """Takes trains from IB2 to their tier's IB3."""

    def choose(self) -> Move | None:
        ib2 = self._aisle.ib2
        while (move := ready(ib2, Stage.IB2)) and move.channel.unreachable.lost_at <= self.env.now:
            ib2.remove(move)
            self.floor.drop(move)
        return None if self.outages.covers(self.env.now) else move

    def serve(self, move: Move) -> Steps:
        level = move.channel.tier.number - 1
        shuttle = self._aisle.shuttles[level]
        self.call(move, Stage.LIFT_UP_CALLED)
        loading_ms = self.travel_ms(GROUND, loaded=False) + self.transfer_ms
        yield from self.work(move, Stage.ON_LIFT_UP, loading_ms, leaving=self._aisle.ib2)
        yield from self.enter(move, Stage.TO_IB3, shuttle.ib3, self.travel_ms(level, loaded=True))
        yield from self.work(move, Stage.IB3, self.transfer_ms)
        shuttle.wake()


class DownPlatform(_Platform):
    """Takes trains from OB3 to OB2: the one that has stood longest, of those whose label may leave."""

    def choose(self) -> Move | None:
        if self.outages.covers(self.env.now):
            if self.outages.lost_at <= self.env.now:
                self._drop_the_stranded()
            return None
        fronts = (ready(shuttle.ob3, Stage.OB3) for shuttle in self._aisle.shuttles if shuttle.ob3.loads)
        now = self.env.now
        free_to_go = [move for move in fronts if move and not move.is_held and move.not_before_ms <= now]
        return min(free_to_go, key=lambda move: (move.since, move.ticket)) if free_to_go else None

    def serve(self, move: Move) -> Steps:
        aisle, level = self._aisle, move.channel.tier.number - 1
        shuttle = aisle.shuttles[level]
        self.call(move, Stage.LIFT_DOWN_CALLED)
        loading_ms = self.travel_ms(level, loaded=False) + self.transfer_ms
        yield from self.work(move, Stage.ON_LIFT_DOWN, loading_ms, leaving=shuttle.ob3)
        yield from self.enter(move, Stage.TO_OB2, aisle.ob2, self.travel_ms(GROUND, loaded=True))
        yield from self.work(move, Stage.OB2, self.transfer_ms)
        aisle.unstacker.wake()

    def _drop_the_stranded(self) -> None:
        for shuttle in self._aisle.shuttles:
            while move := ready(shuttle.ob3, Stage.OB3):
                shuttle.ob3.remove(move)
                self.floor.drop(move)
