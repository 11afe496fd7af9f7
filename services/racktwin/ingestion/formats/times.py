"""The times of gateways and PLCs, which often have no zone and count from some other day than 1970's first."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from racktwin.errors import InputError, quoted
from racktwin.following.wall import EARLIEST_MS, LATEST_MS, epoch_ms
from racktwin.ingestion.formats.payloads import moment_ms
from racktwin.ingestion.formats.reading import Message
from racktwin.ingestion.formats.spellings import numeric, trimmed

_DAY_MS = 86_400_000
_TICKS_A_MS = 10_000
_YEAR_1_MS, _YEAR_1601_MS, _DAY_NUMBER_0_MS = -62_135_596_800_000, -11_644_473_600_000, -2_209_161_600_000
_FIRST_DAY_NUMBER = (EARLIEST_MS - _DAY_NUMBER_0_MS) // _DAY_MS
_CLOCKS_DIFFER_MS = 300_000

_DOT_NET = re.compile(r"/Date\((-?[0-9]{1,15})(?:[+-][0-9]{4})?\)/")
_PLC_PREFIX = re.compile(r"^(?:L?DT|DTL|DATE_AND_TIME)#", re.IGNORECASE)
_IN_UTC = re.compile(r" ?(?:UTC|GMT|z)$")
_DIGITS = re.compile(r"(20[0-9]{6})([0-9]{6})(?:\.?([0-9]{3})|\.([0-9]+))?")
_PARTS = re.compile(
    r"([0-9]{1,4})([-./])([0-9]{1,2})\2([0-9]{1,4})(?:, |[-T_ ])([0-9]{1,2})(:[0-9]{2}.*?)(?: ?([AP]M))?",
    re.I,
)
_HAS_A_TIME = re.compile(r".{8,10}[^0-9][0-9]{2}:?[0-9]{2}")


def device_time_ms(value: object, name: str, message: Message) -> int:
    """0 for none, and for a clock that was never set."""
    if isinstance(value, str):
        value = trimmed(value) or None
    if value is None:
        return 0
    if type(value) is int and EARLIEST_MS <= value <= LATEST_MS:
        return value
    with suppress(ValueError, OverflowError):
        if digits := _DIGITS.fullmatch(str(value)):
            found = _placed(
                datetime.fromisoformat(f"{digits[1]}T{digits[2]}.{digits[3] or digits[4] or 0}"), message
            )
        elif (count := numeric(value)) is not None:
            found = _from_count(count, message) or moment_ms(count, name)
        elif isinstance(value, str):
            found = max(0, _from_text(value, message))
        else:
            found = -1
        if 0 <= found <= LATEST_MS:
            return found
    if isinstance(value, str) and (parts := _PARTS.fullmatch(value)) and _is_ambiguous(parts):
        raise InputError(
            f"{name} is {quoted(value)}: the day cannot be told from the month. Send the year first."
        )
    raise InputError(f"{name} is {quoted(value)}, expected a date with its time, or a time since 1970.")


def _from_count(count: float, message: Message) -> int:
    """Each way of counting has a range of its own for this century. 0 for a count since 1970."""
    if EARLIEST_MS <= (found := count // _TICKS_A_MS + _YEAR_1601_MS) <= LATEST_MS:
        return int(found)
    if EARLIEST_MS <= (found := count // _TICKS_A_MS + _YEAR_1_MS) <= LATEST_MS:
        return _from_clock_face(int(found), message)
    # Seconds since a start pass through the range of day numbers too, but begin below it.
    if 0 < count < _FIRST_DAY_NUMBER:
        message.session["counts_from_its_start"] = True
    found = count * _DAY_MS + _DAY_NUMBER_0_MS
    if abs(found - message.received_ms) < 730 * _DAY_MS and "counts_from_its_start" not in message.session:
        return _from_clock_face(round(found), message) if found >= EARLIEST_MS else 0
    return 0


def _from_clock_face(face_ms: int, message: Message) -> int:
    return _placed(datetime(1970, 1, 1) + timedelta(milliseconds=face_ms), message)


def _from_text(word: str, message: Message) -> int:
    if count := _DOT_NET.fullmatch(word):
        return int(count[1])
    word = _IN_UTC.sub("Z", _PLC_PREFIX.sub("", word))
    if not (parts := _PARTS.fullmatch(word)):
        if not _HAS_A_TIME.match(word):
            raise ValueError(word)
        return _placed(datetime.fromisoformat(word), message)
    first, mark, second, third, hour, rest, half = parts.groups()
    clock = f"{int(hour) % 12 + 12 * (half.upper() == 'PM') if half else int(hour):02}{rest.replace(' ', '')}"
    if len(first) == 4:
        dates = {(first, second, third)}
    else:
        dates = {(third, second, first), (third, *((second, first) if mark == "." else (first, second)))}
    found = set()
    for year, month, day in dates:
        with suppress(ValueError):
            found.add(_placed(datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{clock}"), message))
    if len(found) > 1:
        found = {one for one in found if abs(one - message.received_ms) <= 7 * _DAY_MS}
    (only,) = found
    return only


def _is_ambiguous(parts: re.Match[str]) -> bool:
    first, mark, second, third = parts.groups()[:4]
    return mark != "." and len(third) == 4 and first != second and max(int(first), int(second)) <= 12


def _placed(moment: datetime, message: Message) -> int:
    """When summer time ends, an hour comes twice. The arrival says which, or else the device's last time does."""
    if moment.tzinfo or moment.year < 2000:
        return epoch_ms(moment.replace(tzinfo=moment.tzinfo or UTC))
    first, second = sorted(epoch_ms(moment.replace(tzinfo=message.zone, fold=fold)) for fold in (0, 1))
    if first == second:
        return first
    has_gone_back = first < message.session.get("fold_ms", 0) - _CLOCKS_DIFFER_MS
    ahead_ms = second - message.received_ms
    is_second = ahead_ms <= _CLOCKS_DIFFER_MS and (has_gone_back or ahead_ms >= -_CLOCKS_DIFFER_MS)
    message.session["fold_ms"] = found = second if is_second else first
    return found
