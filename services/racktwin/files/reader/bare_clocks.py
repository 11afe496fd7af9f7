"""Times that are bare numbers: seconds, HHMMSS, HHMM, hours, or a spreadsheet's fractions of a day."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import cast

from racktwin.files.reader.cells import text_of
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.moment_columns import day_key, may_be_seconds
from racktwin.files.reader.roles import either
from racktwin.files.reader.times import Moment
from racktwin.warehouse.engine.clock import DAY_S

Moments = list[Moment | None]

_CLOCKS = ("hhmmss", "hhmm", "hours", "seconds")
# A number of seconds is also a valid HHMMSS about one time in three, so this many in a row are no chance.
_ENOUGH_TO_TELL = 12
_DAWN_HHMM = 400


def bare_numbers(
    draft: Draft, name: str, moments: Moments, days: Moments | None
) -> tuple[Moments, Moments | None]:
    """The numbers as seconds, and the days if they are still needed."""
    if set(map(type, moments)) - {type(None)} != {float}:
        return moments, days
    (place,), cells = draft.places[name], cast(list[float | None], moments)
    numbers = [one for one in cells if one is not None] if None in cells else cast(list[float], cells)
    clock = draft.site.data.clock or _by_padding(draft, place, numbers)
    if not clock:
        clock = _beside_days(draft, name, cells, days) if days else _alone(numbers)
    if clock == "seconds":
        if days is not None and max(numbers) >= DAY_S:
            del draft.places[day_key(name)]
            days = None
        return moments, days
    if clock in _CLOCKS:
        draft.reading.settings["data.clock"] = clock
    seconds: dict[float | None, float | None] = {one: _seconds(one, clock) for one in dict.fromkeys(numbers)}
    for number, value in seconds.items():
        if value is None:
            raise draft.error(cells.index(number), place, f"a clock time as {clock.upper()} (data.clock)")
    return list(map(seconds.get, cells)), days


def _seconds(number: float, clock: str) -> float | None:
    if clock == "days":
        return round(number * DAY_S, 3)
    if clock == "hh.mm":
        return _seconds(float(round(number * 100)), "hhmm")
    if clock == "hours":
        return number * 3600 if 0 <= number <= 24 else None
    hours, rest = divmod(number * (100 if clock == "hhmm" else 1), 10_000)
    minutes, seconds = divmod(rest, 100)
    is_valid = number.is_integer() and 0 <= hours * 10_000 + rest <= 240_000 and minutes < 60 and seconds < 60
    return hours * 3600 + minutes * 60 + seconds if is_valid else None


def _fit(numbers: Sequence[float], clock: str) -> bool:
    return all(_seconds(one, clock) is not None for one in numbers)


def _by_padding(draft: Draft, place: int, numbers: Sequence[float]) -> str | None:
    """Nobody writes seconds with a leading zero."""
    for clock in ("hhmmss", "hhmm"):
        texts = set(map(text_of, draft.distinct(place))) - {""} if _fit(numbers, clock) else set()
        if set(map(len, texts)) == {len(clock)} and any(text[0] == "0" for text in texts):
            return clock
    return None


def _is_no_chance(numbers: Sequence[float]) -> bool:
    """That they all fit HHMMSS. Round numbers and close ones fit by themselves."""
    hours = {one // 10_000 for one in numbers if one >= 10_000}
    is_spread = (
        len({one // 100 for one in numbers}) >= _ENOUGH_TO_TELL and len({one % 100 for one in numbers}) > 2
    )
    return len(set(numbers)) >= _ENOUGH_TO_TELL and (len(hours) > 1 or (min(numbers) >= 10_000 and is_spread))


def _alone(numbers: Sequence[float]) -> str:
    is_a_clock = _fit(numbers, "hhmmss") and _is_no_chance(numbers) and any(one % 1000 for one in numbers)
    return "hhmmss" if is_a_clock else "seconds"


def _beside_days(draft: Draft, name: str, cells: list[float | None], days: Moments) -> str:
    (place,), day_place = draft.places[name], draft.places[day_key(name)][-1]
    numbers = [one for one in set(cells) if one is not None]
    least, largest, run_on = min(numbers), max(numbers), _run_on(cells, days)
    has_compact_days = all(
        text.isdecimal() and len(text) > 5 for text in map(text_of, draft.sample(day_place))
    )
    fits_hhmmss = _fit(numbers, "hhmmss")
    is_hhmmss = fits_hhmmss and largest > 2400 and (_is_no_chance(numbers) or has_compact_days)
    if run_on and largest >= DAY_S and not is_hhmmss:
        return "seconds"
    if draft.shape(day_place) == "moment" and not run_on:
        raise either(draft, name, [place, day_place])
    if 0 < largest < 1:
        return "days"
    is_dotted = all(re.fullmatch(r"[0-2]?\d[.,][0-5]\d", text_of(cell)) for cell in draft.distinct(place))
    if is_dotted and len({round(one % 1, 2) for one in numbers}) >= _ENOUGH_TO_TELL:
        return "hh.mm"
    could_be_seconds = may_be_seconds(draft, name, place)
    if could_be_seconds and run_on and least < _DAWN_HHMM and not has_compact_days:
        return "seconds"
    if largest <= 24 and all(one.is_integer() for one in numbers) and (least > 0 or not could_be_seconds):
        return "hours"
    if _fit(numbers, "hhmm") and (least >= 100 or (largest >= 100 and len(numbers) >= 2 * _ENOUGH_TO_TELL)):
        return "hhmm"
    if is_hhmmss or (fits_hhmmss and largest >= DAY_S):
        return "hhmmss"
    if not largest or (
        could_be_seconds and ((not fits_hhmmss and largest > 24) or (run_on and not has_compact_days))
    ):
        return "seconds"
    choices = ", ".join(f'"{one}"' for one in _CLOCKS)
    expected = f"data.clock in the site file, one of {choices}: this time can be read in several ways"
    raise draft.error(cells.index(largest), place, expected, "data.clock", _CLOCKS)


def _run_on(cells: list[float | None], days: Moments) -> bool:
    """Whether the numbers could be seconds from the first midnight, which the dates only repeat."""
    pairs = {(day, one // DAY_S) for day, one in zip(days, cells, strict=True) if one is not None}
    first_days = {
        (day.toordinal() if isinstance(day, datetime) else day // DAY_S) - number
        for day, number in pairs
        if day is not None
    }
    return len(first_days) == 1
