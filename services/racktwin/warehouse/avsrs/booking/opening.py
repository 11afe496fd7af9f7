"""Finding lanes for the stock at the start. It is the same under every fleet and policy."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, islice
from random import Random

from racktwin.warehouse.avsrs.booking.ledger import ByTier, Lane, Ledger
from racktwin.warehouse.avsrs.booking.packing import lanes_for
from racktwin.warehouse.avsrs.places import Position
from racktwin.warehouse.avsrs.site import Rack
from racktwin.warehouse.avsrs.workload import AvsrsWorkload, Holding, Order


def drawn(rack: Rack, workload: AvsrsWorkload, seed: Sequence[int]) -> list[Holding]:
    """One replication's opening: the SKUs take their lanes in a random order."""
    if not workload.opening_varies:
        return workload.opening
    stock = Random(f"opening {tuple(seed)}").sample(workload.stock, len(workload.stock))
    return placed(rack, stock, workload.orders) or workload.opening


def placed(rack: Rack, stock: Sequence[Holding], orders: Iterable[Order] = ()) -> list[Holding] | None:
    """Lane by lane, and out of the lanes that the orders name if there is room. None if it cannot fit."""
    named = {position for position in {order.position for order in orders} if position.is_whole}
    for spared in (named, set()) if named else (named,):
        for packs in (False, True):
            opening = Opening(rack, spared)
            if not opening.place(stock, packs=packs):
                return opening.ledger.holdings()
    return None


class Opening:
    """Stock without a lane fills whole lanes, two at a time round the tiers, from the bays outwards."""

    def __init__(self, rack: Rack, spared: Collection[Position] = ()) -> None:
        self.ledger = Ledger(rack)
        self._spared = spared
        self._tiers = range(1, rack.tiers + 1)
        self._depths = rack.depths
        self._shallowest = min(rack.depths.values())

    def place(self, holdings: Sequence[Holding], *, packs: bool = False) -> list[int]:
        """Returns the indices of those that did not wholly fit."""
        # Rows of one pallet each are placed together, and the most exact positions first.
        by_place = sorted(range(len(holdings)), key=lambda index: holdings[index].position.sort_key)
        misfits = []
        for position, its in groupby(by_place, lambda index: holdings[index].position):
            rows: dict[str, list[int]] = {}
            for index in its:
                rows.setdefault(holdings[index].sku, []).append(index)
            left = {sku: sum(holdings[index].pallets for index in rows[sku]) for sku in rows}
            if packs and not position.side and len(self._depths) == 2:
                self._pack(left, position)
            for sku, indices in rows.items():
                missing = left[sku] - self.put(sku, left[sku], position)
                room = sum(holdings[index].pallets for index in indices) - missing
                for index in indices:
                    if (room := room - holdings[index].pallets) < 0:
                        misfits.append(index)
                        break
        return misfits

    def put(self, sku: str, pallets: int, wanted: Position) -> int:
        """Returns how many found a place."""
        left = pallets
        while left and (lane := self._lane_for(sku, left, wanted)):
            taken = min(left, lane.depth - lane.pallets)
            self.ledger.change(lane, sku, taken)
            left -= taken
        return pallets - left

    def _pack(self, left: dict[str, int], wanted: Position) -> None:
        """Places each SKU on the sides that waste least, and takes it off `left`."""
        ledger, sides = self.ledger, [wanted._replace(side=side) for side in ("left", "right")]
        for sku in left:
            room = sum(lane.depth - lane.pallets for lane in self._among(ledger.begun[sku], wanted))
            left[sku] -= self.put(sku, min(left[sku], room), wanted)
        # The nearest last, to be popped first.
        one, other = (
            sorted(self._among(ledger.empty, side), key=lambda lane: (-lane.x, -lane.tier)) for side in sides
        )
        depths = self._depths["left"], self._depths["right"]
        if shares := lanes_for(list(left.values()), depths, (len(one), len(other))):
            for sku, lanes in zip(left, shares, strict=True):
                taken = 0
                while left[sku]:
                    lane = (one if taken < lanes else other).pop()
                    left[sku] -= self.put(sku, left[sku], lane.position)
                    taken += 1

    def _lane_for(self, sku: str, pallets: int, wanted: Position) -> Lane | None:
        ledger = self.ledger
        if wanted.is_whole:
            lane = ledger.lanes.get(wanted)
            return lane if lane and lane.sku in ("", sku) and lane.pallets < lane.depth else None
        if begun := self._among(ledger.begun[sku], wanted):
            return begun[0]
        # A remainder that fits a shallow lane does not take a deep one.
        fits = pallets <= self._shallowest
        return min(
            self._among(ledger.empty, wanted, most_a_tier=2),
            key=lambda lane: (fits and lane.depth > self._shallowest, lane.x, lane.tier),
            default=None,
        )

    def _among(self, lanes: ByTier, wanted: Position, most_a_tier: int | None = None) -> list[Lane]:
        found: list[Lane] = []
        for tier in [wanted.tier] if wanted.tier else self._tiers:
            allowed: Iterable[Lane] = lanes.get(tier, ())
            if wanted.lane or wanted.side or self._spared:
                allowed = (
                    lane
                    for lane in allowed
                    if wanted.admits(lane.position) and lane.position not in self._spared
                )
            found += islice(allowed, most_a_tier)
        return found
