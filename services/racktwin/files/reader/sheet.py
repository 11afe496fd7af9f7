"""Step 1, the grid: the row of headings, and the rows of data below it without the page's furniture."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, islice
from operator import itemgetter

from racktwin.errors import InputError, quoted
from racktwin.files.reader.cells import text_of
from racktwin.files.reader.grids import HEADER_WITHIN_ROWS, MAX_ROWS, Grid, grids, too_many_rows
from racktwin.files.reader.headings import Headings, Match, Sure
from racktwin.files.reader.numbers import is_number
from racktwin.files.reader.times import shape_of
from racktwin.warehouse.vocabulary.site import Data

_RULE = re.compile(r"[-=_+|:*`~\u2500-\u257f\s]*")
_MOST_HEADINGS = 2000
_ROWS_AT_ONCE = 2000


@dataclass
class Sheet:
    source: str
    headings: list[str]
    columns: list[Sequence[object]]
    """The raw cells under each heading."""
    row_numbers: Sequence[int | str]
    delimiter: str | None
    notes: list[str]
    file_ends: Sequence[int] = ()
    """Where several files are stacked, the index after each one's last row."""


@dataclass
class _Header:
    grid: Grid
    cells: list[str]
    matches: dict[str, list[Match]]
    titles: list[Sequence[object]]
    rows_below: Iterator[Sequence[object]]


def sheet_of(data: bytes, source: str, settings: Data, headings: Headings) -> Sheet:
    headers = [header for grid in grids(data, source, settings) if (header := _header_of(grid, headings))]
    if not headers:
        raise InputError(f"{source} is empty, expected a row of headings.")
    required = {column.name for column in headings.columns if column.required}

    def fit(header: _Header) -> tuple[int, int, int]:
        found = {"time" if name == "date" else name for name in header.matches}
        return len(required & found), _named(header.matches), len(header.cells)

    header = max(headers, key=fit)
    _refuse_data_for_headings(header)
    notes = list(header.grid.notes)
    if (
        header.grid.delimiter is None
        and sum(one.matches.keys() == header.matches.keys() for one in headers) > 1
    ):
        notes.append(
            f"{header.grid.source} was read, and other sheets with the same columns were not. See data.sheet."
        )
    numbers, columns = _body(header)
    return Sheet(header.grid.source, header.cells, columns, numbers, header.grid.delimiter, notes)


def _named(matches: dict[str, list[Match]]) -> int:
    return len({one[0].place for one in matches.values()})


def _is_value(cell: object) -> bool:
    return is_number(cell) or shape_of(cell) is not None


def _header_of(grid: Grid, headings: Headings) -> _Header | None:
    """The early row that names the most columns. Whatever stands above it is a title."""
    rows = iter(grid.rows)
    top = list(islice(rows, HEADER_WITHIN_ROWS))
    texts = {
        index: [text_of(cell) for cell in row] for index, row in enumerate(top) if any(map(text_of, row))
    }
    if not texts:
        return None
    found = {index: headings.find(row[:_MOST_HEADINGS]) for index, row in texts.items()}

    def fit(index: int) -> int:
        # A row of data can hold words such as "in" or "stock", but then it holds numbers and dates too.
        is_ours = any(one[0].sure <= Sure.ALIAS for one in found[index].values())
        named = _named(found[index])
        return named if named and (is_ours or not any(map(_is_value, texts[index]))) else 0

    if not fit(best := max(texts, key=fit)):
        best = max(texts, key=lambda index: (_named(found[index]) > 1, sum(map(bool, texts[index]))))
    return _Header(grid, texts[best], found[best], top[:best], chain(top[best + 1 :], rows))


def _refuse_data_for_headings(header: _Header) -> None:
    filled = [cell for cell in header.cells if cell]
    is_named = "sku" in header.matches or _named(header.matches) > 1
    if not is_named and 2 * sum(map(_is_value, filled)) >= len(filled):
        raise InputError(
            f"{header.grid.source} has no headings: row {len(header.titles) + 1} is data "
            f"({', '.join(map(quoted, filled[:6]))}). Add a first row that names the columns, such as time and sku."
        )


def _body(header: _Header) -> tuple[Sequence[int], list[Sequence[object]]]:
    """The numbers of the rows of data, and their cells by column."""
    columns: list[list[object]] = [[] for _ in header.cells]
    known: list[dict[object, object]] = [{} for _ in header.cells]
    first, is_data = len(header.titles) + 2, list[bool]()
    while rows := list(islice(header.rows_below, _ROWS_AT_ONCE)):
        is_data += (stays := _evened_out(header, rows, first + len(is_data)))
        by_column = zip(*compress(rows, stays), strict=True)
        for column, its_own, cells in zip(columns, known, by_column, strict=False):
            column += map(its_own.setdefault, cells, cells) if header.grid.is_long_text else cells
        if len(columns[0]) > MAX_ROWS:
            raise too_many_rows(header.grid.source)
    numbers = range(first, first + len(is_data))
    return numbers if all(is_data) else list(compress(numbers, is_data)), list(columns)


def _evened_out(header: _Header, rows: list[Sequence[object]], first: int) -> list[bool]:
    """Says which rows are data, and gives each of those one cell a heading."""
    width = len(header.cells)
    titles = {_without_digits(row) for row in header.titles} - {""}
    is_framed = header.grid.delimiter == "|" and not header.cells[0] and not header.cells[-1]
    is_data = [True] * len(rows)
    for index in _odd_rows(header, rows):
        row = rows[index]
        texts = [text_of(cell) for cell in row]
        # Printed lists have rules, and repeat their title and headings on every page.
        if (
            _RULE.fullmatch("".join(texts))
            or (texts + [""] * width)[:width] == header.cells
            or (is_framed and len(row) == 1)
            or (titles and _without_digits(row) in titles)
        ):
            is_data[index] = False
        elif any(texts[width:]):
            raise InputError(
                f"{header.grid.source}, row {first + index} has {len(row)} cells under {width} headings. "
                f"A value that holds {header.grid.delimiter!r} needs quotation marks."
            )
        else:
            rows[index] = [*row, *[""] * width][:width]
    return is_data


def _odd_rows(header: _Header, rows: list[Sequence[object]]) -> list[int]:
    """Those that may be no data, going by their length and by one cell: a look at every cell would be slow."""
    width, key = len(header.cells), min((one[0].place for one in header.matches.values()), default=0)
    whole = rows if set(map(len, rows)) == {width} else [row for row in rows if len(row) == width]
    above = {header.cells[key], *(text_of(row[key]) for row in header.titles if len(row) > key)}
    odd = {
        cell
        for cell in set(map(itemgetter(key), whole))
        if isinstance(cell, str) and (cell.rstrip() in above or not cell[:1].isalnum())
    }
    if whole is rows and not odd:
        return []
    return [index for index, row in enumerate(rows) if len(row) != width or row[key] in odd]


def _without_digits(row: Sequence[object]) -> str:
    """A page's title without its number. Empty for a row that has too few words to be told from data."""
    words = re.findall(r"[^\W\d]{3,}", " ".join(map(text_of, row)))
    return " ".join(words) if len(words) > 1 else ""
