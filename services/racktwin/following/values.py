"""Names and types in what a plant sends."""

from typing import TypeVar

from racktwin.errors import InputError, quoted

MAX_TEXT = 200
_KINDS = {dict: "an object", list: "an array", str: "text", bool: "true or false", int: "a whole number"}

T = TypeVar("T")


def expect(value: object, kind: type[T], name: str) -> T:
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        found = "missing" if value is None else quoted(value)
        raise InputError(f"{name} is {found}, expected {_KINDS[kind]}.")
    return value


def text(value: object, name: str) -> str:
    """A name. Numbers pass, since many a WMS sends its codes as those."""
    result = str(value) if type(value) is int else expect(value, str, name)
    if len(result) > MAX_TEXT or not result.isprintable():
        raise InputError(f"{name} is {quoted(result)}, expected one line of at most {MAX_TEXT} characters.")
    return result
