"""Durations as clocks and spreadsheets write them."""

import re

from racktwin.warehouse.vocabulary.table import Table

# With a fraction, two parts can only be minutes and seconds. A workbook may give a duration its first day's date.
_DURATION = re.compile(
    r"(?:(?:1899-12-3[01]|1900-01-00)[ T])?"
    r"(?:(?P<h>\d{1,4}):(?P<m>[0-5]?\d):(?P<s>[0-5]?\d(?:[.,]\d{1,9})?)"
    r"|(?P<minutes>\d{1,4}):(?P<seconds>[0-5]\d[.,]\d{1,9}))",
    re.ASCII,
)


def has_clock_durations(table: Table) -> bool:
    """`table` has its seconds as text."""
    return any(":" in cell for cell in table["seconds"] if cell)


def clock_durations(table: Table) -> list[float | None]:
    durations: list[float | None] = []
    for index, cell in enumerate(table["seconds"]):
        if not cell:
            durations.append(None)
        elif match := _DURATION.fullmatch(cell):
            minutes = 60 * int(match["h"] or 0) + int(match["m"] or match["minutes"])
            durations.append(60 * minutes + float((match["s"] or match["seconds"]).replace(",", ".")))
        else:
            expected = "hours, minutes and seconds in every row, as in 00:01:30; 01:30 can be read either way"
            raise table.error(index, "seconds", cell, expected)
    return durations
