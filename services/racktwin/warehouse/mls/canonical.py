"""One arrangement of a workload, whatever the order of its rows and the names of its SKUs.

A run draws its random numbers and breaks its ties by position in these lists, so they must follow from the facts.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import Any

from racktwin.warehouse.mls.layout import Address
from racktwin.warehouse.mls.workload import MlsWorkload, Order, Tote

_Key = tuple[Any, ...]
_DIGITS = re.compile(r"([0-9]+)")


def canonical(workload: MlsWorkload) -> MlsWorkload:
    """Orders released together arrive by their ids, and those without one in a fixed shuffle."""
    turns = [_turn(order) for order in workload.orders or ()]
    ranks = _sku_ranks(workload.orders or (), turns, workload.totes or ())
    return replace(
        workload,
        orders=workload.orders and _arranged_orders(workload.orders, turns, ranks),
        totes=workload.totes and _arranged_totes(workload.totes, ranks),
    )


def canonical_totes(totes: Sequence[Tote]) -> list[Tote]:
    """Whatever is ordered from them."""
    return _arranged_totes(totes, _sku_ranks((), (), totes))


def _turn(order: Order) -> _Key:
    """Numbers within an id count by their value, so that order 9 comes before order 10."""
    name = order.id if order.is_named else ""
    parts = _DIGITS.split(name)
    natural = [
        (len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)
    ]
    return order.release_ms, tuple(natural), name


def _tote_facts(totes: Sequence[Tote]) -> list[tuple[_Key, _Key]]:
    """Where each stands, and what it is besides its SKU."""
    listed: Counter[Address | None] = Counter()
    facts: list[tuple[_Key, _Key]] = []
    for tote in totes:
        listed[tote.address] += 1
        slot = listed[tote.address] if tote.slot is None else tote.slot
        where = (0, tote.aisle or 0) if tote.address is None else (slot, *tote.address)
        facts.append((where, (tote.type, -1 if tote.pieces is None else tote.pieces)))
    return facts


def _sku_ranks(orders: Sequence[Order], turns: Sequence[_Key], totes: Sequence[Tote]) -> dict[str, int]:
    """A SKU is known by its lines and its totes. Two that are alike in both can swap names without effect."""
    numbers = {turn: number for number, turn in enumerate(sorted(set(turns)))}
    facts: defaultdict[str, tuple[list[_Key], list[_Key]]] = defaultdict(lambda: ([], []))
    for order, turn in zip(orders, turns, strict=True):
        number = numbers[turn]
        for line in order.lines:
            facts[line.sku][0].append((number, line.quantity))
    for tote, fact in zip(totes, _tote_facts(totes), strict=True):
        facts[tote.sku][1].append(fact)
    skus = sorted(facts, key=lambda sku: (*map(sorted, facts[sku]), sku))
    # Unshuffled, the SKUs that are ordered first would stand at the back wherever the slots are not known.
    Random("skus").shuffle(skus)
    return {sku: rank for rank, sku in enumerate(skus)}


def _arranged_orders(orders: Sequence[Order], turns: Sequence[_Key], ranks: dict[str, int]) -> list[Order]:
    together: defaultdict[_Key, list[Order]] = defaultdict(list)
    for order, turn in zip(orders, turns, strict=True):
        lines = sorted(order.lines, key=lambda line: (ranks[line.sku], line.quantity))
        together[turn].append(order._replace(lines=tuple(lines)))
    random, arranged = Random("orders"), []
    for turn in sorted(together):
        alike = together[turn]
        alike.sort(key=lambda order: [(ranks[line.sku], line.quantity) for line in order.lines])
        # Left sorted, they would arrive grouped by SKU, which is the best sequence there is.
        random.shuffle(alike)
        arranged += alike
    return arranged


def _arranged_totes(totes: Sequence[Tote], ranks: dict[str, int]) -> list[Tote]:
    keys = [
        (where, ranks[tote.sku], what) for tote, (where, what) in zip(totes, _tote_facts(totes), strict=True)
    ]
    return [totes[index] for index in sorted(range(len(totes)), key=keys.__getitem__)]
