"""A device's value as a level or a name, and by the site file's own tables."""

from collections.abc import Iterable, Mapping

from racktwin.errors import InputError, quoted
from racktwin.following.values import text
from racktwin.ingestion.formats.reading import Value
from racktwin.ingestion.formats.spellings import plain
from racktwin.warehouse.vocabulary.records import OTHERWISE

_LEVELS = {"on": True, "high": True, "off": False, "low": False}


def is_among(value: object, listed: Iterable[object]) -> bool:
    return plain(value) in map(plain, listed)


def looked_up(value: object, table: Mapping[str, Value]) -> Value:
    """None where the table does not have it."""
    if isinstance(value, str) and value in table:
        return table[value]
    wanted = plain(value)
    return next((meant for name, meant in table.items() if plain(name) == wanted), table.get(OTHERWISE))


def as_level(value: object, name: str) -> bool:
    level = plain(value)
    if isinstance(level, int | float):
        return bool(level)
    if isinstance(level, str) and level in _LEVELS:
        return _LEVELS[level]
    raise InputError(f"{name} is {quoted(value)}, expected true or false. List other words under `values`.")


def as_name(value: object, name: str) -> str:
    """A gateway that has only floats sends cart 2 as 2.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else text(value, name)
