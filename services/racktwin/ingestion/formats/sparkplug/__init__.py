"""Eclipse Sparkplug B 3.0. A metric's key is its name, after `device/` if it belongs to a device.

This decoder reads one message by the births in its session. Ingestion, which also has to mind the order of a node's
messages, uses the same parts through `ingestion.edge_nodes`.
"""

from collections.abc import Iterator

from racktwin.errors import InputError
from racktwin.ingestion.formats.reading import Message, Reading, presence
from racktwin.ingestion.formats.sparkplug.births import Births, Found, Lack
from racktwin.ingestion.formats.sparkplug.payloads import unpack
from racktwin.ingestion.formats.sparkplug.topics import topic_of
from racktwin.ingestion.formats.sparkplug.values import may_be_negative

__all__ = ["LENIENT", "NoBirth", "sparkplug", "topic_of"]

LENIENT = "lenient"
"""Set in a session to show what can be shown without a birth, and not refuse it."""


class NoBirth(InputError):
    """Births are not retained, so whoever starts after a node cannot read all of its data."""

    def __init__(self, found: Found, why: str = "no birth message has declared it") -> None:
        key = found.reading.key
        if found.lack is Lack.NAME:
            super().__init__(f"Alias {key.removeprefix('alias:')} is unknown: {why}.")
        else:
            lacking = "type" if found.lack is Lack.TYPE else "unit"
            super().__init__(f"The {lacking} of {key!r} is unknown: {why}.")


def sparkplug(message: Message) -> Iterator[Reading]:
    topic, births = topic_of(message.topic), Births(message.session)
    if topic is None or topic.type.endswith("CMD"):
        return
    payload = unpack(message.payload)
    if topic.type == "DDEATH":
        yield from births.blanks(topic.device)
    elif topic.type == "NDEATH":
        if not births.lives_since(payload):
            yield presence(False)
            yield from {one.key: one for device in births.devices for one in births.blanks(device)}.values()
    else:
        if topic.type.endswith("BIRTH"):
            births.learn(topic.device, payload)
            yield from [presence(True)] * (not topic.device)
        for _, members in births.read(topic, payload):
            for found in members:
                if found.lack and not message.session.get(LENIENT):
                    raise NoBirth(found)
                if found.lack in (Lack.NAME, Lack.TYPE) and may_be_negative(found.reading.value):
                    found.reading.value = None
                yield found.reading
