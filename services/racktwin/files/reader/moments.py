"""From the columns that say when, to seconds from the first midnight."""

from datetime import datetime, timedelta
from itertools import pairwise

from racktwin.errors import InputError
from racktwin.files.reader.bare_clocks import bare_numbers
from racktwin.files.reader.cells import BadCell
from racktwin.files.reader.days import days_in, order_of_dates
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.moment_columns import day_key
from racktwin.files.reader.numbers import decimal_mark, shown_mark
from racktwin.files.reader.times import Moment, from_first_midnight, midnight_of, moments_of, with_colons
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.table import Column


def read_moment(draft: Draft, column: Column) -> datetime | None:
    """Returns the midnight that the column counts from, if it has dates."""
    name, key = column.name, day_key(column.name)
    if name in draft.places:
        (place,) = draft.places[name]
        moments = _with_days(draft, column, place)
    else:
        place, moments = draft.places[key][-1], days_in(draft, draft.places[key], required=column.required)
    try:
        seconds, midnight = from_first_midnight(moments)
    except BadCell as bad:
        index = next(index for index, moment in enumerate(moments) if moment == bad.cell)
        raise draft.error(index, place, bad.expected) from None
    draft.values[name] = seconds
    if name == "time" and (midnight or key in draft.places):
        draft.reading.has_clock_times = not seconds or any(one and one % DAY_S for one in seconds)
    elif name == "time":
        _note_folded_days(draft, seconds)
    return midnight


def _with_days(draft: Draft, column: Column, place: int) -> list[Moment | None]:
    key = day_key(column.name)
    days = days_in(draft, draft.places[key], required=False) if key in draft.places else None
    moments = draft.typed(place, lambda cells: _read(draft, place, cells), required=column.required)
    if draft.shape(place) == "number":
        moments, days = bare_numbers(draft, column.name, moments, days)
    if days is None:
        return moments
    if None in days and any(days):
        for index, (day, moment) in enumerate(zip(days, moments, strict=True)):
            if day is None and isinstance(moment, float):
                raise draft.error(index, draft.places[key][-1], "a date, like the other rows")
    try:
        return list(map(_joined, days, moments))
    except OverflowError:
        raise InputError(f"{draft.source}: {draft.named(place)} has a time that no calendar holds.") from None


def _joined(day: Moment | None, clock: Moment | None) -> Moment | None:
    if day is None or not isinstance(clock, float):
        return clock
    return midnight_of(day) + timedelta(seconds=clock) if isinstance(day, datetime) else day + clock


def _read(draft: Draft, place: int, cells: list[object]) -> dict[object, Moment]:
    shape = draft.shape(place)
    if shape == "clock":
        spelt = {cell: with_colons(cell) if isinstance(cell, str) else cell for cell in cells}
        read = moments_of(dict.fromkeys(spelt.values()), ".", order_of_dates(draft, list(spelt.values())))
        return {cell: read[spelling] for cell, spelling in spelt.items()}
    texts = [cell for cell in cells if isinstance(cell, str) and not cell.isdigit()]
    mark = None
    if texts and shape != "moment":
        # 08.30 stands beside quantities with decimal commas.
        mark = shown_mark(texts) if day_key("time") in draft.places else None
        mark = mark or draft.site.data.decimal
        mark = mark or decimal_mark([cell for cell in cells if isinstance(cell, str)], draft.habits)
    return moments_of(cells, mark or ".", order_of_dates(draft, texts))


def _note_folded_days(draft: Draft, times: list[float | None]) -> None:
    if len(times) < 20 or any(one and one >= DAY_S for one in reversed(times)):
        return
    known = [one for one in times if one is not None]
    steps_back = [one - later for one, later in pairwise(known) if later < one]
    if steps_back and len(steps_back) <= len(known) / 10 and min(steps_back) > 3 * 3600:
        draft.notes.append(
            f"{draft.source} has no dates, and its times start again {len(steps_back):,} times. They were all put "
            "on one day. If they are several days, add a column of dates."
        )
