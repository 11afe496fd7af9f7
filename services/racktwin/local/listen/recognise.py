"""Which format a message is in, judged by its topic and its shape."""

import re
from contextlib import suppress
from typing import Any

from racktwin.errors import InputError
from racktwin.ingestion.formats import decode
from racktwin.ingestion.formats.opcua import GZIP
from racktwin.ingestion.formats.payloads import loads
from racktwin.ingestion.formats.reading import Message
from racktwin.ingestion.formats.sparkplug.topics import NAMESPACE

_TASMOTA = re.compile(r"(.+/)?tele/(.+/)?(SENSOR|STATE|LWT)")


def format_by_topic(topic: str) -> str | None:
    if topic.startswith(f"{NAMESPACE}/"):
        return "sparkplug"
    if topic.startswith("zigbee2mqtt/"):
        return "zigbee2mqtt"
    return "tasmota" if _TASMOTA.fullmatch(topic) else None


def format_by_shape(message: Message) -> str:
    """`json` for all that is nothing more particular."""
    if message.payload.startswith(GZIP):
        return "opcua"
    try:
        content = loads(message.payload)
    except InputError:
        return "influx" if b"=" in message.payload and _reads_as("influx", message) else "json"
    first = content[0] if isinstance(content, list) and content else content
    if not isinstance(first, dict):
        return "json"
    name = _format_of(first, is_listed=isinstance(content, list), topic=message.topic)
    return name if name and _reads_as(name, message) else "json"


def _format_of(item: dict[str, Any], *, is_listed: bool, topic: str) -> str | None:
    keys, data = item.keys(), _fields(item.get("data"))
    marks = {
        "zebra": data & {"idHex", "tagData"} or keys >= {"component", "eventNum"} or data >= {"pin", "state"},
        "impinj": "tag_reads" in keys or ("timestamp" in keys and any(map(_is_impinj_event, keys))),
        "ifm": "code" in keys and "payload" in data,
        "iolink": keys & {"iolink", "ioLink", "cqValue", "iqValue", "getData"} or keys >= {"valid", "raw"},
        "opcua": str(item.get("MessageType")).startswith("ua-")
        or keys >= {"NodeId", "Value"}
        or keys >= {"DataSetWriterId", "Payload"}
        or "Payload" in _fields(item.get("Messages")),
        "kepware": _fields(item.get("values")) >= {"id", "v"} and isinstance(item["values"], list),
        "senml": is_listed
        and ("bn" in keys or "n" in keys)
        and keys <= {"bn", "bt", "bu", "bv", "bs", "bver", "n", "u", "v", "vs", "vb", "vd", "s", "t", "ut"},
        "tasmota": "Time" in keys and topic.endswith("/SENSOR"),
        "zigbee2mqtt": "linkquality" in keys,
        "native": "type" in keys,
    }
    return next((name for name, is_marked in marks.items() if is_marked), None)


def _is_impinj_event(key: str) -> bool:
    return key.endswith("Event") and key.lower().startswith(("taginventory", "gpi", "inventory", "antenna"))


def _fields(item: object) -> set[str]:
    """Of an object, or of the first in an array."""
    first = item[0] if isinstance(item, list) and item else item
    return set(first) if isinstance(first, dict) else set()


def _reads_as(format_name: str, message: Message) -> bool:
    with suppress(InputError):
        trial = Message(message.topic, message.payload, message.received_ms, problems=[])
        return bool(decode(format_name, trial)) or not trial.problems
    return False
