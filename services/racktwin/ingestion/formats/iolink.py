"""IO-Link masters: ifm's IoT Core, and the community's JSON mapping. Neither gives a time."""

import re
from collections.abc import Iterator
from typing import Any

from racktwin.errors import InputError, quoted
from racktwin.following.values import expect, text
from racktwin.ingestion.formats.payloads import loads, scalar
from racktwin.ingestion.formats.reading import CELSIUS, Message, Reading, celsius
from racktwin.ingestion.formats.spellings import numeric

_MOST_BYTES = 32
_IFM_PORT = re.compile(r"iolinkmaster/port\[(\d{1,3})\]/(iolinkdevice/pdin|pin2in)")
_NOT_DATA = re.compile(r"/(events|identification|status)$|(^|/)gateway/")
_SYMBOLS = {"°C": "C", "°F": "F", "C": "C", "F": "F", "K": "K", "Cel": "C"}


def _process_data(key: str, data: bytes) -> Reading:
    """Big-endian. Which bit means "present" depends on the sensor, so the site file picks it."""
    if not 0 < len(data) <= _MOST_BYTES:
        raise InputError(f"{key} has {len(data)} bytes of process data, expected 1 to {_MOST_BYTES}.")
    return Reading(key, int.from_bytes(data), data=data)


def ifm(message: Message) -> Iterator[Reading]:
    data = expect(expect(loads(message.payload), dict, "The payload").get("data"), dict, "data")
    for path, point in expect(data.get("payload"), dict, "data.payload").items():
        try:
            yield _ifm_point(text(path, "A data point").removeprefix("/"), point)
        except InputError as error:
            message.refuse(error)


def _ifm_point(name: str, point: Any) -> Reading:
    port = _IFM_PORT.fullmatch(name)
    key = name if port is None else f"port{port[1]}" + (".pin2" if port[2] == "pin2in" else "")
    value = expect(point, dict, name).get("data")
    if numeric(point.get("code")) != 200 or value is None:
        return Reading(key)
    if port and isinstance(value, str):
        try:
            process = bytes.fromhex(value.zfill(len(value) + len(value) % 2))
        except ValueError:
            raise InputError(f"{name} is {quoted(value)}, expected hex.") from None
        return _process_data(key, process)
    if name == "processdatamaster/temperature":
        return Reading(key, scalar(value), quantity="temperature", unit=CELSIUS)
    return Reading(key, scalar(value))


def iolink(message: Message) -> Iterator[Reading]:
    if _NOT_DATA.search(message.topic):
        return
    content = expect(loads(message.payload), dict, "The payload")
    content = expect(content.get("getData", content), dict, "getData")
    if not content.keys() & {"iolink", "ioLink", "cqValue", "iqValue", "raw", "valid", "setData"}:
        raise InputError("The payload has none of iolink, cqValue, iqValue and raw.")
    if (process := content.get("iolink", content.get("ioLink"))) is not None:
        yield from _values(expect(process, dict, "iolink").get("value"), process.get("valid", True))
    elif content.keys() & {"raw", "valid"}:
        yield from _values(content.get("raw", content.get("uint")), content.get("valid", True))
    for pin in ("cqValue", "iqValue"):
        if pin in content:
            yield Reading(pin, scalar(content[pin]))


def _values(value: object, valid: object) -> Iterator[Reading]:
    if isinstance(value, dict):
        for name, item in value.items():
            inner, unit = (item.get("value"), item.get("unit")) if isinstance(item, dict) else (item, None)
            reading = Reading(text(name, "A value's name"), scalar(inner) if valid else None)
            if scale := _SYMBOLS.get(str(unit)):
                reading.value, reading.quantity, reading.unit = (
                    celsius(reading.value, scale),
                    "temperature",
                    CELSIUS,
                )
            elif unit is not None:
                reading.unit = text(unit, "unit")
            yield reading
    elif isinstance(value, list) and valid:
        if not all(type(byte) is int and 0 <= byte <= 255 for byte in value):
            raise InputError(f"The process data is {quoted(value)}, expected bytes from 0 to 255.")
        yield _process_data("value", bytes(value))
    else:
        yield Reading("value", scalar(value) if valid else None)
