"""The one table reader: CSV, TSV, .xlsx and .xls, as people really save them."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath

from racktwin.errors import InputError, counted
from racktwin.files.reader.account import sum_up
from racktwin.files.reader.draft import Origin
from racktwin.files.reader.grids import MAX_BYTES, MAX_ROWS, too_many_rows
from racktwin.files.reader.headings import Headings, for_inventory
from racktwin.files.reader.several import merged, refuse_receipts_by_name, stacked
from racktwin.files.reader.sheet import Sheet, sheet_of
from racktwin.files.reader.steps import table_of
from racktwin.files.reader.stock_lists import is_stock
from racktwin.files.text import read_bytes
from racktwin.warehouse.engine.memory import collector_paused
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Column, Table

MAX_FILES = 2000

_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx")
_SCRATCH_PREFIXES = (".", "~")


def is_a_table(path: Path) -> bool:
    """By its name, for the files of a folder."""
    return path.suffix.lower() in _SUFFIXES and not path.name.startswith(_SCRATCH_PREFIXES)


def site_for(columns: Sequence[Column], site: Site) -> Site:
    """With `[columns.inventory]` in force, if these are the columns of an inventory."""
    if any(column.type in ("time", "direction") for column in columns):
        return site
    return site.model_copy(update={"columns": for_inventory(site.columns)})


def read_table(path: Path, columns: Sequence[Column], site: Site) -> Table:
    return parse_table(read_bytes(path, MAX_BYTES), str(path), columns, site)


@collector_paused()
def parse_table(
    data: bytes, source: str, columns: Sequence[Column], site: Site, origin: Origin = "file"
) -> Table:
    site = site_for(columns, site)
    headings = Headings(columns, site.columns)
    sheet = sheet_of(data, source, site.data, headings)
    reading = Reading([PurePath(source).name], len(sheet.row_numbers))
    table = table_of(sheet, headings, columns, site, reading, origin)
    sum_up(table, reading, columns)
    return table


@collector_paused()
def read_orders(
    paths: Sequence[Path], columns: Sequence[Column], site: Site, but: Path | None = None
) -> Table:
    """Files, or folders of them, as one table. A folder's stock lists and the file `but` are no orders."""
    files, notes = _files(paths, site, but)
    table = read_table(files[0], columns, site) if len(files) == 1 else _read_several(files, columns, site)
    table.notes += notes
    return with_rows(table)


def with_rows(table: Table) -> Table:
    if not len(table):
        left_out = table.reading.left_out if table.reading else {}
        why = ", ".join(f"{reason}: {rows:,}" for reason, rows in left_out.items())
        what = f"has no row to use. All were left out ({why})" if why else "has headings but no orders"
        raise InputError(" ".join([f"{table.source} {what}.", *(table.notes if why else ())]))
    return table


def _files(paths: Iterable[Path], site: Site, but: Path | None) -> tuple[list[Path], list[str]]:
    files: dict[Path, Path] = {}
    notes = []
    for path in paths:
        found = [path]
        if path.is_dir():
            try:
                found = sorted(
                    (one for one in path.iterdir() if is_a_table(one) and one.is_file()), key=_naturally
                )
            except OSError as error:
                raise InputError(f"Cannot read {path}: {error.strerror}.") from error
            found = [one for one in found[: MAX_FILES + 1] if not but or one.resolve() != but.resolve()]
            stock = [one for one in found if is_stock(one.name, read_bytes(one, MAX_BYTES), site)]
            notes += [f"{one} is a stock list, and was not read as orders." for one in stock]
            if not (found := [one for one in found if one not in stock]):
                raise InputError(f"{path} holds no order file that ends in {', '.join(_SUFFIXES)}.")
        files |= {one.resolve(): one for one in found}
    if len(files) > MAX_FILES:
        raise InputError(f"There are more than the limit of {MAX_FILES:,} order files.")
    return list(files.values()), notes


def _naturally(path: Path) -> str:
    """day2 comes before day10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name)


def _read_several(files: list[Path], columns: Sequence[Column], site: Site) -> Table:
    headings = Headings(columns, site.columns)
    source = f"{files[0]} and {counted(len(files) - 1, 'other file')}"
    alike: dict[object, list[Sheet]] = {}
    rows, sources = 0, []
    for path in files:
        sheet = sheet_of(read_bytes(path, MAX_BYTES), str(path), site.data, headings)
        if (rows := rows + len(sheet.row_numbers)) > MAX_ROWS:
            raise too_many_rows(source)
        alike.setdefault((*sheet.headings, sheet.delimiter), []).append(sheet)
        sources.append(sheet.source)
    tables, undirected = [], []
    for sheets in alike.values():
        sheet = stacked(sheets, source if len(alike) == 1 else sheets[0].source)
        reading = Reading([], len(sheet.row_numbers))
        tables.append(table_of(sheet, headings, columns, site, reading, "file"))
        if not reading.direction:
            undirected += [one.source for one in sheets]
    refuse_receipts_by_name(undirected, sources)
    table = merged(tables, sources, source, site)
    if table.reading:
        table.reading.files = [path.name for path in files]
        sum_up(table, table.reading, columns)
    return table
