"""Rows released at the same instant: the rack, not the file, says which comes first."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence

from racktwin.warehouse.avsrs.booking.ledger import Lane, Ledger
from racktwin.warehouse.avsrs.places import Position
from racktwin.warehouse.avsrs.workload import Order


def book_together(ledger: Ledger, orders: Sequence[Order], take: Callable[[Order], bool]) -> list[Order]:
    """Offers each to `take`, and again when others have brought its pallet or made its room. Returns the rest."""
    if len(orders) == 1:
        return [] if take(orders[0]) else [orders[0]]
    by_lane: defaultdict[Position, list[Order]] = defaultdict(list)
    for order in orders:
        if order.position.is_whole:
            by_lane[order.position].append(order)
    walks = {position: _walk(ledger.lanes[position], its) for position, its in by_lane.items()}
    waiting: defaultdict[tuple[str, str, Position], deque[Order]] = defaultdict(deque)
    for turn in orders:
        order = next(walks[turn.position]) if turn.position in walks else turn
        if not take(order):
            waiting[order.sku, order.operation, order.position].append(order)
    gained = True
    while gained:
        gained = False
        for alike in waiting.values():
            while alike and take(alike[0]):
                alike.popleft()
                gained = True
    return [order for alike in waiting.values() for order in alike]


def _walk(lane: Lane, orders: Sequence[Order]) -> Iterator[Order]:
    """One lane's orders as they can have happened. Each is booked before the next is asked for."""
    pending: dict[str, dict[tuple[bool, int | None], deque[Order]]] = {}
    left_over = Counter({lane.sku: lane.pallets})
    for order in orders:
        stores = order.operation == "store"
        pending.setdefault(order.sku, {}).setdefault((stores, order.depth), deque()).append(order)
        left_over[order.sku] += 1 if stores else -1
    # A SKU that stays in the lane has it last.
    turns = deque(sorted(pending, key=lambda sku: left_over[sku] > 0))
    while pending:
        while turns[0] not in pending:
            turns.popleft()
        sku = lane.sku if lane.sku in pending else turns[0]
        kinds = pending[sku]
        kind = _next_kind(lane, kinds)
        yield kinds[kind].popleft()
        if not kinds[kind]:
            del kinds[kind]
        if not kinds:
            del pending[sku]


def _next_kind(lane: Lane, kinds: dict[tuple[bool, int | None], deque[Order]]) -> tuple[bool, int | None]:
    """Of one SKU's storages and retrievals by depth. A move that another undoes goes first (Fleury's rule)."""
    free = lane.depth - lane.pallets

    def preference(kind: tuple[bool, int | None]) -> tuple[bool, int, bool, bool]:
        stores, depth = kind
        is_possible = free > 0 if stores else lane.pallets > 0
        off_by = abs(depth - free - (not stores)) if depth else 0
        return not is_possible, off_by, (not stores, depth) not in kinds, stores

    return min(kinds, key=preference)
