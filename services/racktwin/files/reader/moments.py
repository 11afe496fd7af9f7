"""From the columns that say when, to seconds from the first midnight."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import cast

from racktwin.files.reader.cells import BadCell, cleaned, text_of
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.moment_columns import day_key
from racktwin.files.reader.numbers import decimal_mark
from racktwin.files.reader.roles import either
from racktwin.files.reader.times import (
    DAY_NUMBERS,
    Moment,
    date_order,
    dated,
    from_day_number,
    from_first_midnight,
    midnight_of,
    moments_of,
    with_colons,
)
from racktwin.warehouse.clock import DAY_S
from racktwin.warehouse.table import Column

_CLOCKS = ("hhmmss", "hhmm", "hours", "seconds")
# A number of seconds is also a valid HHMMSS about one time in three, so this many in a row are no chance.
_ENOUGH_TO_TELL = 12


def read_moment(draft: Draft, column: Column, *, required: bool) -> datetime | None:
    """Returns the midnight that the column counts from, if it has dates."""
    name, key = column.name, day_key(column.name)
    days = (
        _days(draft, draft.places[key], required and name not in draft.places)
        if key in draft.places
        else None
    )
    if name not in draft.places:
        moments, place = days or [], draft.places[key][-1]
    else:
        (place,) = draft.places[name]
        moments = draft.typed(place, lambda cells: _read(draft, place, cells), required=required)
        if draft.shape(place) == "number":
            moments, days = _bare_numbers(draft, name, moments, days)
        if days is not None:
            moments = list(map(_joined, days, moments))
            undated = (
                index for index, one in enumerate(moments) if isinstance(one, float) and days[index] is None
            )
            if None in days and any(days) and (index := next(undated, None)) is not None:
                raise draft.error(index, draft.places[key][-1], "a date, like the other rows")
    try:
        seconds, midnight = from_first_midnight(
            {one: one for one in dict.fromkeys(moments) if one is not None}
        )
    except BadCell as bad:
        raise draft.error(moments.index(cast(Moment, bad.cell)), place, bad.expected) from None
    draft.values[name] = list(map(seconds.get, moments))  # type: ignore[arg-type]
    if name == "time":
        has_days = midnight is not None or days is not None
        draft.reading.has_clock_times = not (has_days and seconds) or any(
            one % DAY_S for one in seconds.values()
        )
        if not has_days:
            _note_folded_days(draft, draft.values[name])
    return midnight


def _joined(day: Moment | None, clock: Moment | None) -> Moment | None:
    if day is None or not isinstance(clock, float):
        return clock
    return midnight_of(day) + timedelta(seconds=clock) if isinstance(day, datetime) else day + clock


def _order(draft: Draft, cells: Sequence[object]) -> str:
    """Any date in the file can settle it, in a column or a row that is left out too."""
    if draft.site.data.date_order:
        return draft.site.data.date_order
    try:
        order = date_order(cells)
    except BadCell as bad:
        columns = [
            cells for place, cells in enumerate(draft.all_cells) if draft.shape(place) in ("date", "moment")
        ]
        try:
            order = date_order(cleaned(cell) for cells in columns for cell in dict.fromkeys(cells))
        except BadCell:
            order = None
        if order is None:
            raise bad from None
    if order:
        draft.reading.settings["data.date_order"] = order
    return order or "dmy"


def _read(draft: Draft, place: int, cells: list[object]) -> dict[object, Moment]:
    shape = draft.shape(place)
    texts = [cell for cell in cells if isinstance(cell, str) and not cell.isdigit()]
    if shape == "clock":
        spelt = {cell: with_colons(cell) if isinstance(cell, str) else cell for cell in cells}
        read = moments_of(dict.fromkeys(spelt.values()), ".", _order(draft, list(spelt.values())))
        return {cell: read[spelling] for cell, spelling in spelt.items()}
    mark: str | None = draft.site.data.decimal
    if texts and not mark and shape != "moment":
        mark = decimal_mark([cell for cell in cells if isinstance(cell, str)], draft.habits)
    return moments_of(cells, mark or ".", _order(draft, texts))


def _days(draft: Draft, places: tuple[int, ...], required: bool) -> list[Moment | None]:
    place = places[-1]
    if len(places) > 1:
        parts = zip(*map(draft.texts, places), strict=True)
        draft.cells[place] = ["-".join(one) if all(one) else "" for one in parts]

    def read(cells: list[object]) -> dict[object, Moment]:
        texts = {cell: text_of(cell) for cell in cells}
        if cells and all(text.isdecimal() and len(text) <= 5 for text in texts.values()):
            numbers = {cell: int(text) for cell, text in texts.items()}
            if (first := min(numbers.values())) < 1000:
                return {cell: float((number - first) * DAY_S) for cell, number in numbers.items()}
            if DAY_NUMBERS[0] < first < DAY_NUMBERS[1]:
                return {cell: from_day_number(number) for cell, number in numbers.items()}
        spelt = {cell: _with_slashes(draft, cell) for cell in cells}
        try:
            order = _order(draft, list(spelt.values()))
            return {cell: dated(spelling, order) for cell, spelling in spelt.items()}
        except BadCell as bad:
            bad.cell = next((cell for cell, spelling in spelt.items() if spelling == bad.cell), bad.cell)
            bad.expected = bad.expected if bad.key else "a date"
            raise

    return draft.typed(place, read, required=required)


def _with_slashes(draft: Draft, cell: object) -> object:
    """DDMMYYYY and its like. YYYYMMDD needs no help."""
    text = text_of(cell)
    if not text.isdecimal() or not 5 <= len(text) <= 8 or re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", text):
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


def _bare_numbers(
    draft: Draft, name: str, moments: list[Moment | None], days: list[Moment | None] | None
) -> tuple[list[Moment | None], list[Moment | None] | None]:
    """The numbers as seconds, and the days if they are still needed."""
    distinct = set(moments) - {None}
    if not distinct or not all(isinstance(one, float) for one in distinct):
        return moments, days
    numbers = cast(set[float], distinct)
    (place,) = draft.places[name]
    clock = draft.site.data.clock or _clock_of(draft, name, numbers, moments, days)
    if clock == "seconds":
        if days is not None and max(numbers) >= DAY_S:
            del draft.places[day_key(name)]
            days = None
        return moments, days
    if clock in _CLOCKS:
        draft.reading.settings["data.clock"] = clock
    seconds = {number: _seconds(number, clock) for number in numbers}
    for index, number in enumerate(moments if None in seconds.values() else ()):
        if number is not None and seconds[cast(float, number)] is None:
            raise draft.error(index, place, f"a clock time as {clock.upper()} (data.clock)")
    return [seconds.get(cast(float, number)) for number in moments], days


def _seconds(number: float, clock: str) -> float | None:
    if clock == "days":
        return round(number * DAY_S, 3)
    if clock == "hours":
        return number * 3600 if 0 <= number <= 24 else None
    hours, rest = divmod(number * (100 if clock == "hhmm" else 1), 10_000)
    minutes, seconds = divmod(rest, 100)
    is_valid = number.is_integer() and 0 <= hours * 10_000 + rest <= 240_000 and minutes < 60 and seconds < 60
    return hours * 3600 + minutes * 60 + seconds if is_valid else None


def _clock_of(
    draft: Draft,
    name: str,
    numbers: set[float],
    moments: list[Moment | None],
    days: list[Moment | None] | None,
) -> str:
    (place,) = draft.places[name]
    largest = max(numbers)
    fits = {clock: all(_seconds(one, clock) is not None for one in numbers) for clock in ("hhmmss", "hhmm")}
    texts = {text_of(cell) for cell in set(draft.cells[place])} - {""} if any(fits.values()) else set()
    padded_to = {len(text) for text in texts} if any(text[0] == "0" for text in texts) else set()
    for clock, width in (("hhmmss", 6), ("hhmm", 4)):
        if fits[clock] and padded_to == {width}:
            return clock
    is_no_chance = (
        len(numbers) >= _ENOUGH_TO_TELL and len({one // 10_000 for one in numbers if one >= 10_000}) > 1
    )
    if days is None:
        is_by_chance = not is_no_chance or all(one % 1000 == 0 for one in numbers)
        return "hhmmss" if fits["hhmmss"] and not is_by_chance else "seconds"
    day_place = draft.places[day_key(name)][-1]
    has_compact_days = all(
        text_of(cell).isdecimal() and len(text_of(cell)) > 5 for cell in draft.sample(day_place)
    )
    if (
        _run_on(moments, days)
        and largest >= DAY_S
        and not (fits["hhmmss"] and (is_no_chance or has_compact_days))
    ):
        return "seconds"
    if draft.shape(day_place) == "moment" and not _run_on(moments, days):
        raise either(draft, name, [place, day_place])
    if largest < 1 and largest % 1:
        return "days"
    if largest <= 24 and all(one.is_integer() for one in numbers) and min(numbers) > 0:
        return "hours"
    if fits["hhmm"] and min(numbers) >= 100:
        return "hhmm"
    if fits["hhmmss"] and largest > 2400 and (largest >= DAY_S or is_no_chance or has_compact_days):
        return "hhmmss"
    if (not fits["hhmmss"] and largest > 24) or (len(set(days)) == 1 and not has_compact_days):
        return "seconds"
    choices = ", ".join(f'"{one}"' for one in _CLOCKS)
    expected = f"data.clock in the site file, one of {choices}: this time can be read in several ways"
    raise draft.error(moments.index(largest), place, expected, "data.clock", _CLOCKS)


def _run_on(moments: list[Moment | None], days: list[Moment | None]) -> bool:
    """Whether the numbers are seconds from the first midnight, which the dates only repeat."""
    pairs = {
        (day, cast(float, one) // DAY_S) for day, one in zip(days, moments, strict=True) if one is not None
    }
    numbered = (
        (day.toordinal() if isinstance(day, datetime) else day // DAY_S) - number
        for day, number in pairs
        if day is not None
    )
    return len(set(numbered)) == 1


def _note_folded_days(draft: Draft, times: list[float | None]) -> None:
    known = [one for one in times if one is not None]
    if len(known) < 20 or max(known) >= DAY_S:
        return
    steps_back = [one - later for one, later in pairwise(known) if later < one]
    if steps_back and len(steps_back) <= len(known) / 10 and min(steps_back) > 3 * 3600:
        draft.notes.append(
            f"{draft.source} has no dates, and its times start again {len(steps_back):,} times. They were all put "
            "on one day. If they are several days, add a column of dates."
        )
