"""Cells as times: seconds, clock times, or dates and times in any common spelling."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from typing import Literal, TypeVar, cast

from racktwin.files.reader.cells import BadCell, text_of
from racktwin.files.reader.numbers import is_number, number_of
from racktwin.files.reader.vocabulary import english_months
from racktwin.warehouse.engine.clock import LATEST_S, parse_clock
from racktwin.warehouse.vocabulary.table import folded

Shape = Literal["date", "clock", "moment", "number"]
Moment = float | datetime
"""Seconds from an unknown midnight, or a date and time."""
M = TypeVar("M", float, datetime)

_DAY_NUMBERS = (36_526, 73_050)
"""A spreadsheet's numbers for the days of the years 2000 to 2099."""

_EXPECTED = "seconds from the first midnight, a clock time such as 07:30:00, or a date and time"
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?:[\sT,]+(.*))?")
_COMPACT = re.compile(
    r"((?:19[89]|20\d)\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:[ T_-]?([0-2]\d):?([0-5]\d):?([0-5]\d)?)?"
)
_WORDY_DATE = re.compile(r"(?=.*\d{1,2}\D+\d{2}|.*\d{4}\D+\d)(?=.*[^\W\d]{3}).{7,45}")
_OTHER_CLOCK = re.compile(r"([0-2]?\d)(?:h([0-5]\d)|\.([0-5]\d)\.([0-5]\d))")
_UNIX_SECONDS = (1e9, 4e9)
_UNLIKE_DEFAULTS = (datetime(2001, 1, 1), datetime(2002, 2, 2))
# A workbook's clock time past 24:00 can arrive as a date in its first days.
_WORKBOOK_EPOCH = datetime(1899, 12, 31)


def shape_of(cell: object) -> Shape | None:
    if isinstance(cell, time | timedelta) or (isinstance(cell, datetime) and cell.year <= 1900):
        return "clock"
    text = text_of(cell)
    if parse_clock(text) is not None or (_OTHER_CLOCK.fullmatch(text) and not _could_be_a_date(text)):
        return "clock"
    if not isinstance(cell, date) and not _COMPACT.fullmatch(text) and is_number(cell):
        return "number"
    if isinstance(cell, date) or any(one.fullmatch(text) for one in (_NUMERIC_DATE, _COMPACT, _WORDY_DATE)):
        for order in ("dmy", "mdy"):
            try:
                moment = dated(cell, order)
            except BadCell:
                continue
            return "date" if moment.time() == time() else "moment"
    return None


def _could_be_a_date(text: str) -> bool:
    parts = text.split(".")
    return len(parts) == 3 and int(parts[0]) >= 1 and 1 <= int(parts[1]) <= 12


def is_dotted_date(text: str) -> bool:
    return bool((match := _NUMERIC_DATE.fullmatch(text)) and match[2] == "." and len(match[1]) <= 2)


def moments_of(cells: Collection[object], mark: str, order: str) -> dict[object, Moment]:
    # Seconds pass through such numbers on day 234, but a file of seconds has others too.
    if all(_COMPACT.fullmatch(text_of(cell)) for cell in cells):
        return {cell: dated(cell, order) for cell in cells}
    read = {cell: _moment_of(cell, mark, order) for cell in cells}
    if _are_day_numbers(read.values()):
        return {cell: from_day_number(cast(float, days)) for cell, days in read.items()}
    return read


def from_first_midnight(moments: list[Moment | None]) -> tuple[list[float | None], datetime | None]:
    """Seconds from the first midnight, and that midnight if there are dates."""
    if datetime not in set(map(type, moments)):
        seconds = cast(list[float | None], moments)
        _check_range(list(filter(None, seconds)), lambda one: one)
        return seconds, None
    distinct = [one for one in dict.fromkeys(moments) if one is not None]
    dates = [one for one in distinct if isinstance(one, datetime)]
    if len(dates) < len(distinct):
        mostly_dated = 2 * len(dates) >= len(distinct)
        odd = next(one for one in distinct if isinstance(one, datetime) != mostly_dated)
        raise BadCell(odd, f"a time {'with' if mostly_dated else 'without'} a date, like the other rows")
    for moment in dates:
        if (moment.tzinfo is None) != (dates[0].tzinfo is None):
            raise BadCell(moment, "a time zone in every row or in none")
    midnight = midnight_of(min(dates))
    since: dict[Moment | None, float] = {one: (one - midnight).total_seconds() for one in dates}
    _check_range(dates, since.__getitem__)
    return list(map(since.get, moments)), midnight


def midnight_of(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def _are_day_numbers(values: Collection[Moment]) -> bool:
    """A spreadsheet's dates without their format, such as 46094.29167.

    As seconds they would all fall within a few minutes, and be finer than a millisecond.
    """
    if not all(isinstance(value, float) and _DAY_NUMBERS[0] < value < _DAY_NUMBERS[1] for value in values):
        return False
    numbers = cast(Collection[float], values)
    return any(round(number, 3) != number for number in numbers) and max(numbers) - min(numbers) <= 366


def day_number(cell: object) -> float | None:
    """The cell's number, if it could be a spreadsheet's for a date, with or without a time."""
    number = number_of(text_of(cell).replace(",", "."), ".")
    return number if number and _DAY_NUMBERS[0] < number < _DAY_NUMBERS[1] else None


def from_day_number(days: float) -> datetime:
    return _WORKBOOK_EPOCH + timedelta(days=-1, milliseconds=round(days * 86_400_000))


def _check_range(moments: Sequence[M], seconds: Callable[[M], float]) -> None:
    for moment in (min(moments), max(moments)) if moments else ():
        if not 0 <= seconds(moment) <= LATEST_S:
            raise BadCell(moment, "a time from the first midnight to ten years after it")


def _moment_of(cell: object, mark: str, order: str) -> Moment:
    if isinstance(cell, str) and cell[4:5] == cell[7:8] == "-":
        return dated(cell, order)
    if (number := number_of(cell, mark)) is not None:
        if number >= _UNIX_SECONDS[0]:
            for seconds in (number, number / 1000):
                if _UNIX_SECONDS[0] <= seconds <= _UNIX_SECONDS[1]:
                    return datetime.fromtimestamp(seconds, UTC)
        return number
    if isinstance(cell, time):
        cell = datetime.combine(_WORKBOOK_EPOCH, cell)
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = max(cell - _WORKBOOK_EPOCH, cell - midnight_of(cell))
    if isinstance(cell, timedelta):
        return round(cell.total_seconds(), 3)
    clock = parse_clock(cell) if isinstance(cell, str) else None
    return dated(cell, order) if clock is None else clock


def with_colons(text: str) -> str:
    """08.30.15 and 8h30 as clock times."""
    match = _OTHER_CLOCK.fullmatch(text)
    return ":".join(filter(None, match.groups())) if match else text


def date_order(cells: Iterable[object]) -> str | None:
    """None where it makes no difference."""
    open_case = None
    for text in cells:
        match = _NUMERIC_DATE.fullmatch(text) if isinstance(text, str) else None
        if not match or len(match[1]) == 4:
            continue
        first, second = int(match[1]), int(match[3])
        # No country writes month.day.year with dots.
        if match[2] == "." or first > 12:
            return "dmy"
        if second > 12:
            return "mdy"
        if first != second:
            open_case = open_case or text
    if open_case:
        raise BadCell(
            open_case,
            'data.date_order = "dmy" or "mdy" in the site file: this date is ambiguous, '
            "since day and month could be either way round",
            "data.date_order",
            ("dmy", "mdy"),
        )
    return None


def dated(cell: object, order: str) -> datetime:
    if isinstance(cell, datetime):
        return cell
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    text = text_of(cell)
    try:
        if compact := _COMPACT.fullmatch(text):
            year, month, day_of_month, hour, minute, second = (int(part or 0) for part in compact.groups())
            return datetime(year, month, day_of_month, hour, minute, second)
        with suppress(ValueError):
            return datetime.fromisoformat(text)
        match = _NUMERIC_DATE.fullmatch(text)
        if not match:
            return _spelt_out(text)
        parts = dict(zip("ymd" if len(match[1]) == 4 else order, map(int, match.group(1, 3, 4)), strict=True))
        day = datetime(parts["y"] + (2000 if parts["y"] < 100 else 0), parts["m"], parts["d"])
        clock = parse_clock(with_colons(match[5])) if match[5] else 0
        return _spelt_out(f"{day:%Y-%m-%d} {match[5]}") if clock is None else day + timedelta(seconds=clock)
    except (ValueError, OverflowError) as error:
        raise BadCell(cell, _EXPECTED) from error


def _spelt_out(text: str) -> datetime:
    """Dates with month names. dateutil fills gaps from a default, so two defaults expose a partial date."""
    from dateutil.parser import parse

    months = english_months() | {"de": ""}
    text = re.sub(r"[^\W\d_]+", lambda word: months.get(folded(word[0]), word[0]), text)
    if not re.search(r"[A-Za-z]{3}|^\d{4}", text):
        raise ValueError(text)
    with warnings.catch_warnings(action="ignore"):
        one, other = (parse(text, default=default) for default in _UNLIKE_DEFAULTS)
    if one != other:
        raise ValueError(text)
    return one
