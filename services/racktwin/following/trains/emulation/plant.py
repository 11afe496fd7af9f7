"""The emulated sbsrs plant: what its WMS, PLCs and readers would say, as it works through its orders."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import cast

from racktwin.following.emulation import EmulatedPlant, Signal
from racktwin.following.trains.emulation.wear import Wear
from racktwin.following.trains.emulation.wms import as_the_wms_issues_it
from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.sbsrs.booking.plan import book
from racktwin.warehouse.sbsrs.faults import position_of_fault
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.places import CALLS, CLEAR, EDGES, Places, machine_name
from racktwin.warehouse.sbsrs.planning.planned import planned
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.policy import PLAN_KEYS, Rule
from racktwin.warehouse.sbsrs.site import Fault, SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage
from racktwin.warehouse.sbsrs.workload import Position, SbsrsWorkload, Train
from racktwin.warehouse.vocabulary.run import Kpis, Record

EDGE_AT = {
    stage: (place, edge)
    for place, edges in EDGES.items()
    for edge, stages in edges.items()
    for stage in stages
}
_CALLER_AT = {stage: machine for machine, stages in CALLS.items() for stage in stages}
_READ_AT = (Stage.IB2, Stage.OB2)
_ORDERS_A_MESSAGE = 200
_LEAD_MS = 60_000
_HEARTBEAT_MS = 300_000


@dataclass(frozen=True)
class Truth:
    """The plant's own figures, by the move: a train that goes in parts is several orders to its WMS."""

    stock: dict[Position, tuple[str, list[int]]]
    picks: int
    storages: int
    picking_ms: int
    overlaps: int
    sequential_picks: int

    @property
    def cycle_time_s(self) -> float | None:
        return self.picking_ms / self.picks / 1000 if self.picks else None


class TrainPlant(EmulatedPlant[SbsrsSite]):
    controller = "sorter"

    def __init__(
        self,
        site: SbsrsSite,
        workload: SbsrsWorkload,
        midnight_ms: int,
        seed: int = 0,
        surprises: Sequence[Fault] = (),
        wear: Wear | None = None,
    ) -> None:
        """The WMS books around the site file's faults; `surprises` strike after it has."""
        self.orders = as_the_wms_issues_it(site, workload, seed)
        super().__init__(site.model_copy(update={"faults": (*site.faults, *surprises)}), midnight_ms)
        plan, wear = book(self.site, self.orders, (seed, 0)), wear or Wear()
        wear.on_plan(site, plan, seed)
        self.start_ms = max(0, min((move.due_ms for move in plan.moves), default=0) - _LEAD_MS)
        as_set_up = self.site.model_copy(update={"policy": planned(site, self.orders, seed).policy})
        self.model = Plant(wear.on_site(as_set_up), plan, self.start_ms)
        self.model.floor.observer = self._observe
        self._heartbeat_ms = self.start_ms
        self._announce()
        for fault in self.site.faults:
            self._schedule(fault, is_planned=fault not in surprises)

    def __len__(self) -> int:
        return len(self.orders)

    @property
    def devices(self) -> list[str]:
        return [
            "wms",
            "sorter",
            *(f"{kind}-{one.number}" for one in self.model.aisles for kind in ("aisle", "reader")),
        ]

    @property
    def signals(self) -> list[Signal]:
        signals = []
        for name, place in Places(self.site.rack).items():
            device = f"aisle-{place.aisle}" if place.aisle else "sorter"
            signals.append(Signal(device, "photocell", name, is_a_pulse=CLEAR not in place.edges))
            if place.calls:
                signals.append(Signal(device, "job", name))
            if any(stage in _READ_AT for stages in place.edges.values() for stage in stages):
                signals.append(Signal(f"reader-{place.aisle}", "reader", name))
        return signals

    @property
    def now_ms(self) -> int:
        return self.model.env.now

    @property
    def is_done(self) -> bool:
        return all(move.finished_ms is not None or move.dropped for move in reversed(self.model.plan.moves))

    def _advance(self, moment_ms: int) -> None:
        env = self.model.env
        while self._heartbeat_ms <= moment_ms:
            env.run_through(self._heartbeat_ms)
            if self.is_done:
                break
            for device in self.devices:
                self._say(device, {"type": "heartbeat"})
            self._heartbeat_ms += _HEARTBEAT_MS
        if not self.is_done:
            env.run_through(moment_ms)

    def obey(self, command_id: str, rule: str, plan: Record | None = None) -> None:
        """A PLC has no table or list of trucks but the one that it is sent."""
        before = self.rule
        try:
            super().obey(command_id, rule, plan)
        except (KeyError, ValueError):
            self.rule = before
            self.answer(command_id, "the plan is missing or unusable")

    def _follow(self, plan: Record) -> None:
        self.model.floor.set_completion_point(
            cast(Rule, self.rule), **{key: plan[key] for key in PLAN_KEYS.get(self.rule, ())}
        )

    def kpis(self) -> Kpis:
        truth = self.truth()
        return {name: getattr(truth, name) for name in ("picks", "storages", "cycle_time_s", "overlaps")}

    def truth(self) -> Truth:
        picks = [move for move in self.model.plan.moves if move.stage is Stage.SORTER]
        return Truth(
            stock=self.model.floor.stock,
            picks=len(picks),
            storages=sum(move.stage is Stage.STORED for move in self.model.plan.moves),
            picking_ms=sum(move.since - move.train.release_ms for move in picks),
            overlaps=self.model.belt.sorter.overlaps,
            sequential_picks=sum(bool(move.train.label) for move in picks),
        )

    def _tag(self, train: Train) -> str:
        return "3034" + blake2b(f"{self.midnight_ms} {train.id}".encode(), digest_size=10).hexdigest().upper()

    def _announce(self) -> None:
        opening = self.model.plan.opening_stock.items()
        stock = [{"sku": sku, "stacks": stacks, **position._asdict()} for position, (sku, stacks) in opening]
        self._say("wms", {"type": "inventory", "stock": stock})
        self._say("sorter", {"type": "rule", "rule": self.rule})
        orders = [
            {"unit_load": train.id, "release": self.midnight_ms + train.release_ms, "tag": self._tag(train)}
            | {
                name: getattr(train, name)
                for name in ("operation", "sku", "stacks", "shipment", "label", "exit_lane")
            }
            | train.position._asdict()
            | ({} if train.overlap_weight is None else {"overlap_weight": train.overlap_weight})
            for train in self.orders.trains
        ]
        for start in range(0, len(orders), _ORDERS_A_MESSAGE):
            self._say("wms", {"type": "orders", "orders": orders[start : start + _ORDERS_A_MESSAGE]})

    def _schedule(self, fault: Fault, *, is_planned: bool) -> None:
        status = {"type": "machine", "machine": machine_name(position_of_fault(fault))}
        device, env = f"aisle-{fault.aisle}", self.model.env
        back_ms = self.model.floor.faults.of(position_of_fault(fault)).first_free(ms(fault.start))
        until = {"until": self.midnight_ms + back_ms} if is_planned and back_ms != NEVER else {}
        env.at(ms(fault.start), lambda _: self._say(device, status | {"available": False} | until))
        if back_ms != NEVER:
            env.at(back_ms, lambda _: self._say(device, status | {"available": True}))

    def _observe(self, move: Move, stage: Stage) -> None:
        aisle, tier = move.channel.position[:2]
        device = "sorter" if stage is Stage.SORTER else f"aisle-{aisle}"
        if stage in _CALLER_AT:
            machine = _CALLER_AT[stage].format(aisle=aisle, tier=tier)
            self._say(device, {"type": "machine", "machine": machine, "job": move.train.id})
            return
        place = EDGE_AT[stage][0].format(aisle=aisle, tier=tier)
        self._say(device, {"type": "photocell", "place": place, "blocked": EDGE_AT[stage][1]})
        if stage in _READ_AT:
            self._say(f"reader-{aisle}", {"type": "rfid", "place": place, "epc": self._tag(move.train)})
