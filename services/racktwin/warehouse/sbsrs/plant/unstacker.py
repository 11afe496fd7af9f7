"""Where trains become single tires: from OB2 to OB1."""

from typing import TYPE_CHECKING

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plant.floor import Floor
from racktwin.warehouse.sbsrs.plant.handler import Handler, ready
from racktwin.warehouse.sbsrs.stage import Stage

if TYPE_CHECKING:
    from racktwin.warehouse.sbsrs.plant.aisle import Aisle


class Unstacker(Handler):
    def __init__(self, floor: Floor, aisle: "Aisle") -> None:
        super().__init__(floor, f"unstacker-{aisle.number}")
        self.last_tire_ms = self.env.now
        self._aisle = aisle
        self._tire_ms = ms(floor.site.unstacker.tire_s)

    def choose(self) -> Move | None:
        return ready(self._aisle.ob2, Stage.OB2)

    def serve(self, move: Move) -> Steps:
        aisle, env = self._aisle, self.env
        self.waited_ms += self.env.now - move.since
        if move.unstacking_ms is None:
            self.floor.labels.start_unstacking(move, max(move.since, self.last_tire_ms))
        tire_ms = round(self._tire_ms * move.unstacker_factor)
        while move.unstacked < move.tires:
            if lifted_off := self.busy_until(max(move.since, self.last_tire_ms) + tire_ms):
                yield lifted_off
            if aisle.ob1.is_full():
                yield from self.wait_for_room(aisle.ob1)
            self.last_tire_ms = env.now
            move.unstacked += 1
            self.floor.tire_reaches(move, Stage.OB1, move.unstacked)
            aisle.merge.receive(move, self.last_tire_ms)
        aisle.ob2.remove(move)
