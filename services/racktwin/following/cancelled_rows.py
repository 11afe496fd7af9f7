"""Rows with the status Cancelled. A run leaves them out, but the live twin may hold them from an earlier export."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace

from google.protobuf.struct_pb2 import Struct

from racktwin.errors import InputError
from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import text_of
from racktwin.files.reader.direction import CANCELLATIONS
from racktwin.files.reader.headings import Headings
from racktwin.files.reader.sheet import sheet_of
from racktwin.files.tables import parse_table
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Column, Table, simplified

UNTIMED_S = -1
"""The time of a cancelled row that has none."""

log = logging.getLogger(__name__)


def cancelled_rows(
    data: bytes, name: str, columns: Sequence[Column], site: Site, read: Table
) -> Iterator[Table]:
    """Those that were left out of `read`, taken through the same reader, so that they get the same ids."""
    reading = read.reading
    if reading is None or not any(why.startswith(("by ", "cancelled")) for why in reading.left_out):
        return
    sheet = sheet_of(data, name, site.data, Headings(columns, site.columns))
    roles = {role: found[0] for role, found in reading.columns.items() if role == "status" or "." in role}
    for heading in dict.fromkeys(roles.values()):
        if heading != roles.get("status") and not vocabulary.hints(heading, "status"):
            continue
        cells = sheet.columns[sheet.headings.index(heading)]
        meanings = vocabulary.meanings("status", heading, set(map(text_of, set(cells))))
        if codes := tuple(code for code, meaning in meanings.items() if meaning == "cancelled"):
            rules = {
                section: {key: one for key, one in keys.items() if roles.get(f"{section}.{key}") != heading}
                for section, keys in (("select", site.select), ("exclude", site.exclude))
            }
            rules["select"][heading] = codes
            try:
                yield _read(data, name, columns, site.model_copy(update=rules), set(read.row_numbers))
            except InputError as error:
                log.warning("The cancelled rows withdraw nothing, since one cannot be read. %s", error)


def _read(data: bytes, name: str, columns: Sequence[Column], site: Site, live_rows: set[int | str]) -> Table:
    """A cancelled row often has no time, and a quantity of 0."""
    lenient = [replace(column, required=False) if column.type == "time" else column for column in columns]
    table = parse_table(data, name, lenient, site, "live file")
    takes_storages = any("store" in column.codes for column in columns)
    if takes_storages and table.reading and CANCELLATIONS in table.reading.left_out:
        uncounted = site.model_copy(update={"columns": site.columns | {"quantity": ("",), "count": ("",)}})
        table = parse_table(data, name, lenient, uncounted, "live file")
    table.columns["time"] = [UNTIMED_S if time is None else time for time in table["time"]]
    return table.keeping([number not in live_rows for number in table.row_numbers], "selected")


def says_cancelled(cells: Struct, site: Site) -> bool:
    """For a line that came as a record. A status that the site file selects stands."""
    for key, cell in cells.fields.items():
        if (code := cell.string_value) and vocabulary.hints(key, "status"):
            selected = [
                one for name, one in site.select.items() if simplified(name) in (simplified(key), "status")
            ]
            is_selected = any(vocabulary.looked_up([code], {"select": codes}) for codes in selected)
            if vocabulary.meanings("status", key, [code]).get(code) == "cancelled" and not is_selected:
                return True
    return False
