"""Payloads into readings. A decoder knows its format, and nothing of any site."""

from collections.abc import Callable, Iterator
from itertools import islice

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.ingestion.formats import (
    any_json,
    influx,
    iolink,
    kepware,
    native,
    opcua,
    rfid,
    sensors,
    sparkplug,
)
from racktwin.ingestion.formats.payloads import MAX_PAYLOAD_BYTES as MAX_PAYLOAD_BYTES
from racktwin.ingestion.formats.reading import MAX_READINGS, Message, Reading

DECODERS: dict[str, Callable[[Message], Iterator[Reading]]] = {
    "native": native.native,
    "zebra": rfid.zebra,
    "impinj": rfid.impinj,
    "ifm": iolink.ifm,
    "iolink": iolink.iolink,
    "sparkplug": sparkplug.sparkplug,
    "kepware": kepware.kepware,
    "senml": sensors.senml,
    "tasmota": sensors.tasmota,
    "zigbee2mqtt": sensors.zigbee2mqtt,
    "json": any_json.any_json,
    "opcua": opcua.opcua,
    "influx": influx.influx,
}


def decode(format_name: str, message: Message) -> list[Reading]:
    """Raises InputError, and nothing else, for a payload that cannot be read."""
    if format_name not in DECODERS:
        raise InputError(
            f"Unknown format {quoted(format_name)}, expected one of: {', '.join(DECODERS)}."
            + did_you_mean(format_name, DECODERS)
        )
    if len(message.payload) > MAX_PAYLOAD_BYTES:
        raise InputError(
            f"The payload has {len(message.payload):,} bytes; the limit is {MAX_PAYLOAD_BYTES:,}."
        )
    # An empty payload is how a retained message is cleared.
    readings = list(islice(DECODERS[format_name](message), MAX_READINGS + 1)) if message.payload else []
    if len(readings) > MAX_READINGS:
        raise InputError(f"The payload has more than the limit of {MAX_READINGS:,} readings.")
    return readings


def device_of(format_name: str, topic: str) -> str:
    """A device that speaks on several topics still has one name."""
    if format_name == "sparkplug":
        parts = sparkplug.topic_of(topic)
        return f"spBv1.0/{parts.group}/{parts.node}" if parts else topic
    if format_name == "tasmota" and topic.endswith(("/LWT", "/STATE")):
        return topic.rpartition("/")[0] + "/SENSOR"
    return topic.removesuffix("/availability") if format_name == "zigbee2mqtt" else topic
