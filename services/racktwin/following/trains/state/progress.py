"""Moving a train on, with all that follows from it: stock, machines and totals."""

from typing import cast

from racktwin.following.messages import STORE
from racktwin.following.state.entities import Memory
from racktwin.following.state.tallies import count_cycle_time
from racktwin.following.trains.messages import tires_of
from racktwin.following.trains.state.belt import BeltTimes
from racktwin.following.trains.state.history import Chronicle
from racktwin.following.trains.state.orders import OrderBook, key_of
from racktwin.following.trains.state.stock import Rack, stacks_of
from racktwin.v1 import state_pb2
from racktwin.v1.state_pb2 import Train
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs import overlap
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import FINISHED, JOB_AT, JOBS, Stage

_MACHINE_NAMES = {"lift_up": "lift-{0}-up", "shuttle": "shuttle-{0}-{1}", "lift_down": "lift-{0}-down"}
_JOBS_BY_END = [(_MACHINE_NAMES[name], start, end) for name, start, end in JOBS if name in _MACHINE_NAMES]


def is_on_shuttle(stage: int) -> bool:
    return stage in JOB_AT and JOB_AT[stage][0] == "shuttle"


def _not_seen(train: Train, stage: Stage) -> None:
    """It was only inferred from a later passage, so its time must not be fitted."""
    train.seen_ms.pop(stage, None)


class Progress:
    def __init__(
        self,
        site: SbsrsSite,
        memory: Memory,
        orders: OrderBook,
        rack: Rack,
        chronicle: Chronicle,
        belt: BeltTimes,
    ) -> None:
        self._belt = belt
        self._chronicle = chronicle
        self._memory = memory
        self._totals = memory.ledger.totals
        self._orders = orders
        self._rack = rack
        self._gap_ms = ms(site.workload.shipment_gap_s)

    def advance(self, train: Train, stage: int, moment: int, aisle: int = 0, tier: int = 0) -> None:
        """Bring a train to a stage, through any that went unseen. `aisle` and `tier` are where it was seen."""
        before, position = train.stage, train.order.position
        self._orders.lift_out(train)
        position.aisle, position.tier = aisle or position.aisle, tier or position.tier
        if is_on_shuttle(stage) and not is_on_shuttle(before):
            self._empty_the_shuttle(position.aisle, position.tier, moment)
        train.stage, train.since_ms, train.confirmed = cast(state_pb2.Stage.ValueType, stage), moment, False
        if stage:
            train.seen_ms[stage] = moment
        if stage == Stage.STORED:
            self._rack.put(train, stacks_of(train.order))
        elif before < Stage.FETCHED <= stage:
            self._rack.take(train)
        elif stage < Stage.FETCHED <= before:
            self._rack.put(train, train.taken[::-1])
            del train.taken[:]
        self._end_jobs(train, before, moment)
        if stage in FINISHED:
            self._count(train, moment)
            self._chronicle.finished(
                train, is_ride_sure=stage == Stage.SORTER and self._belt.train_arrived(train)
            )
        self._orders.file(train)

    def swap(self, train: Train, mistaken: Train) -> None:
        """What was put down to `mistaken` was really done by `train`, and the other way round."""
        ours, theirs = ((one.stage, one.since_ms, dict(one.seen_ms)) for one in (train, mistaken))
        aisle = mistaken.order.position.aisle
        tier = train.order.position.tier or mistaken.order.position.tier
        for one, (stage, since_ms, seen_ms), where in (
            (mistaken, ours, (0, 0)),
            (train, theirs, (aisle, tier)),
        ):
            # With no times on record, the machines are not credited with the same jobs again.
            one.seen_ms.clear()
            one.uncertain = True
            self.advance(one, stage, since_ms, *where)
            one.seen_ms.update(seen_ms)
        self._totals.corrections += 1

    def unstack(self, train: Train, moment: int, aisle: int = 0) -> None:
        if train.stage < Stage.OB2:
            self.advance(train, Stage.OB2, moment, aisle)
            _not_seen(train, Stage.OB2)
        train.on_ob1_ms.append(moment)
        self._tire_left(f"unstacker-{train.order.position.aisle}", train, moment)
        if len(train.on_ob1_ms) + len(train.on_belt_ms) + train.tires_sorted == tires_of(train):
            self.advance(train, Stage.OB1, moment)

    def merge(self, train: Train, moment: int, aisle: int = 0) -> None:
        if not train.on_ob1_ms:
            self.unstack(train, moment, aisle)
            _not_seen(train, Stage.OB1)
        del train.on_ob1_ms[0]
        train.on_belt_ms.append(moment)
        self._tire_left(f"merge-{train.order.position.aisle}", train, moment)
        if len(train.on_belt_ms) + train.tires_sorted == tires_of(train):
            self.advance(train, Stage.BELT, moment)

    def sort(self, train: Train, moment: int) -> None:
        if not train.on_belt_ms:
            self.merge(train, moment)
            _not_seen(train, Stage.BELT)
        self._belt.tire_arrived(train, moment - train.on_belt_ms[0])
        del train.on_belt_ms[0]
        train.tires_sorted += 1
        self._totals.tires_out += 1
        self._tire_left("sorter", train, moment)
        if train.order.label:
            self._count_overlaps(train)
        if train.tires_sorted == tires_of(train):
            self.advance(train, Stage.SORTER, moment)

    def finish_unseen(self, train: Train, moment: int) -> None:
        self.pass_unseen(train, Stage.STORED if train.order.operation == STORE else Stage.SORTER, moment)

    def pass_unseen(self, train: Train, stage: Stage, moment: int) -> None:
        self._totals.inferred += 1
        train.uncertain = True
        if stage is Stage.STORED:
            self.advance(train, stage, moment)
        while train.stage < stage:
            self.tire(train, stage, moment)

    def tire(self, train: Train, stage: Stage, moment: int, aisle: int = 0) -> None:
        if stage is Stage.SORTER:
            self.sort(train, moment)
        else:
            (self.unstack if stage is Stage.OB1 else self.merge)(train, moment, aisle)

    def _tire_left(self, name: str, train: Train, moment: int) -> None:
        machine = self._memory.machine(name)
        machine.last_ms = max(machine.last_ms, moment)
        self._memory.trains.put(key_of(train.order), train)

    def _empty_the_shuttle(self, aisle: int, tier: int, moment: int) -> None:
        """A shuttle carries one train, so if it has a new one, the end of its last job went unseen."""
        for other in list(self._orders.under_way[aisle].values()):
            if other.order.position.tier == tier and is_on_shuttle(other.stage):
                if other.order.operation == STORE:
                    self.finish_unseen(other, moment)
                else:
                    self.advance(other, Stage.OB3, moment)
                    _not_seen(other, Stage.OB3)

    def _end_jobs(self, train: Train, before: int, moment: int) -> None:
        position, storing = train.order.position, train.order.operation == STORE
        for pattern, start, end in _JOBS_BY_END:
            if before < end <= train.stage and storing == (end <= Stage.STORED) and position.tier:
                machine = self._memory.machine(pattern.format(position.aisle, position.tier))
                machine.last_ms = moment
                machine.stop = {Stage.IB3: position.tier - 1, Stage.STORED: position.channel}.get(end, 0)
                machine.ClearField("satellite_slot")
                if end is Stage.STORED:
                    machine.satellite_slot = train.slot + len(stacks_of(train.order)) - 1
                if seen := [at for stage, at in train.seen_ms.items() if start <= stage < end]:
                    machine.busy_ms += max(0, moment - min(seen))
                    machine.jobs += 1

    def _count(self, train: Train, moment: int) -> None:
        totals, cycle_ms = self._totals, max(0, moment - train.order.release_ms)
        if train.order.operation == STORE:
            totals.storages += 1
            totals.stocking_ms += cycle_ms
            totals.tires_in += tires_of(train)
            return
        totals.picks += 1
        totals.sequential_picks += bool(train.order.label)
        totals.picking_ms += cycle_ms
        count_cycle_time(totals, cycle_ms)

    def _count_overlaps(self, train: Train) -> None:
        order = train.order
        shipment = self._memory.shipments.edit(order.shipment)
        if abs(order.release_ms - shipment.last_release_ms) > self._gap_ms:
            del shipment.open_labels[:]
        shipment.name, shipment.last_release_ms = order.shipment, order.release_ms
        self._totals.overlaps += overlap.arrive(shipment.open_labels, order.label)
