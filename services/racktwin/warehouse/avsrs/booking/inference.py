"""The least opening stock under which a log can have happened."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, takewhile

from racktwin.warehouse.avsrs.places import Position
from racktwin.warehouse.avsrs.site import Rack
from racktwin.warehouse.avsrs.workload import Holding, Order, instants


def implied_stock(rack: Rack, orders: Sequence[Order]) -> list[Holding]:
    """`orders` are by time. Their order within an instant implies nothing."""
    by_sku: defaultdict[str, list[Order]] = defaultdict(list)
    for order in orders:
        by_sku[order.sku].append(order)
    holdings = _in_named_lanes(rack, orders)
    placed = Counter[str]()
    for holding in holdings:
        placed[holding.sku] += holding.pallets
    holdings += [Holding(sku, _deficit(its_orders) - placed[sku]) for sku, its_orders in by_sku.items()]
    return [holding for holding in holdings if holding.pallets > 0]


def located(rack: Rack, stock: Sequence[Holding], orders: Sequence[Order]) -> list[Holding]:
    """The same stock, with pallets that lack a lane moved to those where the log finds them."""
    taken = {one.position for one in stock if one.position.is_whole}
    found: defaultdict[str, list[Holding]] = defaultdict(list)
    for one in _in_named_lanes(rack, orders):
        if one.position not in taken:
            found[one.sku].append(one)
    result = []
    for sku, pallets, wanted in stock:
        left = pallets
        for one in [] if wanted.is_whole else [one for one in found[sku] if wanted.admits(one.position)]:
            if moved := min(left, one.pallets):
                found[sku].remove(one)
                result.append(one._replace(pallets=moved))
                left -= moved
        if left:
            result.append(Holding(sku, left, wanted))
    return result


def _in_named_lanes(rack: Rack, orders: Iterable[Order]) -> list[Holding]:
    by_lane: defaultdict[Position, list[Order]] = defaultdict(list)
    for order in orders:
        if order.position.is_whole:
            by_lane[order.position].append(order)
    return [_in_lane(rack, its_orders) for its_orders in by_lane.values()]


def _in_lane(rack: Rack, orders: Sequence[Order]) -> Holding:
    position = orders[0].position
    depth = rack.depth_left if position.side == "left" else rack.depth_right
    # The lane is filled from the back, so every place behind the first one used was taken.
    if not (changes := [order for together in instants(orders) for order in _not_undone(together)]):
        deepest = (max(together, key=lambda order: order.depth or depth) for together in instants(orders))
        first = min(deepest, key=lambda order: order.depth or depth)
        return Holding(first.sku, depth - (first.depth or depth), position)
    first = changes[0]
    pallets = _deficit(takewhile(lambda order: order.sku == first.sku, changes))
    if first.depth:
        pallets = max(pallets, depth - first.depth + (first.operation == "retrieve"))
    return Holding(first.sku, min(pallets, depth), position)


def _not_undone(together: Sequence[Order]) -> Iterator[Order]:
    """What an instant does to a lane in the end: retrievals from the front, then storages from the back."""
    net = Counter[tuple[str, int | None]]()
    for order in together:
        net[order.sku, order.depth] += _taken(order)
    for order in sorted(together, key=lambda order: (order.operation, _taken(order) * (order.depth or 0))):
        if net[order.sku, order.depth] * _taken(order) > 0:
            net[order.sku, order.depth] -= _taken(order)
            yield order


def _taken(order: Order) -> int:
    return 1 if order.operation == "retrieve" else -1


def _deficit(orders: Iterable[Order]) -> int:
    return max(accumulate((sum(map(_taken, together)) for together in instants(orders)), initial=0))
