"""Kepware's IoT Gateway, and any other JSON by path."""

from collections.abc import Iterator

from racktwin.errors import InputError, quoted
from racktwin.following.values import expect, text
from racktwin.ingestion.formats.payloads import loads, moment_ms, objects, scalar
from racktwin.ingestion.formats.reading import Message, Reading


def kepware(message: Message) -> Iterator[Reading]:
    content = expect(loads(message.payload), dict, "The payload")
    readings = [
        Reading(
            text(tag.get("id"), "values.id"),
            scalar(tag.get("v")) if str(tag.get("q", True)).lower() in ("true", "1", "192", "good") else None,
            moment_ms(tag.get("t", content.get("timestamp")), "values.t"),
        )
        for tag in objects(expect(content.get("values"), list, "values"), "An entry of values")
    ]
    # The gateway lists samples in no order, and edges can only be found in the order of time.
    yield from sorted(readings, key=lambda reading: reading.time_ms)


def any_json(message: Message) -> Iterator[Reading]:
    """Every plain value is a reading, with its dotted path as its key. A bare value has the key `value`."""
    content = loads(message.payload)
    items = expect(_at(content, message.each_path), list, "each_path") if message.each_path else [content]
    for item in items:
        time_ms = moment_ms(_at(item, message.time_path), "time_path") if message.time_path else 0
        for path, value in _leaves(item, ""):
            if path != message.time_path:
                yield Reading(text(path or "value", "A path"), scalar(value), time_ms)


def _at(content: object, path: str) -> object:
    for part in () if path == "." else path.split("."):
        if isinstance(content, dict) and part in content:
            content = content[part]
        elif isinstance(content, list) and part.isdecimal() and int(part) < len(content):
            content = content[int(part)]
        else:
            raise InputError(f"The payload has nothing at {quoted(path)}.")
    return content


def _leaves(content: object, path: str) -> Iterator[tuple[str, object]]:
    if not isinstance(content, dict | list):
        yield path, content
        return
    for name, item in content.items() if isinstance(content, dict) else enumerate(content):
        yield from _leaves(item, text(f"{path}.{name}" if path else str(name), "A path"))
