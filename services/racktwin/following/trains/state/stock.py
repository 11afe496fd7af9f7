"""The stock in the channels, and its reconciliation with the WMS."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product

from racktwin.following.messages import STORE
from racktwin.following.state.entities import Memory
from racktwin.following.state.tallies import DIFFERENCES_KEPT, RECONCILIATION
from racktwin.following.trains.messages import position_message, position_of, stock_of
from racktwin.v1 import events_pb2, state_pb2
from racktwin.warehouse.sbsrs.booking.ledger import SIDES, Ledger
from racktwin.warehouse.sbsrs.booking.opening import place_opening_stock
from racktwin.warehouse.sbsrs.faults import Faults
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import ANYWHERE, UNKNOWN_TIRES, Position


def _key(position: Position) -> str:
    return "-".join(map(str, position))


def stacks_of(order: events_pb2.Order) -> list[int]:
    return list(order.stacks) or [UNKNOWN_TIRES]


class Rack:
    """What the plant is seen to do wins: where the twin's stock contradicts a move, the stock gives way."""

    def __init__(self, site: SbsrsSite, memory: Memory) -> None:
        self._site = site
        self._memory = memory

    def put(self, train: state_pb2.Train, stacks: Sequence[int]) -> None:
        position, sku = self._channel_of(train), train.order.sku
        there = self._stacks(position, sku)
        depth = self._site.rack.depth
        train.slot = max(0, min(len(there), depth - len(stacks)))
        self._move(position, sku, [*there, *stacks][-depth:])

    def take(self, train: state_pb2.Train) -> None:
        position, ordered = self._channel_of(train), stacks_of(train.order)
        there = self._stacks(position, train.order.sku)
        left = there[: -len(ordered)]
        found = [*reversed(there[len(left) :]), *[UNKNOWN_TIRES] * len(ordered)]
        train.taken[:] = [ours or theirs for ours, theirs in zip(found, ordered, strict=False)]
        train.slot = len(left)
        if there:
            self._move(position, train.order.sku, left)

    def reconcile(self, inventory: events_pb2.Inventory, moment: int) -> None:
        """Take the WMS's word, and note where ours differed. Raises InputError if it does not fit the rack."""
        ours = {position_of(one.position): one for one in self._memory.stock}
        inventory = self._brought_up_to_date(inventory, inventory.counted_ms or moment - inventory.age_ms)
        unplaced = {one.sku for one in inventory.stock if None in position_of(one.position)}
        before, after = _counts(ours.values(), unplaced), _counts(inventory.stock, unplaced)
        # A bare total that agrees with ours tells us nothing better about where the stacks are.
        agreed = {sku for sku in unplaced if before[ANYWHERE, sku] == after[ANYWHERE, sku]}
        theirs = [one for one in inventory.stock if one.sku not in agreed]
        named = {position_of(one.position) for one in theirs}
        agreed -= {one.sku for position, one in ours.items() if position in named}
        kept = [one for one in ours.values() if one.sku in agreed]
        ledger = Ledger(self._site, Faults(self._site))
        place_opening_stock(
            ledger, stock_of([*kept, *(one for one in inventory.stock if one.sku not in agreed)])
        )
        for position, channel in ledger.channels.items():
            known = ours.get(position)
            if (channel.sku, channel.stacks) != ((known.sku, list(known.stacks)) if known else ("", [])):
                self._set(position, channel.sku, channel.stacks)
        is_first = self._memory.reports.get(RECONCILIATION) is None and not ours
        differing = [] if is_first else [key for key in before | after if before[key] != after[key]]
        report = state_pb2.Reconciliation(time_ms=moment, differences_total=len(differing))
        for position, sku in sorted(differing, key=str)[:DIFFERENCES_KEPT]:
            report.differences.add(
                position=position_message(position),
                sku=sku,
                twin_stacks=before[position, sku],
                wms_stacks=after[position, sku],
            )
        self._memory.reports.put(RECONCILIATION, report)

    def _brought_up_to_date(self, inventory: events_pb2.Inventory, counted_ms: int) -> events_pb2.Inventory:
        """An older count must not undo later moves: where there were any, our stock stands."""
        later = [one for one in self._memory.changed if one.time_ms > counted_ms]
        channels = {position_of(one.position) for one in later}
        totals = {one.sku for one in inventory.stock if None in position_of(one.position)} & {
            one.sku for one in later
        }

        def has_moved(one: events_pb2.ChannelStock) -> bool:
            return one.sku in totals or position_of(one.position) in channels

        counted = (one for one in inventory.stock if not has_moved(one))
        return events_pb2.Inventory(stock=[*counted, *filter(has_moved, self._memory.stock)])

    def _stacks(self, position: Position, sku: str) -> list[int]:
        channel = self._memory.stock.get(_key(position))
        return list(channel.stacks) if channel and channel.sku.casefold() == sku.casefold() else []

    def _move(self, position: Position, sku: str, stacks: Sequence[int]) -> None:
        there = self._memory.stock.get(_key(position))
        sku = there.sku if there and self._stacks(position, sku) else sku
        change = state_pb2.ChannelChange(
            position=position_message(position), sku=sku, time_ms=self._memory.ledger.time_ms
        )
        self._memory.changed.put(_key(position), change)
        self._set(position, sku, stacks)

    def _set(self, position: Position, sku: str, stacks: Sequence[int]) -> None:
        stock, key = self._memory.stock, _key(position)
        self._memory.ledger.stacks += len(stacks) - (len(old.stacks) if (old := stock.get(key)) else 0)
        if stacks:
            stock.put(
                key, events_pb2.ChannelStock(position=position_message(position), sku=sku, stacks=stacks)
            )
        else:
            stock.remove(key)

    def _channel_of(self, train: state_pb2.Train) -> Position:
        """The train's channel. If nobody has named it, the nearest that suits, until an inventory says more."""
        order, rack = train.order, self._site.rack
        known = position_of(order.position)
        if None not in known:
            return known
        sizes = (range(1, rack.aisles + 1), range(1, rack.tiers + 1), range(1, rack.channels + 1), SIDES)
        choices = [[part] if part else every for part, every in zip(known, sizes, strict=True)]
        stacks = len(stacks_of(order))

        def unsuitability(position: Position) -> int:
            there = len(self._stacks(position, order.sku))
            if there and (there + stacks <= rack.depth if order.operation == STORE else there >= stacks):
                return 0
            is_empty = self._memory.stock.get(_key(position)) is None
            return 1 if (is_empty if order.operation == STORE else there) else 2

        guess = min(map(Position._make, product(*choices)), key=unsuitability)
        order.position.CopyFrom(position_message(guess))
        train.position_guessed = True
        return guess


def _counts(stock: Iterable[events_pb2.ChannelStock], unplaced: set[str]) -> Counter[tuple[Position, str]]:
    counts: Counter[tuple[Position, str]] = Counter()
    for one in stock:
        counts[ANYWHERE if one.sku in unplaced else position_of(one.position), one.sku] += len(one.stacks)
    return counts
