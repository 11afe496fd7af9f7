"""Condition sensors: SenML, Tasmota and Zigbee2MQTT."""

from collections.abc import Iterator
from typing import Any

from racktwin.errors import InputError, quoted
from racktwin.following.values import expect, text
from racktwin.ingestion.formats.payloads import loads, moment_ms, number, objects, scalar
from racktwin.ingestion.formats.reading import CELSIUS, Message, Reading, celsius, presence
from racktwin.ingestion.formats.spellings import numeric

_RELATIVE_BELOW_S = 2**28
_SENML_SCALES = {"Cel": "C", "K": "K", "degF": "F", "Far": "F"}
_SENML_QUANTITIES = {"%RH": "humidity", "Pa": "pressure", "lx": "illuminance"}
_TASMOTA_QUANTITIES = {
    "Temperature": ("temperature", CELSIUS),
    "DewPoint": ("dew_point", CELSIUS),
    "Humidity": ("humidity", "%"),
    "Pressure": ("pressure", "hPa"),
    "Illuminance": ("illuminance", "lx"),
    "CarbonDioxide": ("co2", "ppm"),
}
_ZIGBEE_UNITS = {
    "temperature": CELSIUS,
    "humidity": "%",
    "pressure": "hPa",
    "illuminance": "lx",
    "battery": "%",
}


def senml(message: Message) -> Iterator[Reading]:
    base: dict[str, Any] = {}
    for record in objects(expect(loads(message.payload), list, "A SenML pack"), "A SenML record"):
        if strange := next((key for key in record if key.endswith("_")), None):
            raise InputError(f"The record has {quoted(strange)}, a field that must be understood and is not.")
        base |= {key: record[key] for key in ("bn", "bt", "bu", "bv", "bs") if key in record}
        field = next((name for name in ("v", "vb", "vs", "vd", "s") if name in record), None)
        if field is None:
            continue
        value = scalar(record[field])
        if field in ("v", "s") and record[field] is not None:
            value = _sum(base.get(f"b{field}", 0), record[field], field)
        seconds = _sum(base.get("bt", 0), record.get("t", 0), "t")
        # A relative time hangs on the arrival, so "now" stays a reading without a time.
        if seconds and seconds < _RELATIVE_BELOW_S:
            seconds += message.received_ms / 1000
        key = text(base.get("bn", ""), "bn") + text(record.get("n", ""), "n")
        unit = text(record.get("u", base.get("bu", "")), "u") if field in ("v", "s") else ""
        reading = Reading(key, value, moment_ms(seconds, "t"), _SENML_QUANTITIES.get(unit, ""), unit)
        if scale := _SENML_SCALES.get(unit):
            reading.value, reading.quantity, reading.unit = celsius(value, scale), "temperature", CELSIUS
        yield reading


def _sum(base: object, own: object, name: str) -> float:
    first, second = number(numeric(base)), number(numeric(own))
    total = None if first is None or second is None else number(first + second)
    if total is None:
        raise InputError(
            f"{name} or its base is {quoted(base if first is None else own)}, expected a number."
        )
    return total


def tasmota(message: Message) -> Iterator[Reading]:
    last_level = message.topic.rpartition("/")[2]
    if last_level == "LWT":
        yield presence(message.payload.strip().lower() == b"online")
        return
    if last_level in ("STATE", "INFO1", "INFO2", "INFO3"):
        return
    content = expect(loads(message.payload), dict, "The payload")
    content = expect(content.get("StatusSNS", content), dict, "StatusSNS")
    time_ms = moment_ms(content.get("Time"), "Time", local_is_unknown=True)
    for name, item in content.items():
        if name.startswith("Switch") and isinstance(item, str):
            yield Reading(text(name, "A switch"), {"ON": True, "OFF": False}.get(item.upper()), time_ms)
        for field, value in item.items() if isinstance(item, dict) else ():
            quantity, unit = _TASMOTA_QUANTITIES.get(field, ("", ""))
            if field != "Id" and not isinstance(value, dict | list):
                known = (
                    celsius(scalar(value), str(content.get("TempUnit"))) if unit == CELSIUS else scalar(value)
                )
                unit = (
                    text(content.get("PressureUnit", unit), "PressureUnit") if field == "Pressure" else unit
                )
                yield Reading(text(f"{name}.{field}", "A sensor"), known, time_ms, quantity, unit)


def zigbee2mqtt(message: Message) -> Iterator[Reading]:
    levels = message.topic.split("/")
    if "bridge" in levels[1:-1] or {"set", "get"} & set(levels[2:][-2:]):
        return
    if levels[-1] == "availability":
        yield presence(b"online" in message.payload.lower())
        return
    if message.payload.lstrip()[:1] == b"{" or len(levels) < 3:
        content = expect(loads(message.payload), dict, "The payload")
    else:
        content = {levels[-1]: _bare(message.payload)}
    time_ms = moment_ms(content.pop("last_seen", None), "last_seen", local_is_unknown=True)
    for name, value in content.items():
        if not isinstance(value, dict | list):
            unit = _ZIGBEE_UNITS.get(name, "")
            yield Reading(text(name, "A key"), scalar(value), time_ms, name if unit else "", unit)


def _bare(payload: bytes) -> object:
    """With `output: attribute`, each key has its own topic and text comes without quotes."""
    word = payload.decode(errors="replace").strip()
    return word if word.isalpha() and word not in ("true", "false", "null") else loads(payload)
