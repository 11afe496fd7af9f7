"""What a system asks of a table, and the typed rows that it gets back."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import compress
from typing import Any, Literal, NamedTuple

from racktwin.errors import InputError, quoted
from racktwin.warehouse.vocabulary.reading import Reading

SIGNED = -(10**12)
"""The minimum of a column whose numbers may be negative."""


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["text", "whole", "amount", "number", "time", "code", "direction"]
    """An `amount` is a number of pieces, of which a fraction is rounded up. A `direction` makes the table one of
    moves: its codes are the operations that the system takes, and rows of the other are left out."""
    aliases: tuple[str, ...] = ()
    """Headings that mean this to this system alone."""
    required: bool = False
    minimum: int = 0
    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For a `code` column: each meaning, with any spellings of it that the reader's vocabulary lacks."""
    words: tuple[str, ...] = ()
    """The entries of the reader's vocabulary whose headings mean this."""
    is_a_part: bool = False
    """Of a place, so that the pattern of a location code may name it."""
    has_heading: bool = True
    """False for a part that is never a column of its own."""
    hint: str = ""
    """Added to the complaint about a cell that is no number."""


def folded(text: str) -> str:
    """Without letter case and accents."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return text.casefold()


def simplified(name: str) -> str:
    """A heading without its letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", folded(name)) or name.strip()


def cell_message(source: str, row: int | str, heading: str, value: object, expected: str) -> str:
    found = "the cell is empty" if value is None or value == "" else f"found {quoted(value)}"
    return f"{source}, row {row}, column {quoted(heading)}: {found}, expected {expected}."


@dataclass
class Table:
    """Parsed cells by column. An empty cell, and every cell of an absent column, is None."""

    source: str
    row_numbers: Sequence[int | str]
    """In a table of several files, each names its file too, as in `2 of mon.csv`."""
    columns: dict[str, list[Any]]
    headings: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    midnight: datetime | None = None
    """What times count from, where the table gives dates."""
    reading: Reading | None = None
    """None for rows that came from no file, such as the live stock."""

    @classmethod
    def of(cls, source: str, rows: Sequence[Mapping[str, Any]]) -> "Table":
        """From rows whose cells are already typed."""
        names = dict.fromkeys(name for row in rows for name in row)
        return cls(source, range(1, len(rows) + 1), {name: [row.get(name) for row in rows] for name in names})

    def rows(self) -> list[dict[str, Any]]:
        """Each without its empty cells."""
        return [
            {name: cells[index] for name, cells in self.columns.items() if cells[index] is not None}
            for index in range(len(self))
        ]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns.get(column) or [None] * len(self)

    def keeping(self, stays: Sequence[bool], reason: str) -> "Table":
        """Without the other rows, which its reading counts as left out."""
        if self.reading is not None:
            self.reading.leave_out(reason, stays.count(False))
        columns = {name: list(compress(cells, stays)) for name, cells in self.columns.items()}
        return replace(self, row_numbers=list(compress(self.row_numbers, stays)), columns=columns)

    def set_aside(self, reason: str) -> None:
        """The system has no use for any of its rows, which its reading must show."""
        if self.reading is not None:
            self.reading.leave_out(reason, self.reading.rows_used)
            self.reading.pieces, self.reading.skus = 0, 0

    def error(self, index: int, column: str, value: object, expected: str) -> InputError:
        heading = self.headings.get(column, column)
        return InputError(cell_message(self.source, self.row_numbers[index], heading, value, expected))


class Tables(NamedTuple):
    """What a run is made from."""

    orders: Table | None
    inventory: Table | None

    def reading(self) -> dict[str, Any] | None:
        """As under `reading` in a result: that of the orders, with the inventory's within it."""
        orders, stock = (None if one is None or not one.reading else one.reading.as_json() for one in self)
        if orders is None and stock is None:
            return None
        return (orders or Reading([], 0).as_json()) | {"inventory": stock}
