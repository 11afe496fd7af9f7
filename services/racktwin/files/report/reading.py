"""What was made of a table, in a few lines for people."""

from racktwin.errors import counted, quoted
from racktwin.warehouse.vocabulary.run import Record

_FILES_SHOWN, _UNUSED_SHOWN = 3, 12


def reading_lines(reading: Record | None) -> list[str]:
    if reading is None:
        return []
    lines = [_rows(reading), _columns(reading)] if reading["files"] else []
    if stock := reading.get("inventory"):
        lines.append(f"{_rows(stock)} {_columns(stock)}")
    return lines


def _rows(reading: Record) -> str:
    reasons = ", ".join(f"{reason}: {rows:,}" for reason, rows in reading["left_out"].items())
    left_out = f"{reading['rows_left_out']:,} left out" + (f" ({reasons})" if reasons else "")
    files = ", ".join(reading["files"][:_FILES_SHOWN]) + _more(reading["files"], _FILES_SHOWN)
    facts = []
    if reading["first"]:
        facts.append(f"{reading['first']} to {reading['last']} ({counted(reading['days'], 'day')})")
    if reading["skus"]:
        facts.append(f"{counted(reading['pieces'], 'piece')} of {counted(reading['skus'], 'SKU')}")
    ending = f"; {', '.join(facts)}." if facts else "."
    return f"Read {counted(reading['rows_read'], 'row')} of {files}: {reading['rows_used']:,} used, {left_out}{ending}"


def _columns(reading: Record) -> str:
    served = ", ".join(
        name if headings == [name] else f"{name} = {' + '.join(map(quoted, headings))}"
        for name, headings in reading["columns"].items()
    )
    direction = f" Direction from {reading['direction']}." if reading["direction"] else ""
    unused = ", ".join(map(quoted, reading["unused"][:_UNUSED_SHOWN])) + _more(
        reading["unused"], _UNUSED_SHOWN
    )
    return f"Columns: {served}.{direction} Unused: {unused or 'none'}."


def _more(names: list[str], shown: int) -> str:
    return f" and {len(names) - shown:,} more" if len(names) > shown else ""
