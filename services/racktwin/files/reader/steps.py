"""The one way in for a row: columns, row selection, direction, times, places, and the account of them."""

from collections.abc import Sequence
from datetime import datetime

from racktwin.files.reader.columns import type_columns
from racktwin.files.reader.direction import direct, leave_out_other_operations
from racktwin.files.reader.draft import Draft, Origin
from racktwin.files.reader.headings import Headings
from racktwin.files.reader.moment_columns import day_key, find_moment
from racktwin.files.reader.moments import read_moment
from racktwin.files.reader.places import split_codes
from racktwin.files.reader.roles import assign, guess_quantity
from racktwin.files.reader.selection import select
from racktwin.files.reader.sheet import Sheet
from racktwin.files.reader.totals import leave_out_totals
from racktwin.files.reader.unused import note_unused
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Column, Table


def table_of(
    sheet: Sheet, headings: Headings, columns: Sequence[Column], site: Site, reading: Reading, origin: Origin
) -> Table:
    draft = Draft(sheet, site, headings, reading)
    direction = next((column for column in columns if column.type == "direction"), None)
    assign(draft, columns)
    timed = [column for column in columns if column.type == "time"]
    for column in timed:
        find_moment(draft, column, of_moves=direction is not None)
    if origin != "records":
        guess_quantity(draft, columns)
        leave_out_totals(draft, columns)
    select(draft, of_moves=direction is not None, are_records=origin == "records")
    if direction:
        direct(draft, direction, origin)
    midnight = _read_moments(draft, timed)
    if direction:
        leave_out_other_operations(draft, direction)
    split_codes(draft, columns)
    type_columns(draft, columns)
    note_unused(draft, columns)
    found = {name: [draft.headings[place] for place in places] for name, places in draft.places.items()}
    reading.columns, reading.unused = found, [draft.headings[place] for place in draft.unused()]
    if "quantity_out" in found:
        found = found | {"quantity": found["quantity_out"]}
    values = {column.name: draft.values[column.name] for column in columns if column.name in draft.values}
    names = {name: " and ".join(found.get(name) or found.get(day_key(name)) or [name]) for name in values}
    return Table(draft.source, draft.row_numbers, values, names, draft.notes, midnight, reading)


def _read_moments(draft: Draft, timed: Sequence[Column]) -> datetime | None:
    """Several columns of times, such as a start and an end, count from one midnight."""
    found = [column for column in timed if {column.name, day_key(column.name)} & draft.places.keys()]
    midnights = {column.name: read_moment(draft, column) for column in found}
    dated = {name: midnight for name, midnight in midnights.items() if midnight}
    first = min(dated.values(), key=lambda midnight: midnight.replace(tzinfo=None), default=None)
    for name, midnight in dated.items():
        if first and (later_s := seconds_between(first, midnight)):
            draft.values[name] = [None if one is None else one + later_s for one in draft.values[name]]
    return first


def seconds_between(first: datetime, later: datetime) -> float:
    """By the clock on the wall, where only one of them has a zone."""
    if (first.tzinfo is None) != (later.tzinfo is None):
        first, later = first.replace(tzinfo=None), later.replace(tzinfo=None)
    return (later - first).total_seconds()
