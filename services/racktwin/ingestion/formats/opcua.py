"""OPC UA PubSub in JSON (Part 14). A field's key is its name, after `WRITER_ID/` if its message has one."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC
from itertools import count, islice
from typing import Any

from racktwin.errors import InputError
from racktwin.following.values import expect, text
from racktwin.ingestion.formats.paths import children
from racktwin.ingestion.formats.payloads import MAX_PAYLOAD_BYTES, loads, objects, scalar
from racktwin.ingestion.formats.reading import MAX_READINGS, Message, Reading, Record, presence
from racktwin.ingestion.formats.spellings import whole_number
from racktwin.ingestion.formats.times import device_time_ms

GZIP = b"\x1f\x8b"

_STAMPS = {"SourceTimestamp", "ServerTimestamp", "SourcePicoseconds", "ServerPicoseconds"}
_DATA_VALUE = {"Value", "Status", "StatusCode", "UaType", "Dimensions", *_STAMPS}
_VARIANT = {"Type", "Body", "Dimensions", "TypeId", "Encoding"}
_DATA_SETS = ("ua-keyframe", "ua-deltaframe", "ua-event", "ua-condition", "ua-keepalive")
_INT64, _UINT64, _STATUS_CODE = 8, 9, 19
_OPERATIONAL, _STARTING = 2, 4


def opcua(message: Message) -> Iterator[Reading]:
    # OPC UA's times are in UTC, whether or not they say so.
    message, entries = replace(message, zone=UTC), count()
    for item in objects(loads(_unpacked(message.payload))):
        kind = str(item.get("MessageType"))
        if kind == "ua-status":
            yield presence(item.get("Status") in (_OPERATIONAL, _STARTING, "Operational", "Operational_2"))
        elif not kind.startswith("ua-") or kind in ("ua-data", *_DATA_SETS):
            is_network_message = isinstance(item.get("Messages"), dict | list) or (
                kind == "ua-data" and "Payload" not in item
            )
            for data_set in (
                objects(item.get("Messages") or [], "A message") if is_network_message else [item]
            ):
                try:
                    yield from list(_data_set(data_set, next(entries), message))
                except InputError as error:
                    message.refuse(error)


def is_bad_status(status: object) -> bool:
    """Uncertain counts as bad. A good status is mostly left out."""
    if isinstance(status, dict):
        status = status.get("Code", status.get("Symbol"))
    if (code := whole_number(status)) is not None:
        return bool(code & 0xC000_0000)
    return isinstance(status, str) and status.lower().startswith(("bad", "uncertain"))


def _unpacked(payload: bytes) -> bytes:
    if not payload.startswith(GZIP):
        return payload
    try:
        unpacked = zlib.decompressobj(wbits=31).decompress(payload, MAX_PAYLOAD_BYTES + 1)
    except zlib.error:
        raise InputError("The payload begins like gzip, and cannot be unpacked.") from None
    if len(unpacked) > MAX_PAYLOAD_BYTES:
        raise InputError(f"The payload unpacks to more than the limit of {MAX_PAYLOAD_BYTES:,} bytes.")
    return unpacked


def _parts(data_set: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The header and the fields. A publisher may be set to leave the header out."""
    if "NodeId" in data_set and "Value" in data_set:
        # OPC Publisher's older samples.
        return {"Status": data_set.get("Status")}, {text(data_set["NodeId"], "NodeId"): data_set["Value"]}
    if data_set.keys() & {"Payload", "DataSetWriterId"} or data_set.get("MessageType") in _DATA_SETS:
        return data_set, {} if data_set.get("Payload") is None else expect(
            data_set["Payload"], dict, "Payload"
        )
    return {}, data_set


def _data_set(data_set: dict[str, Any], entry: int, message: Message) -> Iterator[Reading]:
    header, fields = _parts(data_set)
    writer = header.get("DataSetWriterId")
    prefix = "" if writer is None else f"{text(writer, 'DataSetWriterId')}/"
    sent_ms = device_time_ms(header.get("Timestamp"), "Timestamp", message)
    values = {name: _as_data_value(field) for name, field in fields.items()}
    failed = {name for name, one in values.items() if is_bad_status(one.get("StatusCode", one.get("Status")))}
    # Some send only the status's upper half. It is the worst field's, so it is about all only if none owns up.
    status = header.get("Status")
    is_bad = is_bad_status(status << 16 if type(status) is int and status < 2**16 else status) and not failed
    known: dict[str, object] = {}
    record, keys = Record(entry, (known, header), sent_ms, is_bad), set[str]()
    for name, field in values.items():
        try:
            stamps = (
                device_time_ms(field.get(one), one, message) for one in ("SourceTimestamp", "ServerTimestamp")
            )
            time_ms, is_unknown = next(filter(None, stamps), sent_ms), is_bad or name in failed
            content = _unwrapped(field.get("Value"))
            leaves = [
                (text(key, "A field's key"), one)
                for key, one in islice(_leaves(content, prefix + name), MAX_READINGS + 1)
            ]
        except InputError as error:
            message.refuse(error)
            continue
        if not is_unknown:
            known[name] = content
        # A failed structure comes without its members, and another field's name may begin with this one's.
        structure = f"structure {prefix}{name}"
        if isinstance(content, dict | list) and any(key in message.expected for key, _ in leaves):
            message.session[structure] = True
        elif content is None and structure in message.session:
            leaves += [(key, None) for key in message.missing(f"{prefix}{name}.", set())]
        record.time_ms = max(record.time_ms if keys else 0, time_ms)
        for key, value in leaves:
            keys.add(key)
            yield Reading(key, None if is_unknown else scalar(value), time_ms, entry=entry, record=record)
    if is_bad:
        yield from (Reading(key, None, sent_ms, entry=entry) for key in message.missing(prefix, keys))


def _as_data_value(field: object) -> dict[str, Any]:
    """A field is a DataValue, a value, or the status that stands in for a bad value."""
    if not isinstance(field, dict):
        return {"Value": field}
    if field.keys() <= {"Code", "Symbol"} and is_bad_status(field):
        return {"Status": field}
    if _STATUS_CODE in (field.get("Type"), field.get("UaType")):
        status = field.get("Body", field.get("Value"))
        if is_bad_status(status):
            return {"Status": status}
    is_a_structure = field.keys() == {"Status"} and not is_bad_status(field["Status"])
    if field.keys() & {"SourceTimestamp", "ServerTimestamp"} or (
        field.keys() <= _DATA_VALUE and not is_a_structure
    ):
        return field
    return {"Value": field}


def _unwrapped(value: object) -> object:
    """Without the wrappers that name its type."""
    if isinstance(value, list):
        return [_unwrapped(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "UaType" in value or ("Body" in value and len(value) > 1 and value.keys() <= _VARIANT):
        body = value.get("Body", value.get("Value"))
        is_long = value.get("Type", value.get("UaType")) in (_INT64, _UINT64) and isinstance(body, str)
        return whole_number(body) if is_long else _unwrapped(body)
    return {name: _unwrapped(item) for name, item in value.items() if name != "UaTypeId"}


def _leaves(content: object, path: str) -> Iterator[tuple[str, object]]:
    if isinstance(content, dict | list):
        for name, item in children(content):
            yield from _leaves(item, text(f"{path}.{name}", "A field's key"))
    else:
        yield path, content
