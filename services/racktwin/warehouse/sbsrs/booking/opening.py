"""Putting the opening stock into the rack."""

from collections.abc import Sequence
from itertools import cycle, islice

from racktwin.errors import InputError, quoted
from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.sbsrs.booking.ledger import Channel, Ledger, Tier
from racktwin.warehouse.sbsrs.workload import Stock


def place_opening_stock(ledger: Ledger, stock: Sequence[Stock]) -> None:
    """Stock without a position fills whole channels in reach, dealt round the aisles and tiers."""
    tiers: list[Tier] = [tier for level in zip(*ledger.aisles.values(), strict=True) for tier in level]
    dealer = cycle(tiers)

    def next_channel(item: Stock) -> Channel:
        if None not in item.position:
            if ledger.room(channel := ledger.channels[item.position], item.sku):
                return channel
        else:
            for in_reach_only in (True, False):

                def usable(channel: Channel, in_reach_only: bool = in_reach_only) -> bool:
                    in_reach = channel.unreachable.lost_at == NEVER
                    return channel.matches(item.position) and (in_reach or not in_reach_only)

                if begun := next(filter(usable, ledger.with_room[item.sku]), None):
                    return begun
                for tier in islice(dealer, len(tiers)):
                    if empty := next(filter(usable, tier.empty), None):
                        return empty
        raise InputError(
            f"The inventory does not fit the rack: no channel is left for SKU {quoted(item.sku)} "
            f"in {str(item.position) or 'any aisle'}. A channel holds one SKU, {ledger.depth} stacks deep."
        )

    for item in sorted(stock, key=lambda item: item.position.count(None)):
        left = item.stacks
        while left:
            channel = next_channel(item)
            stacks = min(left, ledger.room(channel, item.sku))
            ledger.put(channel, item.sku, [item.tires] * stacks)
            left -= stacks
            if item.shipment:
                ledger.earmarked[item.shipment, item.sku][channel] = None
