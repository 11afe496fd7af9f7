"""What a reading means, according to the point that the site file maps it to."""

from collections.abc import Sequence
from dataclasses import replace

from racktwin.errors import InputError, quoted
from racktwin.following.values import text
from racktwin.ingestion.formats.payloads import epc, number
from racktwin.ingestion.formats.reading import Reading, Value, celsius
from racktwin.v1.events_pb2 import TASK_PHASE_END, TASK_PHASE_START, Event
from racktwin.warehouse.vocabulary.live import DeviceMapping, Point

_MOST_COUNTED = 10**12
_ANY_TAG = "(any tag)"
_LEVELS = {
    "true": True,
    "on": True,
    "high": True,
    "1": True,
    "false": False,
    "off": False,
    "low": False,
    "0": False,
}


def applies(point: Point, reading: Reading) -> bool:
    if point.key is not None:
        return point.key == reading.key
    if reading.key == _ANY_TAG:
        return bool(point.count)
    return bool(reading.epc if point.reader or point.count else reading.quantity)


def level_of(point: Point, reading: Reading) -> bool | None:
    value = _picked(point, reading)
    if value is None:
        return None
    if point.bit is None and reading.data is not None and value not in (0, 1):
        raise InputError(f"{reading.key} is raw process data. Give its point the `bit` that means present.")
    level = _LEVELS.get(value.strip().lower()) if isinstance(value, str) else bool(value)
    if level is None:
        raise InputError(f"{reading.key} is {quoted(value)}, expected true or false.")
    return level != point.invert


def tally_of(point: Point, readings: Sequence[Reading]) -> Reading:
    """For a count point, the tags of one message are one round of its reader, and count as one reading."""
    own = [reading for reading in readings if reading.epc and applies(point, reading)]
    return replace(
        own[0], value=len({reading.epc for reading in own}), time_ms=max(one.time_ms for one in own)
    )


def empty_round(mapping: DeviceMapping, payload: bytes) -> list[Reading]:
    """An RFID reader that sends an empty list has looked, and seen nothing on any of its shelves."""
    if mapping.format not in ("zebra", "impinj") or b"".join(payload.split()) != b"[]":
        return []
    return [
        Reading(key, 0)
        for key in dict.fromkeys(point.key or _ANY_TAG for point in mapping.points if point.count)
    ]


def event_for(point: Point, reading: Reading) -> Event | None:
    """None where the value is unknown and the event has no way to say so."""
    event = Event(time_ms=reading.time_ms)
    if point.sensor:
        measurement, value = event.measurement, _measured(point, reading)
        measurement.sensor = point.sensor
        measurement.quantity = point.quantity or (
            "temperature" if point.unit else reading.quantity or reading.key
        )
        if point.scale == 1 and not point.unit and measurement.quantity == reading.quantity:
            measurement.unit = reading.unit
        if value is not None:
            measurement.value = value
    elif reading.value in (None, ""):
        return None
    elif point.photocell:
        event.passage.place, event.passage.blocked = point.photocell, bool(level_of(point, reading))
    elif point.reader:
        try:
            event.tag_read.place, event.tag_read.epc = point.reader, epc(reading.value, reading.key)
        except InputError:
            # Readers behind a PLC say NOREAD and the like, which is no reason to lose the rest of the message.
            return None
    elif point.machine:
        event.machine.machine, event.machine.available = point.machine, bool(level_of(point, reading))
    elif point.task:
        event.task.machine, event.task.activity = point.task, point.activity or ""
        event.task.phase = TASK_PHASE_START if level_of(point, reading) else TASK_PHASE_END
    elif point.position:
        event.task.machine, event.task.at = point.position, text(reading.value, reading.key)
    elif point.count:
        if (quantity := _measured(point, reading) or 0) < 0 or quantity > _MOST_COUNTED:
            raise InputError(f"{reading.key} is {quoted(reading.value)}, expected a count of 0 or more.")
        event.count.place, event.count.sku, event.count.quantity = (
            point.count,
            point.sku or "",
            round(quantity),
        )
    elif point.job and reading.value not in (0, "0"):
        event.machine.machine, event.machine.job = point.job, text(reading.value, reading.key)
    else:
        return None
    return event


def _picked(point: Point, reading: Reading) -> Value:
    """Bit 0 is the lowest bit of the last byte."""
    if point.bit is None or reading.value is None:
        return reading.value
    if not isinstance(reading.value, int):
        raise InputError(
            f"{reading.key} is {quoted(reading.value)}, expected a whole number to take bits from."
        )
    return (reading.value >> point.bit) & ((1 << (point.bits or 1)) - 1)


def _measured(point: Point, reading: Reading) -> float | None:
    value = _picked(point, reading)
    if value is None:
        return None
    try:
        scaled = number(float(value) * point.scale)
    except ValueError:
        raise InputError(f"{reading.key} is {quoted(value)}, expected a number.") from None
    # A decoder that knew the unit has converted already.
    return celsius(scaled, point.unit) if point.unit and reading.quantity != "temperature" else scaled
