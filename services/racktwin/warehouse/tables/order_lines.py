"""Order lines of piece picking: so many of a SKU, for an order, at a time."""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from racktwin.warehouse.tables.skus import spellings
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table

LINE_ID = "line_id"
"""In a run from the live state, the column with the name that the plant knows each line by."""


class Line(NamedTuple):
    row: int
    """Its index in the table."""
    time_s: float
    order: str
    sku: str
    quantity: int


@dataclass(frozen=True)
class Lines:
    lines: list[Line]
    """In order of time."""
    cancellations: int
    notes: list[str]


def lines_of(table: Table, known_skus: Iterable[str] = ()) -> Lines:
    """A line without an order is an order of its own, and one without a quantity asks for one piece."""
    notes = list(table.notes)
    spelling = spellings(table["sku"], known_skus, notes)
    rows = zip(table["time"], table["order"], table["sku"], table["quantity"], strict=True)
    lines = [
        Line(row, time_s, order or f"row {table.row_numbers[row]}", spelling[sku], quantity or 1)
        for row, (time_s, order, sku, quantity) in enumerate(rows)
        if quantity is None or quantity > 0
    ]
    if "quantity" in table.columns and (blank := table["quantity"].count(None)):
        row = table.row_numbers[table["quantity"].index(None)]
        notes.append(
            f"{blank:,} lines have no quantity, the first in row {row}. Each was taken for one piece."
        )
    if cancellations := len(table) - len(lines):
        notes.append(
            f"{cancellations:,} lines with a quantity of zero or less were taken for cancellations. "
            "They are not demand, and take nothing off the lines that they cancel."
        )
    return Lines(sorted(lines, key=lambda line: line.time_s), cancellations, notes)


def first_orders(rows: list[Record], most_lines: int) -> list[list[Record]]:
    """Whole orders, the earliest first, until they have that many lines."""
    orders: dict[object, list[Record]] = {}
    for number, row in enumerate(rows):
        if (name := row.get("order", number)) in orders or number < most_lines:
            orders.setdefault(name, []).append(row)
    return list(orders.values())


def followed(keys: Sequence[Hashable], plan: Sequence[Hashable]) -> list[int]:
    """Indices into `keys`, in the plan's order. What the plan does not know comes last."""
    turns: defaultdict[Hashable, deque[int]] = defaultdict(deque)
    for turn, key in enumerate(plan):
        turns[key].append(turn)
    ranks = [turns[key].popleft() if turns[key] else len(plan) for key in keys]
    return sorted(range(len(keys)), key=ranks.__getitem__)
