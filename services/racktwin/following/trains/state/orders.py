"""The open orders, indexed by where each is or waits."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable, Iterable

from racktwin.following.messages import RETRIEVE
from racktwin.following.state.entities import Memory
from racktwin.following.state.outbox import Outbox
from racktwin.following.state.seen import Seen, fingerprint
from racktwin.following.state.tallies import MAX_OPEN_ORDERS, SAME_ORDER_MS
from racktwin.following.state.withdrawals import Withdrawals
from racktwin.following.trains.messages import position_of
from racktwin.v1.events_pb2 import Order
from racktwin.v1.state_pb2 import Train
from racktwin.warehouse.sbsrs.stage import FINISHED
from racktwin.warehouse.sbsrs.workload import Position

_Turn = tuple[int, int, str, int, str]


def key_of(order: Order) -> str:
    return f"{order.operation}:{order.release_ms}:{order.unit_load}"


def _fingerprint(order: Order) -> int:
    return fingerprint(key_of(order))


class OrderBook:
    """Change a train's stage or position only between `lift_out` and `file`, so the indices stay true."""

    def __init__(self, memory: Memory, seen: Seen, outbox: Outbox) -> None:
        self._memory = memory
        self._seen = seen
        self._outbox = outbox
        self._withdrawals = Withdrawals(memory, seen)
        self.under_way: defaultdict[int, dict[str, Train]] = defaultdict(dict)
        """By aisle."""
        self.of_shipment: defaultdict[str, dict[str, Train]] = defaultdict(dict)
        """Sequential picks only, finished ones included."""
        self.by_tag: defaultdict[str, dict[str, Train]] = defaultdict(dict)
        self.open = 0
        self._named: defaultdict[str, dict[str, Train]] = defaultdict(dict)
        self._waiting: defaultdict[tuple[int, int], dict[int, list[_Turn]]] = defaultdict(dict)
        for train in sorted(memory.trains, key=lambda train: train.number):
            self._index(train)

    def get(self, operation: int, unit_load: str) -> Train | None:
        return min(
            self._open_under(operation, unit_load), key=lambda train: train.order.release_ms, default=None
        )

    def has_room_for(self, orders: Iterable[Order]) -> bool:
        """At the limit, orders can still be repeated, changed and cancelled."""
        return self.open < MAX_OPEN_ORDERS or all(
            one.cancelled or self._memory.trains.get(key_of(one)) or _fingerprint(one) in self._seen
            for one in orders
        )

    def take_in(self, order: Order) -> None:
        """Add, replace or cancel. An order that has started, or been done before, stays as it is."""
        totals, namesakes = self._memory.ledger.totals, self._open_under(order.operation, order.unit_load)

        def apart_ms(train: Train) -> int:
            return abs(train.order.release_ms - order.release_ms)

        known = min(namesakes, key=apart_ms, default=None)
        if known and order.release_ms and apart_ms(known) > SAME_ORDER_MS:
            known = None
        if _fingerprint(order) in self._seen or (known and known.stage):
            return
        if order.cancelled:
            if known:
                self._outbox.cancellation()
                self._note_demand(known.order, -1)
                self.withdraw(known)
            return
        if replaced := known or self._memory.trains.get(key_of(order)):
            self._note_demand(replaced.order, -1)
            self._forget(replaced)
        if replaced or not self._withdrawals.reopens(key_of(order)):
            self._note_demand(order, 1)
        totals.orders += known is None
        number = known.number if known else totals.orders
        self.file(Train(order=order, number=number, sent_ms=self._memory.ledger.time_ms))

    def _note_demand(self, order: Order, trains: int) -> None:
        """Storages and sequential picks are all known a day ahead, so only the other picks are forecast."""
        if order.operation == RETRIEVE and not order.label:
            self._outbox.demand(order.sku, order.release_ms, trains)

    def _open_under(self, operation: int, unit_load: str) -> list[Train]:
        trains = sorted(self._named.get(unit_load, {}).values(), key=lambda train: train.number)
        return [
            train for train in trains if train.order.operation == operation and train.stage not in FINISHED
        ]

    def withdraw(self, train: Train) -> None:
        self._memory.ledger.totals.withdrawn += 1
        self._forget(train)
        self._close_if_done(train.order.shipment)

    def expire(self, before_ms: int) -> None:
        """Withdraw what has not moved or been sent since then. It was demand all the same."""
        lines = (line for by_tier in self._waiting.values() for line in by_tier.values())
        turns = (turn for line in lines for turn in line[: bisect_left(line, (before_ms,))])
        stale = [self._memory.trains.by_key[turn[-1]] for turn in turns]
        stale += [
            one for trains in self.under_way.values() for one in trains.values() if one.since_ms < before_ms
        ]
        self._give_up([train for train in stale if train.sent_ms < before_ms], before_ms)

    def withdraw_outside(self, holds: Callable[[Position], bool]) -> None:
        """The orders for a part of the rack that the site no longer has."""
        trains = (one for one in self._memory.trains if one.stage not in FINISHED)
        self._give_up([one for one in trains if not holds(position_of(one.order.position))], 0)

    def _give_up(self, trains: list[Train], before_ms: int) -> None:
        trains.sort(key=lambda train: train.number)
        for train in trains:
            self.withdraw(train)
        if trains:
            self._withdrawals.note(
                [key_of(one.order) for one in trains], trains[0].order.unit_load, before_ms
            )

    def longest_waiting(self, operation: int, aisle: int, tier: int, released_by_ms: int) -> Train | None:
        """Of the trains that could start in this aisle, and on this tier if one is given."""
        turns = [
            line[0]
            for its_aisle in {0, aisle}
            for its_tier, line in self._waiting[operation, its_aisle].items()
            if line and line[0][0] <= released_by_ms and (not tier or its_tier in (0, tier))
        ]
        return self._memory.trains.by_key[min(turns)[-1]] if turns else None

    def lift_out(self, train: Train) -> None:
        order, key = train.order, key_of(train.order)
        if not train.stage:
            line = self._line_of(order)
            del line[bisect_left(line, _turn_of(train))]
        elif train.stage not in FINISHED:
            del self.under_way[order.position.aisle][key]
        self.open -= train.stage not in FINISHED

    def file(self, train: Train) -> None:
        order = train.order
        self._memory.trains.put(key_of(order), train)
        self._index(train)
        if train.stage in FINISHED:
            self._seen.add(_fingerprint(order))
            if order.label:
                self._close_if_done(order.shipment)
            else:
                self._forget(train)

    def _index(self, train: Train) -> None:
        order, key = train.order, key_of(train.order)
        if not train.stage:
            insort(self._line_of(order), _turn_of(train))
        elif train.stage not in FINISHED:
            self.under_way[order.position.aisle][key] = train
        self.open += train.stage not in FINISHED
        self._named[order.unit_load][key] = train
        self.by_tag[order.tag or order.unit_load.upper()][key] = train
        if order.label:
            self.of_shipment[order.shipment][key] = train

    def _line_of(self, order: Order) -> list[_Turn]:
        return self._waiting[order.operation, order.position.aisle].setdefault(order.position.tier, [])

    def _forget(self, train: Train) -> None:
        order, key = train.order, key_of(train.order)
        self.lift_out(train)
        self._memory.trains.remove(key)
        for index, name in (
            (self.by_tag, order.tag or order.unit_load.upper()),
            (self.of_shipment, order.shipment),
            (self._named, order.unit_load),
        ):
            index[name].pop(key, None)
            if not index[name]:
                del index[name]

    def _close_if_done(self, shipment: str) -> None:
        trains = list(self.of_shipment.get(shipment, {}).values())
        if all(train.stage in FINISHED for train in trains):
            for train in trains:
                self._forget(train)
            self._memory.shipments.remove(shipment)


def _turn_of(train: Train) -> _Turn:
    order = train.order
    return order.release_ms, len(order.label), order.label, train.number, key_of(order)
