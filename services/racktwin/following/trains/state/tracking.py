"""Whose passage was that? Photocells say only that something passed; jobs and RFID reads name it."""

from collections.abc import Iterator

from racktwin.following.messages import RETRIEVE, STORE
from racktwin.following.state.entities import Memory
from racktwin.following.trains.state.belt import BeltTimes
from racktwin.following.trains.state.missed_tires import MissedTires
from racktwin.following.trains.state.orders import OrderBook, key_of
from racktwin.following.trains.state.progress import Progress
from racktwin.v1.events_pb2 import MachineStatus
from racktwin.v1.state_pb2 import Train
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.places import Place
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import COMPLETION_STAGE, FINISHED, Stage

# A reader and the photocell beside it see the same train within this time.
_SAME_PASSAGE_MS = 10_000


def _operation_at(stage: int) -> int:
    return STORE if stage <= Stage.STORED else RETRIEVE


def _steps_to(stage: int, train: Train) -> int:
    first = Stage.RELEASED if stage <= Stage.STORED else Stage.FETCH_CALLED - 1
    return stage - (train.stage or first)


class Tracker:
    """Each method says whether it found a train for the event."""

    def __init__(
        self, site: SbsrsSite, memory: Memory, orders: OrderBook, progress: Progress, belt: BeltTimes
    ) -> None:
        self._memory = memory
        self._orders = orders
        self._progress = progress
        self._default_rule = site.policy.completion_point
        self._belt = belt
        self._missed = MissedTires(site, memory, orders, progress, belt)
        self._early_ms = ms(site.live.clock_tolerance_s)
        self._overdue_ms = ms(site.live.overdue_s)

    @property
    def rule(self) -> str:
        return self._memory.ledger.active_rule or self._default_rule

    def passage(self, place: Place, blocked: bool, moment: int) -> bool:
        stages = place.edges.get(blocked)
        if not stages:
            return True
        if stages[0] >= Stage.OB1:
            return self._tire(stages[0], place.aisle, moment)
        if stages[0] is Stage.IB1 and self._was_announced(place, moment):
            return True
        found = self._next_at(place, stages, moment)
        if found:
            self._progress.advance(*found, moment, place.aisle, place.tier)
        return found is not None

    def job(self, place: Place, status: MachineStatus, moment: int) -> bool:
        for stage in place.calls:
            train = self._orders.get(_operation_at(stage), status.job)
            if train is None:
                continue
            if train.stage < stage:
                if stage is not Stage.FETCH_CALLED:
                    tier = place.tier or (train.order.position.tier if stage > Stage.STORED else 0)
                    self._put_in_front(train, place._replace(tier=tier), stage)
                self._progress.advance(train, stage, moment, place.aisle, place.tier)
            if status.position.channel and train.stage not in FINISHED and train.stage < Stage.FETCHED:
                position = self._memory.trains.edit(key_of(train.order)).order.position
                position.channel, position.side = (
                    status.position.channel,
                    status.position.side or position.side,
                )
            return True
        return False

    def tag(self, place: Place, epc: str, moment: int) -> bool:
        stages = sorted(stage for edge in place.edges.values() for stage in edge)
        for train in sorted(self._orders.by_tag.get(epc, {}).values(), key=lambda train: train.number):
            # Past the unstacker there is no train left to tell apart.
            ours = [
                min(stage, Stage.OB2) for stage in stages if _operation_at(stage) == train.order.operation
            ]
            if not ours or train.stage in FINISHED:
                continue
            if train.stage < ours[0]:
                if mistaken := self._just_passed(place, ours, moment):
                    self._progress.swap(train, mistaken)
                else:
                    self._expect(train, place, ours[0], moment)
            self._memory.trains.edit(key_of(train.order)).confirmed = True
            return True
        return False

    def sweep(self, moment: int) -> None:
        """Finish trains that nothing could still be holding up: their last passage must have been missed."""
        for aisle, trains in sorted(self._orders.under_way.items()):
            merge = self._memory.machines.get(f"merge-{aisle}")
            for train in sorted(trains.values(), key=lambda train: train.number):
                if Stage(train.stage) is Stage.AT_STORE_CHANNEL:
                    shuttle = self._memory.machines.get(f"shuttle-{aisle}-{train.order.position.tier}")
                    stuck = shuttle is not None and shuttle.HasField("available") and not shuttle.available
                    if not stuck and moment - train.since_ms > 3 * self._overdue_ms:
                        self._progress.finish_unseen(train, train.since_ms)
                elif train.stage >= Stage.OB2:
                    due_ms = (
                        max([train.since_ms, *train.on_ob1_ms, *train.on_belt_ms])
                        + self._belt.travel_ms[aisle]
                    )
                    queueing_until = merge.last_ms if merge and train.stage < Stage.BELT else 0
                    if moment - max(due_ms, queueing_until) > self._overdue_ms:
                        self._progress.finish_unseen(train, due_ms)

    def _was_announced(self, place: Place, moment: int) -> bool:
        """Whether this edge at IB1 belongs to a train that a reader has just put there."""
        for train in self._before(place, Stage.TO_IB2):
            if Stage.IB1 not in train.seen_ms and moment - train.since_ms <= _SAME_PASSAGE_MS:
                self._memory.trains.edit(key_of(train.order)).seen_ms[Stage.IB1] = moment
                return True
        return False

    def _before(self, place: Place, stage: int) -> Iterator[Train]:
        operation = _operation_at(stage)
        for train in self._orders.under_way[place.aisle].values():
            order = train.order
            on_this_tier = not place.tier or order.position.tier in (0, place.tier)
            if train.stage < stage and order.operation == operation and on_this_tier:
                yield train

    def _next_at(self, place: Place, stages: tuple[Stage, ...], moment: int) -> tuple[Train, int] | None:
        """First in, first out: the train nearest to the stage, and of those, the one that has stood longest."""
        candidates = [(train, stage) for stage in stages for train in self._before(place, stage)]
        if len(candidates) == 1 and _steps_to(candidates[0][1], candidates[0][0]) == 1:
            return candidates[0]
        for stage in stages:
            operation, released_by_ms = _operation_at(stage), moment + self._early_ms
            if first := self._orders.longest_waiting(operation, place.aisle, place.tier, released_by_ms):
                candidates.append((first, stage))

        def turn(candidate: tuple[Train, int]) -> tuple[int, bool, bool, int, int]:
            train, stage = candidate
            held = stage > Stage.OB3 and self._is_held(train)
            return _steps_to(stage, train), not train.confirmed, held, train.since_ms, train.number

        return min(candidates, key=turn, default=None)

    def _is_held(self, train: Train) -> bool:
        """Whether another label of its shipment is likely to go first."""
        if not train.order.label or train.stage > Stage.OB3:
            return False
        completion = COMPLETION_STAGE[self.rule]
        trains = self._orders.of_shipment[train.order.shipment].values()
        first = min(
            (one.order for one in trains if one.stage < completion),
            key=lambda order: (order.release_ms, len(order.label), order.label),
        )
        return first.label != train.order.label

    def _tire(self, stage: Stage, aisle: int, moment: int) -> bool:
        under_way = self._orders.under_way
        aisles = under_way.values() if stage is Stage.SORTER else [under_way[aisle]]
        trains = [
            train for group in aisles for train in group.values() if Stage.FETCHED <= train.stage < stage
        ]
        if not trains:
            return False

        def turn(train: Train) -> tuple[int, int, int, int]:
            """Tires keep their order on the belt, which is that of their arrival at its end."""
            its_aisle = train.order.position.aisle
            if stage is Stage.SORTER and train.on_belt_ms:
                return -Stage.SORTER, self._belt.due_ms(train), its_aisle, train.number
            return -train.stage, train.since_ms, its_aisle, train.number

        train, *others = sorted(trains, key=turn)
        if others and (
            self._missed.pass_at_sorter(train, others, moment)
            if stage is Stage.SORTER
            else self._missed.pass_in_aisle(train, stage, moment)
        ):
            train = others[0]
        self._progress.tire(train, stage, moment, aisle)
        return True

    def _just_passed(self, place: Place, stages: list[Stage], moment: int) -> Train | None:
        """The train that this place's photocell was last put down to, if that was only a guess."""
        passed = [
            train
            for train in self._before(place, stages[-1] + 1 if stages[-1] != Stage.STORED else stages[-1])
            if train.stage >= stages[0]
            and moment - train.since_ms <= _SAME_PASSAGE_MS
            and not (train.confirmed or train.on_ob1_ms or train.on_belt_ms or train.tires_sorted)
        ]
        return max(passed, key=lambda train: (train.since_ms, train.number), default=None)

    def _put_in_front(self, train: Train, place: Place, stage: int) -> None:
        """`train` is next at this stage, so a train that we had ahead of it was `train` all along."""
        ahead = [other for other in self._before(place, stage) if other.stage > train.stage]
        if ahead:
            self._progress.swap(
                train, min(ahead, key=lambda other: (-other.stage, other.since_ms, other.number))
            )

    def _expect(self, train: Train, place: Place, stage: int, moment: int) -> None:
        """The read came before the photocell's edge, or instead of it."""
        self._put_in_front(train, place, stage)
        # IB1 has no stage before it to wait at, so the read stands in for the edge.
        if train.stage < (nearest := max(stage - 1, Stage.IB1)):
            self._progress.advance(train, nearest, moment, place.aisle, place.tier)
            if stage == Stage.IB1 or nearest > Stage.IB1:
                del train.seen_ms[nearest]
