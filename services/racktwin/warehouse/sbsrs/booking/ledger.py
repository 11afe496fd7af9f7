"""The rack as the WMS sees it: what each channel will hold once every booked train has run."""

from bisect import insort
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from operator import attrgetter

from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.engine.outages import Outages
from racktwin.warehouse.sbsrs.faults import Faults
from racktwin.warehouse.sbsrs.site import SbsrsSite, Side
from racktwin.warehouse.sbsrs.workload import ANYWHERE, Position

SIDES: tuple[Side, Side] = ("left", "right")
_FROM_THE_LIFT = attrgetter("number", "side")


@dataclass(eq=False, slots=True)
class Tier:
    aisle: int
    number: int
    lost_at: int
    """When its lift or its shuttle fails for good."""
    empty: list["Channel"] = field(default_factory=list)
    """Nearest to the lift first."""
    booked_until: int = 0
    """A rough end of its shuttle's booked work, to spread the load by."""


@dataclass(eq=False, slots=True)
class Channel:
    position: Position
    tier: Tier
    number: int
    side: Side
    closed: Outages
    unreachable: Outages
    """Its own closures, with its shuttle's and its lift's outages."""
    sku: str = ""
    stacks: list[int] = field(default_factory=list)
    """The tires of each stack, from the back."""
    last_stored: int = -NEVER
    last_retrieved: int = -NEVER

    def matches(self, wanted: Position) -> bool:
        return wanted == ANYWHERE or all(
            part in (None, ours) for part, ours in zip(wanted, self.position, strict=True)
        )


class Ledger:
    def __init__(self, site: SbsrsSite, faults: Faults) -> None:
        rack = site.rack
        self.depth = rack.depth
        self.settle_ms = ms(site.policy.settle_s)
        self._stack_ms = ms(site.shuttle.handover_s + site.satellite.grab_release_s)
        self.aisles: dict[int, list[Tier]] = {}
        self.channels: dict[Position, Channel] = {}
        for aisle, level in product(range(1, rack.aisles + 1), range(1, rack.tiers + 1)):
            machines = faults.lift(aisle) + faults.shuttle(aisle, level)
            self.aisles.setdefault(aisle, []).append(tier := Tier(aisle, level, machines.lost_at))
            for number in range(1, rack.channels + 1):
                for side in SIDES:
                    position = Position(tier.aisle, tier.number, number, side)
                    closed = faults.of(position)
                    channel = Channel(position, tier, number, side, closed, machines + closed)
                    self.channels[position] = channel
                    tier.empty.append(channel)
        self.empty_channels = len(self.channels)
        # Dictionaries stand in for ordered sets, so that ties fall the same way in every process.
        self.holding: defaultdict[str, dict[int, dict[Channel, None]]] = defaultdict(dict)
        self.with_room: defaultdict[str, dict[Channel, None]] = defaultdict(dict)
        self.earmarked: defaultdict[tuple[str, str], dict[Channel, None]] = defaultdict(dict)

    def room(self, channel: Channel, sku: str) -> int:
        return self.depth - len(channel.stacks) if channel.sku in ("", sku) else 0

    def channels_of(self, sku: str) -> list[Channel]:
        return [channel for channels in self.holding[sku].values() for channel in channels]

    def put(self, channel: Channel, sku: str, stacks: Sequence[int]) -> None:
        if not channel.stacks:
            channel.sku = sku
            channel.tier.empty.remove(channel)
            self.empty_channels -= 1
            self.holding[sku].setdefault(channel.tier.aisle, {})[channel] = None
            self.with_room[sku][channel] = None
        channel.stacks.extend(stacks)
        if len(channel.stacks) == self.depth:
            del self.with_room[sku][channel]

    def take(self, channel: Channel, stacks: int) -> list[int]:
        """Remove the front stacks and return their tires, front first."""
        taken = [channel.stacks.pop() for _ in range(stacks)]
        self.with_room[channel.sku][channel] = None
        if not channel.stacks:
            del self.with_room[channel.sku][channel]
            del self.holding[channel.sku][channel.tier.aisle][channel]
            insort(channel.tier.empty, channel, key=_FROM_THE_LIFT)
            self.empty_channels += 1
            channel.sku = ""
        return taken

    def add_work(self, tier: Tier, moment: int, stacks: int) -> None:
        tier.booked_until = max(tier.booked_until, moment) + stacks * self._stack_ms

    def is_calm(self, channel: Channel, moment: int, last_opposite: int) -> bool:
        """Whether a train booked here is unlikely to wait for an outage or for one going the other way."""
        outages = channel.unreachable
        return moment - last_opposite >= self.settle_ms and not (
            outages.windows and outages.overlaps(moment, moment + self.settle_ms)
        )
