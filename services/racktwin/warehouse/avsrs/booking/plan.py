"""Booking a whole log. It does not look at the machines, so every fleet gets the same places."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from random import Random
from typing import NamedTuple

from racktwin.errors import quoted
from racktwin.warehouse.avsrs.booking.choice import Chooser
from racktwin.warehouse.avsrs.booking.instant import book_together
from racktwin.warehouse.avsrs.booking.ledger import Lane, Ledger
from racktwin.warehouse.avsrs.booking.opening import drawn
from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.places import shuttle_name
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.workload import AvsrsWorkload, Order, instants


class Refusal(NamedTuple):
    ticket: int
    order: Order
    reason: str
    detail: str


@dataclass
class Plan:
    ledger: Ledger
    """The rack after the last move."""
    moves: list[Move] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    depth_mismatches: int = 0
    _latest: dict[Lane, Move] = field(default_factory=dict)

    @property
    def next_ticket(self) -> int:
        return len(self.moves) + len(self.refusals)

    def add(self, move: Move) -> None:
        if (before := self._latest.get(move.lane)) and not before.is_taken_up:
            before.follower, move.is_next = move, False
        self._latest[move.lane] = move
        self.moves.append(move)

    def afresh(self) -> "Plan":
        """The same places for another run, which writes its own times on the moves."""
        plan = replace(self, moves=[], _latest={})
        for move in self.moves:
            plan.add(Move(move.ticket, move.order, move.lane, move.depth, move.is_storage))
        return plan


class Booker:
    """Books one instant after another."""

    def __init__(self, site: AvsrsSite, workload: AvsrsWorkload, seed: Sequence[int]) -> None:
        self.plan = Plan(Ledger(site.rack, drawn(site.rack, workload, seed)))
        self._chooser = Chooser(site, self.plan.ledger, Random(repr(tuple(seed))))
        self._tiers = set(site.working_tiers())

    def steer(self, policy: str, down: set[int], lost: set[int]) -> None:
        """From now on, tiers that are down get only what no other can do, and lost ones nothing."""
        self._tiers -= lost
        self._chooser.steer(policy, down, lost)

    def book(self, together: list[Order]) -> None:
        plan = self.plan
        for order in book_together(plan.ledger, together, self._take):
            plan.refusals.append(Refusal(plan.next_ticket, order, *_why_not(plan.ledger, order, self._tiers)))

    def _take(self, order: Order) -> bool:
        plan, chooser, is_storage = self.plan, self._chooser, order.operation == "store"
        ledger = plan.ledger
        lane = _given_lane(ledger, order, self._tiers) if order.position.is_whole else chooser.lane_for(order)
        if lane is None:
            return False
        depth = lane.depth - lane.pallets + (not is_storage)
        if order.depth and order.depth != depth:
            plan.depth_mismatches += 1
            depth = min(order.depth, lane.depth)
        ledger.change(lane, order.sku, 1 if is_storage else -1)
        chooser.note(order, lane)
        plan.add(Move(plan.next_ticket, order, lane, depth, is_storage))
        return True


def book(site: AvsrsSite, workload: AvsrsWorkload, seed: Sequence[int]) -> Plan:
    booker = Booker(site, workload, seed)
    for together in instants(workload.orders):
        booker.book(together)
    return booker.plan


def lost_to_the_fleet(site: AvsrsSite, workload: AvsrsWorkload, seed: Sequence[int], plan: Plan) -> int:
    """Pallets unserved only because a tier's satellites are all out of use, which a larger fleet would mend."""
    shuttles = {shuttle_name(tier) for tier in range(1, site.rack.tiers + 1)}
    mended = site.with_setting("fleet.out_of_use", sorted(shuttles.intersection(site.fleet.out_of_use)))
    if not plan.refusals or mended.working_tiers().keys() == site.working_tiers().keys():
        return 0
    return max(0, len(plan.refusals) - len(book(mended, workload, seed).refusals))


def _given_lane(ledger: Ledger, order: Order, tiers: Collection[int]) -> Lane | None:
    lane = ledger.lanes[order.position]
    if order.operation == "store":
        fits = lane.sku in ("", order.sku) and lane.pallets < lane.depth
    else:
        fits = lane.sku == order.sku
    return lane if fits and lane.tier in tiers else None


def _why_not(ledger: Ledger, order: Order, tiers: Collection[int]) -> tuple[str, str]:
    wanted, sku, is_storage = order.position, order.sku, order.operation == "store"
    if is_storage and (not tiers or (wanted.tier and wanted.tier not in tiers)):
        return "unreachable_position", "the tier has no shuttle or satellite in use"
    if not is_storage and any(
        wanted.admits(lane.position)
        for by_tier in (ledger.begun[sku], ledger.full[sku])
        for tier, lanes in by_tier.items()
        if tier not in tiers
        for lane in lanes
    ):
        return "stranded_stock", "the pallets are on a tier with no shuttle or satellite in use"
    if wanted.is_whole:
        lane = ledger.lanes[wanted]
        state = (
            "is empty" if not lane.pallets else "is full" if lane.sku == sku else f"holds {quoted(lane.sku)}"
        )
        return "position_taken" if is_storage else "missing_stock", f"{wanted} {state}"
    where = f" in {wanted}" if any(wanted) else ""
    if is_storage:
        return "rack_full", f"no lane{where} is empty or has room for this SKU"
    return "missing_stock", f"no lane{where} holds this SKU"
