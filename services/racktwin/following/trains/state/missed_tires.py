"""Tires are told apart only by counting, so one missed edge would make every later train end a tire late."""

from itertools import pairwise

from racktwin.following.state.entities import Memory
from racktwin.following.trains.messages import tires_of
from racktwin.following.trains.state.belt import BeltTimes
from racktwin.following.trains.state.orders import OrderBook
from racktwin.following.trains.state.progress import Progress
from racktwin.v1.state_pb2 import Train
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage

# More than this many are likelier to be held up than missed.
_MOST_MISSED = 2
_TIRES_IN_A_PAUSE = 3


class MissedTires:
    """A train's tires follow each other closely. After a pause they have passed, and the edge is another's."""

    def __init__(
        self, site: SbsrsSite, memory: Memory, orders: OrderBook, progress: Progress, belt: BeltTimes
    ) -> None:
        self._memory = memory
        self._orders = orders
        self._progress = progress
        self._belt = belt
        # The site file's capacity may be off, and each aisle may hold a place that no photocell has seen yet.
        self._most_riding = site.belt.capacity / 2 - site.rack.aisles
        self._pause_ms = ms(
            _TIRES_IN_A_PAUSE * max(site.unstacker.tire_s, site.belt.merge_s, site.sorter.tire_s)
        )

    def pass_in_aisle(self, train: Train, stage: Stage, moment: int) -> bool:
        """Whether the rest of `train` had passed the unstacker or the merge. Ask only if another could be next."""
        aisle = train.order.position.aisle
        passed = len(train.on_belt_ms) + train.tires_sorted + len(train.on_ob1_ms) * (stage is Stage.OB1)
        left = tires_of(train) - passed
        last_ms = self._last_ms(f"unstacker-{aisle}" if stage is Stage.OB1 else f"merge-{aisle}")
        if left > min(_MOST_MISSED, passed) or not self._is_pause(train, moment - last_ms):
            return False
        # A full belt makes pauses too.
        riding = (one.on_belt_ms for trains in self._orders.under_way.values() for one in trains.values())
        if sum(map(len, riding)) > self._most_riding:
            return False
        self._progress.pass_unseen(train, stage, last_ms)
        return True

    def pass_at_sorter(self, train: Train, others: list[Train], moment: int) -> bool:
        """A belt that has stood makes every tire late, so another train's must be due about now."""
        last_ms = self._last_ms("sorter")
        if train.stage < Stage.BELT or len(train.on_belt_ms) > _MOST_MISSED:
            return False
        late_ms = moment - self._belt.due_ms(train, -1)
        if not self._is_pause(train, min(late_ms, moment - last_ms)):
            return False
        next_ms = min((self._belt.due_ms(one) for one in others if one.on_belt_ms), default=None)
        if next_ms is None or 2 * abs(moment - next_ms) > late_ms:
            return False
        self._progress.finish_unseen(train, moment - late_ms)
        return True

    def _is_pause(self, train: Train, quiet_ms: int) -> bool:
        """By the train's own pace too, since the site file's may be wrong."""
        return quiet_ms > self._pause_ms and all(
            quiet_ms > 2 * (later - earlier) for earlier, later in pairwise(train.on_belt_ms)
        )

    def _last_ms(self, name: str) -> int:
        machine = self._memory.machines.get(name)
        return machine.last_ms if machine else 0
