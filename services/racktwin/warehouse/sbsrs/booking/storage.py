"""Storage policies: where a train goes when its row does not say."""

from collections.abc import Callable, Iterator
from random import Random

from racktwin.warehouse.sbsrs.booking.ledger import Channel, Ledger, Tier
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import ANYWHERE, Position

# Spreading a SKU costs channels. Below this share of empty ones, the rest are kept for SKUs that have none.
SPARE_CHANNEL_SHARE = 0.1

Usable = Callable[[Channel], bool]


class StorageChoice:
    def __init__(self, site: SbsrsSite, ledger: Ledger, random: Random) -> None:
        self._ledger = ledger
        self._random = random
        self._policy = {"random": self._at_random, "nearest": self._nearest, "balanced": self._balanced}[
            site.policy.storage
        ]
        self._tiers = [tier for tiers in ledger.aisles.values() for tier in tiers]
        self._last_turn = dict.fromkeys(ledger.aisles, 0)
        self._turn = self._now_ms = 0
        rack, lift, shuttle = site.rack, site.drive("lift"), site.drive("shuttle")
        self._lift_s = [lift.loaded_s((tier - 1) * rack.tier_pitch_m) for tier in range(1, rack.tiers + 1)]
        self._shuttle_s = [shuttle.loaded_s(n * rack.channel_pitch_m) for n in range(rack.channels + 1)]

    def choose(self, sku: str, stacks: int, wanted: Position, moment: int) -> Channel | None:
        """A channel in reach with room for all the stacks, and a calm one if there is any."""
        ledger, self._now_ms = self._ledger, moment

        def possible(channel: Channel) -> bool:
            return (
                len(channel.stacks) + stacks <= ledger.depth
                and moment < channel.unreachable.lost_at
                and (wanted == ANYWHERE or channel.matches(wanted))
            )

        def calm(channel: Channel) -> bool:
            return ledger.is_calm(channel, moment, channel.last_retrieved) and possible(channel)

        if stacks > ledger.depth:
            return None
        channel = self._policy(sku, calm) or self._policy(sku, possible)
        if channel is not None:
            self._turn += 1
            self._last_turn[channel.tier.aisle] = self._turn
        return channel

    def _begun(self, sku: str, usable: Usable) -> list[Channel]:
        return [channel for channel in self._ledger.with_room[sku] if usable(channel)]

    def _nearest_empty(self, tiers: list[Tier], usable: Usable) -> Iterator[Channel]:
        for tier in tiers:
            if self._now_ms < tier.lost_at and (channel := next(filter(usable, tier.empty), None)):
                yield channel

    def _at_random(self, sku: str, usable: Usable) -> Channel | None:
        if begun := self._begun(sku, usable):
            return self._random.choice(begun)
        if self._ledger.empty_channels:
            (tier,) = self._random.choices(self._tiers, [len(tier.empty) for tier in self._tiers])
            if usable(channel := self._random.choice(tier.empty)):
                return channel
        empty = [channel for tier in self._tiers for channel in tier.empty if usable(channel)]
        return self._random.choice(empty) if empty else None

    def _nearest(self, sku: str, usable: Usable) -> Channel | None:
        def distance(channel: Channel) -> tuple[float, int]:
            travel_s = self._lift_s[channel.tier.number - 1] + self._shuttle_s[channel.number]
            return travel_s, self._last_turn[channel.tier.aisle]

        candidates = self._begun(sku, usable) or self._nearest_empty(self._tiers, usable)
        return min(candidates, key=distance, default=None)

    def _balanced(self, sku: str, usable: Usable) -> Channel | None:
        """The aisles take turns, so a SKU that is made in a run ends up in all of them."""
        ledger = self._ledger
        may_spread = ledger.empty_channels > SPARE_CHANNEL_SHARE * len(ledger.channels)
        begun = [] if may_spread else self._begun(sku, usable)
        if begun:
            return min(begun, key=lambda channel: self._last_turn[channel.tier.aisle])
        for aisle in sorted(ledger.aisles, key=self._last_turn.__getitem__):
            here = [one for one in ledger.with_room[sku] if one.tier.aisle == aisle and usable(one)]
            if here:
                return min(here, key=lambda channel: channel.tier.booked_until)
            tiers = sorted(ledger.aisles[aisle], key=lambda tier: tier.booked_until)
            if channel := next(self._nearest_empty(tiers, usable), None):
                return channel
        return None
