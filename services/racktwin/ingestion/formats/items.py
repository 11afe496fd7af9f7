"""Optional fields of a message in Racktwin's own JSON."""

from typing import Any

from racktwin.errors import InputError, quoted
from racktwin.following.values import expect, text

Item = dict[str, Any]


def whole(item: Item, name: str, below: int = 2**31) -> int:
    value = item.get(name)
    if value is not None and not 0 <= expect(value, int, name) < below:
        raise InputError(f"{name} is {quoted(value)}, expected 0 to {below - 1}.")
    return value or 0


def optional(item: Item, name: str) -> str:
    return "" if item.get(name) is None else text(item[name], name)
