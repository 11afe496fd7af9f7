"""A column of days: dates in any spelling, a spreadsheet's numbers for them, or days counted from the first."""

import re
from collections.abc import Sequence

from racktwin.files.reader.cells import BadCell, cleaned, text_of
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.times import Moment, date_order, dated, day_number, from_day_number
from racktwin.warehouse.engine.clock import DAY_S

_YYYYMMDD = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")


def days_in(draft: Draft, places: tuple[int, ...], *, required: bool) -> list[Moment | None]:
    """Several places are a year, a month and a day."""
    place = places[-1]
    if len(places) > 1:
        parts = zip(*map(draft.texts, places), strict=True)
        draft.replace(place, ["-".join(one) if all(one) else "" for one in parts])
    return draft.typed(place, lambda cells: _numbered(cells) or _dated(draft, cells), required=required)


def order_of_dates(draft: Draft, cells: Sequence[object]) -> str:
    """Any date in the file can settle it, in a column or a row that is left out too."""
    if draft.site.data.date_order:
        return draft.site.data.date_order
    try:
        order = date_order(cells)
    except BadCell as bad:
        columns = [
            one for place, one in enumerate(draft.all_cells) if draft.shape(place) in ("date", "moment")
        ]
        try:
            order = date_order(cleaned(cell) for column in columns for cell in dict.fromkeys(column))
        except BadCell:
            order = None
        if order is None:
            raise bad from None
    if order:
        draft.reading.settings["data.date_order"] = order
    return order or "dmy"


def _numbered(cells: list[object]) -> dict[object, Moment]:
    if all(map(day_number, cells)):
        return {cell: from_day_number(day_number(cell) or 0) for cell in cells}
    if not all(text.isdecimal() and len(text) <= 5 for text in map(text_of, cells)):
        return {}
    numbers = {cell: int(text_of(cell)) for cell in cells}
    first = min(numbers.values())
    return {cell: float((number - first) * DAY_S) for cell, number in numbers.items()} if first < 1000 else {}


def _dated(draft: Draft, cells: list[object]) -> dict[object, Moment]:
    spelt = {cell: _with_slashes(draft, cell) for cell in cells}
    try:
        order = order_of_dates(draft, list(spelt.values()))
        return {cell: dated(spelling, order) for cell, spelling in spelt.items()}
    except BadCell as bad:
        bad.cell = next((cell for cell, spelling in spelt.items() if spelling == bad.cell), bad.cell)
        bad.expected = bad.expected if bad.key else "a date"
        raise


def _with_slashes(draft: Draft, cell: object) -> object:
    """DDMMYYYY and its like. YYYYMMDD needs no help."""
    text = text_of(cell)
    if not text.isdecimal() or not 5 <= len(text) <= 8 or _YYYYMMDD.fullmatch(text):
        return cell
    if len(text) <= 6 and not draft.site.data.date_order:
        raise BadCell(
            cell,
            'data.date_order = "ymd", "dmy" or "mdy" in the site file: six digits can be read in any of these ways',
            "data.date_order",
            ("ymd", "dmy", "mdy"),
        )
    text = text.zfill(len(text) + len(text) % 2)
    return f"{text[:2]}/{text[2:4]}/{text[4:]}"
