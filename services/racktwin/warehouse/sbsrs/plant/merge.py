"""From OB1 onto the belt, one tire at a time."""

from collections import deque

from simpy import Event

from racktwin.warehouse.engine.buffer import Buffer
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plant.belt import Belt
from racktwin.warehouse.sbsrs.plant.floor import Floor
from racktwin.warehouse.sbsrs.stage import Stage


class Merge:
    """It has no choice to make and runs for every tire, so it is a chain of callbacks, not a process."""

    def __init__(self, floor: Floor, aisle: int, ob1: Buffer[Move], belt: Belt) -> None:
        self.last_tire_ms = floor.env.now
        self._floor = floor
        self._aisle = aisle
        self._ob1 = ob1
        self._belt = belt
        self._merge_ms = ms(floor.site.belt.merge_s)
        self._arrivals_ms: deque[int] = deque()
        self._ready_ms = 0

    def receive(self, move: Move, moment: int) -> None:
        self._ob1.loads.append(move)
        self._arrivals_ms.append(moment)
        if len(self._arrivals_ms) == 1:
            self._push_the_front_tire()

    def _push_the_front_tire(self) -> None:
        self._ready_ms = max(self._arrivals_ms[0], self.last_tire_ms) + self._merge_ms
        # Aisles that ask in the same instant are served in their order, however the run got here.
        self._floor.env.at(self._ready_ms, self._ask_for_a_place, turn=self._aisle)

    def _ask_for_a_place(self, pushed: Event) -> None:
        if self._belt.reserve(self._ready_ms, self._aisle, self._let_on):
            self._let_on()

    def _let_on(self) -> None:
        move = self._ob1.loads[0]
        self._ob1.remove(move)
        self._arrivals_ms.popleft()
        self.last_tire_ms = self._floor.env.now
        move.merged += 1
        self._floor.tire_reaches(move, Stage.BELT, move.merged)
        self._belt.carry(move, self.last_tire_ms)
        if self._arrivals_ms:
            self._push_the_front_tire()
