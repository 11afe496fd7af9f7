"""What a reading means, according to the point that the site file maps it to."""

from collections.abc import Sequence
from dataclasses import replace

from racktwin.errors import InputError, quoted
from racktwin.ingestion.formats.payloads import epc, number
from racktwin.ingestion.formats.reading import Reading, Value, celsius
from racktwin.ingestion.formats.spellings import is_no_value, plain, trimmed, whole_number
from racktwin.ingestion.values import as_level, as_name, is_among, looked_up
from racktwin.v1.events_pb2 import TASK_PHASE_END, TASK_PHASE_START, Event
from racktwin.warehouse.vocabulary.live import ROLES, DeviceMapping, Point
from racktwin.warehouse.vocabulary.records import OTHERWISE

_MOST_COUNTED = 10**12
_ANY_TAG = "(any tag)"
_REGISTER_BITS = 16


def applies(point: Point, reading: Reading) -> bool:
    if point.key is not None:
        return point.key == reading.key or (
            reading.series is not None and reading.series.answers_to(point.key)
        )
    if reading.key == _ANY_TAG:
        return bool(point.count)
    return bool(reading.epc if point.reader or point.count else reading.quantity)


def signal_of(point: Point, reading: Reading) -> str:
    """What the point stands for, however its value is found."""
    role = next(role for role in ROLES if getattr(point, role))
    detail = point.activity or point.sku or (point.sensor and _quantity(point, reading)) or ""
    return f"{role} {getattr(point, role)} {detail}"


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
    event, value = Event(time_ms=reading.time_ms), _converted(point, reading)
    if point.sensor:
        measurement = event.measurement
        measurement.sensor, measurement.quantity = point.sensor, _quantity(point, reading)
        is_as_sent = point.scale == 1 and not (point.offset or point.unit)
        if is_as_sent and measurement.quantity == reading.quantity:
            measurement.unit = reading.unit
        if value is not None and (measured := _measured(point, reading, value)) is not None:
            measurement.value = measured
    elif value is None:
        return None
    elif point.photocell:
        event.passage.place, event.passage.blocked = point.photocell, _level(point, reading, value)
    elif point.reader:
        try:
            event.tag_read.place, event.tag_read.epc = (
                point.reader,
                epc(_code(value, reading.key), reading.key),
            )
        except InputError:
            # Readers behind a PLC say NOREAD and the like, which is no reason for a dead letter.
            return None
    elif point.machine:
        event.machine.machine, event.machine.available = point.machine, _level(point, reading, value)
    elif point.task:
        event.task.machine, event.task.activity = point.task, point.activity or ""
        event.task.phase = TASK_PHASE_START if _level(point, reading, value) else TASK_PHASE_END
    elif point.position:
        event.task.machine, event.task.at = point.position, _code(value, reading.key)
    elif point.count:
        if (quantity := _measured(point, reading, value)) is None or not 0 <= quantity <= _MOST_COUNTED:
            raise InputError(f"{reading.key} is {quoted(reading.value)}, expected a count of 0 or more.")
        event.count.place, event.count.sku = point.count, point.sku or ""
        event.count.quantity = round(quantity)
    elif point.job and plain(value) != 0:
        event.machine.machine, event.machine.job = point.job, _code(value, reading.key)
    else:
        return None
    return event


def _converted(point: Point, reading: Reading) -> Value:
    """Its bits, then its sign, then its entry in `values`. None for unknown."""
    value = reading.value
    if point.bit is None and not (point.unknown or point.signed or point.values):
        return None if is_no_value(value) else value
    if value is None or is_among(value, point.unknown):
        return None
    is_a_register = (point.bit is not None or point.signed) and not is_no_value(value)
    if is_a_register and is_among(value := _from_register(point, reading), point.unknown):
        return None
    # "Unknown" may be a state that the table names, and is otherwise no value at all.
    table = point.values
    if is_no_value(value):
        table = {name: meant for name, meant in table.items() if name != OTHERWISE}
    if (meant := looked_up(value, table)) is not None:
        return None if meant == "" else meant
    if is_no_value(value):
        return None
    if table and point.is_a_level and not isinstance(value, bool):
        raise InputError(
            f"{reading.key} is {quoted(value)}, which is not among its point's values: {quoted(', '.join(table))}."
        )
    return value


def _from_register(point: Point, reading: Reading) -> int:
    """Bit 0 is the lowest bit of the last byte."""
    word = plain(reading.value)
    if (whole := int(word) if isinstance(word, bool) else whole_number(word)) is None:
        purpose = "to give a sign" if point.bit is None else "to take bits from"
        raise InputError(f"{reading.key} is {quoted(reading.value)}, expected a whole number {purpose}.")
    if point.bit is not None:
        width = point.bits or 1
        whole = (whole >> point.bit) & ((1 << width) - 1)
    elif whole >> (width := point.bits or 8 * len(reading.data or b"") or _REGISTER_BITS) not in (0, -1):
        raise InputError(
            f"{reading.key} is {whole}, which has more than {width} bits. Give its point `bits`."
        )
    return whole - (1 << width) if point.signed and whole >> (width - 1) == 1 else whole


def _level(point: Point, reading: Reading, value: Value) -> bool:
    if point.bit is None and reading.data is not None and value not in (0, 1):
        raise InputError(f"{reading.key} is raw process data. Give its point the `bit` that means present.")
    return as_level(value, reading.key) != point.invert


def _code(value: Value, name: str) -> str:
    return as_name(trimmed(value) if isinstance(value, str) else value, name)


def _quantity(point: Point, reading: Reading) -> str:
    name = reading.series.field if reading.series else reading.key
    return point.quantity or ("temperature" if point.unit else reading.quantity or name)


def _measured(point: Point, reading: Reading, value: Value) -> float | None:
    if not isinstance(raw := plain(value), int | float):
        is_a_line = isinstance(raw, str) and " " in raw and "=" in raw
        hint = ' For line protocol, use format = "influx".' if is_a_line else ""
        raise InputError(f"{reading.key} is {quoted(value)}, expected a number.{hint}")
    scaled = number(float(raw) * point.scale + point.offset)
    # A decoder that knew the unit has converted already.
    return celsius(scaled, point.unit) if point.unit and reading.quantity != "temperature" else scaled
