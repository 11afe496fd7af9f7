"""Kepware's IoT Gateway."""

from collections.abc import Iterator

from racktwin.errors import InputError
from racktwin.following.values import expect, text
from racktwin.ingestion.formats.payloads import loads, scalar
from racktwin.ingestion.formats.reading import Message, Reading
from racktwin.ingestion.formats.times import device_time_ms


def kepware(message: Message) -> Iterator[Reading]:
    content, readings = expect(loads(message.payload), dict, "The payload"), []
    for entry, item in enumerate(expect(content.get("values"), list, "values")):
        try:
            tag = expect(item, dict, "An entry of values")
            is_good = str(tag.get("q", True)).lower() in ("true", "1", "192", "good")
            time_ms = device_time_ms(tag.get("t", content.get("timestamp")), "values.t", message)
            key = text(tag.get("id"), "values.id")
            readings.append(Reading(key, scalar(tag.get("v")) if is_good else None, time_ms, entry=entry))
        except InputError as error:
            message.refuse(error)
    # The gateway lists samples in no order, and edges can only be found in the order of time.
    yield from sorted(readings, key=lambda reading: reading.time_ms)
