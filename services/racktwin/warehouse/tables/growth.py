"""More or less demand than a table has: whole orders repeated or dropped, evenly."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from math import ceil
from random import Random
from typing import Any, TypeVar

import numpy as np

from racktwin.errors import InputError
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.days import WorkingDays
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Table, Tables

MAX_ROWS = 1_000_000

T = TypeVar("T")

_NAMES = ("order", "unit_load", "shipment")
_GOODS = ("sku", "quantity", "container")
_PLACES = ("position", "aisle", "tier", "channel", "lane", "side", "depth", "tag")
_STOCKS = ("quantity", "reserve_stock")
_LONGEST_DELAY_S = 1800


def scaled(orders: Sequence[T], factor: float, sizes: Sequence[int] | None = None) -> Iterator[tuple[T, int]]:
    """Each with the number of its copy from 0. With `sizes`, it is their sum that grows by the factor."""
    owed = 0.0
    for order, size in zip(orders, sizes or [1] * len(orders), strict=True):
        owed += factor * size
        copies = max(int(factor), min(ceil(factor), int(owed / size + 0.5)))
        owed -= copies * size
        for copy in range(copies):
            yield order, copy


def grown(site: Site, tables: Tables) -> Tables:
    """At the site's `workload.demand_factor`. A kind that also stores adds the stock that its picks then lack."""
    factor, (orders, stock) = site.workload.demand_factor, tables
    if factor == 1:
        return tables
    if orders is None:
        raise InputError(
            "workload.demand_factor scales an order file. Generated orders have keys of their own."
        )
    if stock is not None and "operation" not in orders.columns:
        more = {
            name: [one and one * ceil(factor) for one in stock[name]]
            for name in _STOCKS
            if name in stock.columns
        }
        stock = replace(stock, columns=stock.columns | more)
    orders = grown_orders(orders, factor)
    orders.notes.append(
        f"Demand is {factor:g} times the file's (workload.demand_factor): whole orders were "
        f"{'repeated' if factor > 1 else 'dropped'}, and the stock is raised to serve them."
    )
    return Tables(orders, stock)


def first_days(table: Table, most_rows: int) -> Table:
    """As many whole working days as have that many rows, and at least one."""
    times = [time or 0.0 for time in table["time"]]
    day = WorkingDays.of(times).index(times)
    stays = day < max(1, int((np.cumsum(np.bincount(day)) <= most_rows).sum()))
    return replace(table, reading=None).keeping(stays.tolist(), "")


def lacking(needed: Iterable[tuple[str, int]], held: Iterable[tuple[str, int]]) -> list[tuple[str, int]]:
    """By SKU, how much more is needed than is held."""
    short = Counter[str]()
    for sign, amounts in ((1, needed), (-1, held)):
        for sku, units in amounts:
            short[sku] += sign * units
    return list((+short).items())


def grown_orders(table: Table, factor: float) -> Table:
    if len(table) * factor > MAX_ROWS:
        raise InputError(
            f"{table.source} would grow to {len(table) * factor:,.0f} rows; the limit is {MAX_ROWS:,}."
        )
    rows, moves_both_ways = table.rows(), "operation" in table.columns
    made: list[tuple[int, dict[str, Any]]] = []
    for orders in _orders_by_operation(rows):
        starts = [rows[order[0]].get("time", 0) for order in orders]
        # A copy of an order's lines would find its goods at hand, and a plan would have learnt them by heart.
        lines = [index for order in orders for index in order]
        others = cycle(Random(0).sample(lines, len(lines)))
        for number, copy in scaled(range(len(orders)), factor, [len(order) for order in orders]):
            gap_s = min(_LONGEST_DELAY_S, starts[min(number + 1, len(starts) - 1)] - starts[number])
            for index in orders[number]:
                row = rows[index] | {
                    name: f"{rows[index][name]}+{copy}" for name in _NAMES if copy and name in rows[index]
                }
                if copy and not moves_both_ways:
                    other = rows[next(others)]
                    row |= {name: other.get(name) for name in _GOODS}
                made.append((index, row | {"time": rows[index].get("time", 0) + gap_s * copy / ceil(factor)}))
    made.sort(key=lambda one: one[1].get("time", 0))
    seen: dict[int, int] = {}
    numbers = []
    for index, _ in made:
        seen[index] = seen.get(index, -1) + 1
        numbers.append(
            f"{table.row_numbers[index]}+{seen[index]}" if seen[index] else table.row_numbers[index]
        )
    columns = {name: [row.get(name) for _, row in made] for name in table.columns if name not in _PLACES}
    return replace(table, row_numbers=numbers, columns=columns, notes=list(table.notes))


def _orders_by_operation(rows: list[dict[str, Any]]) -> list[list[list[int]]]:
    """The rows of each order, truck or train, in an order that owes nothing to the file's."""
    found: dict[object, dict[object, list[int]]] = {}

    def turn(index: int) -> tuple[float, list[str]]:
        return rows[index].get("time", 0), [str(rows[index].get(name, "")) for name in (*_NAMES, *_GOODS)]

    for index in sorted(range(len(rows)), key=turn):
        row = rows[index]
        name = row.get("order") or row.get("shipment") or row.get("unit_load")
        key = (name, row.get("time", 0) // DAY_S) if name else index
        found.setdefault(row.get("operation"), {}).setdefault(key, []).append(index)
    return [list(orders.values()) for orders in found.values()]
