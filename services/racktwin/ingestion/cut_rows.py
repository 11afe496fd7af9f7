"""An export whose writer stalled in the middle of a row: refused if that shows, and put right when it goes on."""

import re
from hashlib import blake2b
from pathlib import Path

from racktwin.errors import InputError
from racktwin.files.reader.grids import MAX_BYTES
from racktwin.files.text import decode, read_bytes
from racktwin.ingestion.exports import cancellations, events_from_export
from racktwin.ingestion.last_exports import Witness
from racktwin.v1.events_pb2 import Event
from racktwin.warehouse.vocabulary.site import Site

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ROWS_COMPARED = 20
_TAIL_BYTES = 100_000


def read_export(
    site: Site, path: Path, notes: dict[str, str], new_notes: dict[str, str], witness: Witness
) -> list[Event]:
    """`notes` is what is remembered of the folder's files, and `new_notes` the part that is yet to be saved."""
    data = read_bytes(path, MAX_BYTES)
    name, saved_ms = path.name, path.stat().st_mtime_ns // 10**6
    events = events_from_export(site, name, data, saved_ms, witness)
    is_open_ended = lacks_its_last_line_break(data[:4], data[-8:])
    if is_open_ended:
        _refuse_a_short_last_row(site, name, data, saved_ms, events)
    # No file's name has a slash.
    key = f"{name.encode(errors='replace').decode()}/open-ended"
    size, _, digest = notes.get(key, "").partition(" ")
    if size and int(size) < len(data) and _digest(data[: int(size)]) == digest:
        events = (
            _no_longer_there(events_from_export(site, name, data[: int(size)], saved_ms), events) + events
        )
    if is_open_ended or size:
        notes[key] = new_notes[key] = f"{len(data)} {_digest(data)}" if is_open_ended else ""
    return events


def lacks_its_last_line_break(head: bytes, tail: bytes) -> bool:
    """A workbook that is cut cannot be read at all."""
    return not head.startswith(_WORKBOOKS) and not tail.rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def _digest(data: bytes) -> str:
    return blake2b(data, digest_size=12).hexdigest()


def _refuse_a_short_last_row(site: Site, name: str, data: bytes, saved_ms: int, events: list[Event]) -> None:
    text = decode(data, name, site.data.encoding)[0]
    *before, last = re.sub(r'"[^"\r\n]*"', "", "\n".join(text[-_TAIL_BYTES:].splitlines())).split("\n")
    before = list(filter(None, before))[-_ROWS_COMPARED:]
    is_short = bool(before) and any(
        len(counts := {row.count(mark) for row in before}) == 1 and last.count(mark) < min(counts)
        for mark in _delimiters(before)
    )
    if not is_short and '"' not in last:
        return
    whole_rows = text[: max(text.rfind("\n"), text.rfind("\r")) + 1].encode("utf-8-sig")
    # A footer is short too, but adds nothing.
    if _rows_in(events_from_export(site, name, whole_rows, saved_ms)) != _rows_in(events):
        raise InputError(
            f"{name} ends in the middle of a row, so none of it was read. It is read when it changes. "
            "If it is whole, end it with a line break."
        )


def _delimiters(rows: list[str]) -> str:
    """The likeliest one, since a comma may be a decimal mark."""
    return max("\t;|,", key=lambda mark: min(row.count(mark) for row in rows))


def _rows_in(events: list[Event]) -> int:
    return sum(
        len(one.lines.lines)
        + len(one.stock_rows.rows)
        + sum(len(order.stacks) for order in one.orders.orders)
        + len(one.inventory.stock)
        for one in events
    )


def _no_longer_there(earlier: list[Event], now: list[Event]) -> list[Event]:
    """A row that was cut short and kept its id is simply replaced."""
    ids = {line.id for event in now for line in event.lines.lines}
    keys = {(one.operation, one.unit_load, one.release_ms) for event in now for one in event.orders.orders}
    orders = [one for event in earlier for one in event.orders.orders if not one.cancelled]
    return cancellations(
        [one for one in orders if (one.operation, one.unit_load, one.release_ms) not in keys],
        [
            line
            for event in earlier
            for line in event.lines.lines
            if line.id not in ids and not line.cancelled
        ],
    )
