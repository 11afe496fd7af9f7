"""Which lane a pallet goes to or comes from, where its row leaves that open.

Pallets of a SKU are booked a shuttle load at a time: on one tier, and in different lanes, because only
then can two satellites work at once.
"""

from bisect import bisect_left
from operator import attrgetter
from random import Random
from typing import NamedTuple

from racktwin.warehouse.avsrs.booking.ledger import Lane, Ledger, within
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.workload import Order

_PALLETS, _X = attrgetter("pallets"), attrgetter("x")


class _Offer(NamedTuple):
    """The lanes of one tier that could take a pallet."""

    tier: int
    begun: list[Lane]
    empty: list[Lane]


class Chooser:
    def __init__(self, site: AvsrsSite, ledger: Ledger, random: Random) -> None:
        self._ledger = ledger
        self._random = random
        self._down: set[int] = set()
        self._policy: str = site.policy.storage
        self._load = site.shuttle.capacity
        self._turns = list(site.working_tiers())
        """The tier that has gone longest without a pallet comes first."""
        lanes = len(self._turns) * site.rack.lanes * len(site.rack.depths)
        self._reserve = site.policy.reserve_share * lanes
        self._loads: dict[tuple[str, str], list[Lane]] = {}

    def steer(self, policy: str, down: set[int], lost: set[int]) -> None:
        self._policy, self._down = policy, down
        self._turns = [tier for tier in self._turns if tier not in lost]

    def lane_for(self, order: Order) -> Lane | None:
        partners = self._loads.get((order.operation, order.sku), [])
        tiers = [tier for tier in self._turns if order.position.tier in (None, tier)]
        is_tight = sum(len(self._ledger.empty[tier]) for tier in self._turns) <= self._reserve
        choose = self._to_store if order.operation == "store" else self._to_retrieve
        if self._down and (
            lane := choose(order, [tier for tier in tiers if tier not in self._down], partners, is_tight)
        ):
            return lane
        return choose(order, tiers, partners, is_tight)

    def note(self, order: Order, lane: Lane) -> None:
        self._turns.remove(lane.tier)
        self._turns.append(lane.tier)
        partners = self._loads.setdefault((order.operation, order.sku), [])
        partners.append(lane)
        if len(partners) == self._load:
            partners.clear()

    def _to_retrieve(
        self, order: Order, tiers: list[int], partners: list[Lane], is_tight: bool
    ) -> Lane | None:
        begun, full, wanted = self._ledger.begun[order.sku], self._ledger.full[order.sku], order.position
        if partners and partners[0].tier in tiers:
            tiers = [partners[0].tier, *tiers]
        elif is_tight:
            # Free a lane as soon as possible.
            tiers = sorted(tiers, key=lambda tier: not begun[tier])
        for tier in tiers:
            # Begun lanes, the emptiest first; then full ones, the oldest first.
            lanes = (
                sorted(within(wanted, begun[tier]), key=_PALLETS) + within(wanted, full[tier])[: self._load]
            )
            if lanes:
                return next((lane for lane in lanes if lane not in partners), lanes[0])
        return None

    def _to_store(self, order: Order, tiers: list[int], partners: list[Lane], is_tight: bool) -> Lane | None:
        ledger, wanted = self._ledger, order.position
        begun = {tier: within(wanted, ledger.begun[order.sku][tier]) for tier in tiers}
        may_open = not is_tight or not any(begun.values())
        offers = []
        for tier, lanes in begun.items():
            empty = within(wanted, ledger.empty[tier]) if may_open and len(lanes) < self._load else []
            if lanes or empty:
                offers.append(_Offer(tier, lanes, empty))
        if not offers:
            return None
        if self._policy == "random":
            _, lanes, empty = self._random.choice(sorted(offers))
            return self._random.choice(lanes + empty)
        if self._policy == "batch-near":
            return self._near_the_batch(order.sku, offers, partners)
        lanes = [lane for offer in offers for lane in offer.begun + offer.empty[:1]]
        if self._policy == "closest-tier":
            return min(lanes, key=lambda lane: (lane.tier, lane in partners, lane.x, not lane.pallets))
        return min(lanes, key=lambda lane: (lane.x, lane.tier, lane in partners, not lane.pallets))

    def _near_the_batch(self, sku: str, offers: list[_Offer], partners: list[Lane]) -> Lane:
        for tier, begun, empty in offers if partners else ():
            if tier == partners[0].tier:
                x = partners[0].x
                at = bisect_left(empty, x, key=_X)
                lanes = begun + empty[max(0, at - 1) : at + 1]
                return min(lanes, key=lambda lane: (lane in partners, abs(lane.x - x), not lane.pallets))
        # A SKU spreads to another tier only while it has more full lanes than begun ones.
        ledger = self._ledger
        spreads = sum(map(len, ledger.full[sku].values())) > sum(map(len, ledger.begun[sku].values()))
        _, begun, empty = offers[0] if spreads else min(offers, key=lambda offer: not offer.begun)
        return max(begun, key=_PALLETS) if begun else empty[0]
