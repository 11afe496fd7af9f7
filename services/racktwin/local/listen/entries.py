"""Findings as text that is TOML throughout, with all but the entries in comments."""

import re
from collections.abc import Iterable
from typing import Any

from racktwin.errors import counted
from racktwin.files.setup.site_text import toml_value
from racktwin.following.values import MAX_TEXT
from racktwin.ingestion.formats.spellings import plain
from racktwin.local.listen.findings import Device, Key

HOW_TO_USE = (
    "Add this to the site file. Take the # from each point that you need, and fill in what is in capitals."
)

_LONGEST_VALUE = 40
_LEVELS = (True, False, "on", "off", "high", "low")
_AVAILABILITY = re.compile(r"ready|avail|online|in.?service", re.IGNORECASE)
_FAILURE = re.compile(r"(?<!de)fault|alarm|error", re.IGNORECASE)


def as_text(lines: Iterable[str], encoding: str) -> str:
    """What a terminal would act on, hide or fail to encode is escaped. In a string, TOML reads it back."""

    def escaped(letter: str) -> str:
        if letter.isprintable() and letter.encode(encoding, "ignore"):
            return letter
        return f"\\u{ord(letter):04x}" if ord(letter) < 2**16 else f"\\U{ord(letter):08x}"

    return "".join("".join(map(escaped, line)) + "\n" for line in lines)


def shown(values: Iterable[object]) -> str:
    cut = (
        f"{one[:_LONGEST_VALUE]}..." if isinstance(one, str) and len(one) > _LONGEST_VALUE else one
        for one in values
    )
    return ", ".join("unknown" if one is None else toml_value(one) for one in cut)


def entry_lines(device: Device) -> list[str]:
    heading = f"# {toml_value(device.topic)}: {counted(device.messages, 'message')}"
    notes = [f"# {note}" for note in device.notes.values()]
    values = [f"#   {toml_value(name)}: {_recent(key)}" for name, key in device.keys.items()]
    if not device.needs_entry:
        return [f"{heading} in the native format, which needs no entry here.", *notes, *values]
    if len(device.topic) > MAX_TEXT or not (device.keys or device.format == "sparkplug"):
        return [f"{heading}, and no key to map.", *notes]
    settings = {"topic": device.topic, "format": device.format, **device.layout}
    lines = [
        heading,
        *notes,
        "[[devices]]",
        *(f"{name} = {toml_value(one)}" for name, one in settings.items()),
    ]
    if device.format == "native":
        return lines + values
    if device.format == "sparkplug":
        lines.append("# rebirth = true  # lets ingestion ask the node for its birth, which is a command")
    points = (_point_line(device, name, key) for name, key in device.keys.items())
    return [*lines, "ignore_unmapped = true", "points = [", *points, "]"]


def as_json(device: Device) -> dict[str, Any]:
    keys = [
        {"key": name, "values": list(key.values), "changes": key.changes, "unit": key.last.unit or None}
        for name, key in device.keys.items()
    ]
    head = {"topic": device.topic, "format": device.format, **device.layout, "messages": device.messages}
    return head | {"keys": keys, "notes": list(device.notes.values())}


def _recent(key: Key) -> str:
    return f"{shown(key.values)} {key.last.unit}".rstrip()


def _point_line(device: Device, name: str, key: Key) -> str:
    """Only a measurement can be mapped without knowing the plant."""
    reading, known = key.last, [one for one in key.values if one is not None]
    sensor = device.topic.replace("/+/", "/").removesuffix("/#").removesuffix("/+")
    sensor = (sensor if name == "value" else f"{sensor}/{name}")[-MAX_TEXT:]
    are_numbers = all(type(plain(one)) in (int, float) for one in known)
    is_measured = are_numbers and bool(
        reading.quantity or any(type(one) is float and one % 1 for one in known)
    )
    role: dict[str, object]
    if reading.epc:
        role = {"reader": "PLACE"}
    elif reading.data is not None:
        role = {"photocell": "PLACE", "bit": 0}
    elif known and not is_measured and all(plain(one) in _LEVELS for one in known):
        role = {"machine": "MACHINE"} if _AVAILABILITY.search(name) else {"photocell": "PLACE"}
        role = {"machine": "MACHINE", "invert": True} if _FAILURE.search(name) else role
    else:
        role = {"sensor": sensor} if are_numbers else {"job": "MACHINE"}
    return f"  {'' if is_measured else '# '}{toml_value({'key': name} | role)},  # {_recent(key)}"
