"""What a reading worked out, as site keys; and what it left mixed, as questions."""

from collections.abc import Iterator
from typing import Any

from racktwin.errors import Unsettled, counted, quoted
from racktwin.files.reader.headings import INVENTORY
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.starter import Entry
from racktwin.warehouse.vocabulary.table import Tables, simplified

_LONGEST_LIST = 12
_ALL = "*"


def entries_of(tables: Tables) -> Iterator[Entry]:
    orders, stock = (
        table.reading if table is not None and table.reading else Reading([], 0) for table in tables
    )
    named = _columns(orders)
    for name, headings in named.items():
        yield Entry(f"columns.{name}", headings, "read")
    for name, headings in _columns(stock, besides=named).items():
        yield Entry(f"columns.{INVENTORY}.{name}", headings, "read")
    for key, value in (stock.settings | orders.settings).items():
        if key == "select.status":
            yield Entry(key, value, "assumed", "finished moves only. A live twin needs the open ones")
        elif stock.settings.get(key, value) == value and not (
            isinstance(value, list) and len(value) > _LONGEST_LIST
        ):
            yield Entry(key, value, "read")


def _columns(reading: Reading, besides: dict[str, Any] | None = None) -> dict[str, Any]:
    """Those that do not go by our own name, or else not by that of `besides`."""
    found = {}
    # The parts of a location code all stand under its heading.
    code = reading.columns.get("location code") or reading.columns.get("bin")
    for name, headings in reading.columns.items():
        if "." in name or (headings == code and name not in ("location code", "bin")):
            continue
        name, headings = (
            "position" if name == "location code" else name,
            headings[-1:] if name == "date" else headings,
        )
        value = headings[0] if len(headings) == 1 else headings
        if [*map(simplified, headings)] != [simplified(name)] or name in (besides or {}):
            found[name] = value
    return {name: value for name, value in found.items() if value != (besides or {}).get(name)}


def question_about(tables: Tables) -> Unsettled | None:
    """A site is one warehouse, and only the user knows which."""
    for table in tables:
        mixed = table.reading.mixed if table is not None and table.reading else {}
        for key in ("select.warehouse", "columns.places.inside"):
            if table is not None and (counts := mixed.get(key)):
                found = ", ".join(f"{quoted(name)} ({counted(rows, 'row')})" for name, rows in counts.items())
                every = _ALL if key == "select.warehouse" else list(counts)
                message = f"{table.source} has several warehouses: {found}. Which is this site?"
                return Unsettled(message, key, [*counts, every])
    return None
