"""Rows that came as JSON objects, read by the same steps as a file's."""

from collections.abc import Sequence

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.reader.headings import Headings
from racktwin.files.reader.sheet import Sheet
from racktwin.files.reader.steps import table_of
from racktwin.files.tables import site_for
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Column, Table, cell_message, simplified


def parse_records(records: Sequence[Record], source: str, columns: Sequence[Column], site: Site) -> Table:
    """Unlike a file's spare column, an unknown key is refused: whoever wrote it meant something by it."""
    site = site_for(columns, site)
    headings = Headings(columns, site.columns)
    selecting = {simplified(key) for key in (*site.select, *site.exclude)}
    found: dict[str, tuple[str, list[object]]] = {}
    for key in dict.fromkeys(key for row in records for key in row):
        matches = headings.find([key])
        if not matches and simplified(key) not in selecting:
            known = [column.name for column in columns if column.has_heading]
            raise InputError(
                f"{source}: unknown key {quoted(key)}, expected one of: {', '.join(known)}.{did_you_mean(key, known)}"
            )
        cells = [_cell(source, number, key, row.get(key)) for number, row in enumerate(records, 1)]
        name = min(matches, key=matches.__getitem__, default=key)
        # One sender writes qty and another quantity. Two keys of one row are two columns.
        heading, earlier = found.get(name, (key, [""] * len(records)))
        if any(one != "" and other != "" for one, other in zip(earlier, cells, strict=True)):
            found[f"{name}/{key}"] = (key, cells)
        else:
            found[name] = (
                heading,
                [one if other == "" else other for one, other in zip(earlier, cells, strict=True)],
            )
    for column in columns:
        if column.required and column.type == "text":
            found.setdefault(column.name, (column.name, [""] * len(records)))
    keys, numbers = [key for key, _ in found.values()], range(1, len(records) + 1)
    sheet = Sheet(source, keys, [cells for _, cells in found.values()], numbers, None, [])
    return table_of(sheet, headings, columns, site, Reading([source], len(records)), "records")


def _cell(source: str, number: int, key: str, value: object) -> object:
    if isinstance(value, list | dict):
        raise InputError(cell_message(source, number, key, value, "a text or a number"))
    return "" if value is None else str(value).lower() if isinstance(value, bool) else value
