"""One order for a table's rows, whatever order they came in and whatever the SKUs are called."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import groupby
from math import inf

from racktwin.warehouse.avsrs.workload import Holding, Order

_SHUTTLE_LOAD = 2
"""The paper's. The site's own would give each shuttle of a sweep another log."""


def sku_ranks(stock: Iterable[Holding], orders: Iterable[Order]) -> dict[str, int]:
    """The most stocked first, then the first ordered. A name decides only between SKUs alike in every row."""
    held: defaultdict[str, list[tuple[object, ...]]] = defaultdict(list)
    asked: defaultdict[str, list[tuple[object, ...]]] = defaultdict(list)
    totals = Counter[str]()
    for sku, pallets, position in _added_up(stock):
        totals[sku] += pallets
        held[sku].append((position.sort_key, pallets))
    for order in orders:
        asked[order.sku].append(
            (order.release_ms, order.operation, order.position.sort_key, order.depth or 0)
        )
    # Each history ends at infinity, so that adding later days changes no rank that the first had settled.
    skus = sorted(
        held.keys() | asked.keys(),
        key=lambda sku: (-totals[sku], sorted(held[sku]), [*sorted(asked[sku]), (inf,)], sku),
    )
    return {sku: rank for rank, sku in enumerate(skus)}


def sorted_stock(stock: Iterable[Holding], ranks: Mapping[str, int]) -> list[Holding]:
    return sorted(_added_up(stock), key=lambda one: (ranks[one.sku], one.position.sort_key))


def sorted_orders(orders: Iterable[Order], ranks: Mapping[str, int]) -> list[Order]:
    """By time. Within an instant, rows with a tier are dealt round the lanes and tiers, as a WMS releases them.

    The rest follow SKU by SKU, retrievals first. Booking lets a pallet wait for one that it needs.
    """
    by_content = sorted(
        orders,
        key=lambda order: (
            order.release_ms,
            order.position.sort_key,
            ranks[order.sku],
            order.operation,
            order.depth or 0,
            order.shipment,
            order.unit_load,
        ),
    )
    result: list[Order] = []
    for (_, has_tier, _), run in groupby(by_content, _dealt_together):
        alike = list(run)
        if has_tier and len(alike) > 1:
            alike = _dealt(alike, lambda order: order.position, 1)
            alike = _dealt(alike, lambda order: (order.position.tier, order.operation), _SHUTTLE_LOAD)
        result += alike
    return result


def _dealt_together(order: Order) -> tuple[int, bool, int]:
    return order.release_ms, order.position.tier is not None, order.position.count(None)


def _dealt(orders: Sequence[Order], hand: Callable[[Order], Hashable], at_a_time: int) -> list[Order]:
    seen, rounds = Counter[Hashable](), []
    for order in orders:
        rounds.append(seen[key := hand(order)] // at_a_time)
        seen[key] += 1
    return [orders[index] for index in sorted(range(len(orders)), key=rounds.__getitem__)]


def _added_up(stock: Iterable[Holding]) -> list[Holding]:
    totals: Counter[Holding] = Counter()
    for holding in stock:
        totals[holding._replace(pallets=0)] += holding.pallets
    return [holding._replace(pallets=pallets) for holding, pallets in totals.items() if pallets]
