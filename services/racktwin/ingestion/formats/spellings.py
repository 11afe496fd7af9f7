"""The ways in which gateways write one value as text."""

import re
from math import isfinite

_WHOLE = re.compile(r"[+-]?[0-9]{1,20}")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
# With three digits after it, a comma may as well part thousands.
_WITH_COMMA = re.compile(r"[+-]?(?:0,[0-9]++|[0-9]++,(?![0-9]{3}$)[0-9]++)")
_WITH_BASE = re.compile(r"(0x|16#|8#|2#)([0-9a-f_]{1,80})", re.IGNORECASE)
_BASES = {"0x": 16, "16#": 16, "8#": 8, "2#": 2}
_NO_VALUES = {"", "nan", "inf", "infinity", "null", "none", "undefined", "unknown", "unavailable", "n/a"}


def trimmed(word: str) -> str:
    """A PLC pads its strings to their length."""
    return word.strip("\0 \t\r\n")


def numeric(value: object) -> int | float | None:
    """A number, whether or not it came as text. None for all else."""
    if not isinstance(value, str):
        return value if type(value) is int or (type(value) is float and isfinite(value)) else None
    word = trimmed(value)
    if _WHOLE.fullmatch(word):
        return int(word)
    if _DECIMAL.fullmatch(word) or _WITH_COMMA.fullmatch(word):
        return numeric(float(word.replace(",", ".")))
    if based := _WITH_BASE.fullmatch(word):
        try:
            return int(based[2], _BASES[based[1].lower()])
        except ValueError:
            return None
    return None


def whole_number(value: object) -> int | None:
    number = numeric(value)
    return None if number is None or number != int(number) else int(number)


def is_no_value(value: object) -> bool:
    return value is None or (isinstance(value, str) and trimmed(value).lower().lstrip("+-") in _NO_VALUES)


def plain(value: object) -> object:
    """What two values are compared by, so that 192, 192.0 and "192" are one, and so are "Good" and "GOOD"."""
    if (number := numeric(value)) is not None:
        return number
    if not isinstance(value, str):
        return value
    word = trimmed(value).casefold()
    return {"true": True, "false": False}.get(word, word)
