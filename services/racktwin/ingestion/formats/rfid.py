"""Zebra IoT Connector and Impinj R700 readers."""

import binascii
from base64 import b64decode
from collections.abc import Iterator
from typing import Any

from racktwin.errors import InputError, quoted
from racktwin.following.values import expect
from racktwin.ingestion.formats.payloads import epc, loads, moment_ms, number, objects
from racktwin.ingestion.formats.reading import Message, Reading, presence

_IMPINJ_NOTICES = {b"connected": True, b"online": True, b"disconnected": False, b"offline": False}


def _tag(code: str, antenna: object, rssi_dbm: float | None, time_ms: int) -> Reading:
    port = None if antenna is None else expect(antenna, int, "The antenna")
    key = "tag" if port is None else f"antenna{port}"
    return Reading(key, code, time_ms, epc=code, antenna=port, rssi_dbm=rssi_dbm)


def zebra(message: Message) -> Iterator[Reading]:
    for event in objects(loads(message.payload)):
        data = expect(event.get("data"), dict, "data") if "component" not in event else event.get("data")
        data = data if isinstance(data, dict) else {}
        time_ms = moment_ms(event.get("timestamp"), "timestamp")
        if "idHex" in data:
            yield _tag(
                epc(data["idHex"], "data.idHex"), data.get("antenna"), number(data.get("peakRssi")), time_ms
            )
        elif "tagData" in data:
            for tag in objects(data["tagData"], "data.tagData"):
                yield _tag(epc(tag.get("EPC"), "tagData.EPC"), None, None, time_ms)
        elif event.get("type") == "gpi":
            level = {"HIGH": True, "LOW": False}.get(str(data.get("state")).upper())
            yield Reading(f"gpi{expect(data.get('pin'), int, 'data.pin')}", level, time_ms, is_edge=True)
        elif "type" not in event:
            raise InputError("The event has neither data.idHex nor a type.")


def impinj(message: Message) -> Iterator[Reading]:
    if (online := _IMPINJ_NOTICES.get(message.payload.strip().lower())) is not None:
        yield presence(online)
        return
    for event in objects(loads(message.payload)):
        if "tag_reads" in event:
            yield from map(_smart_reader_tag, objects(event["tag_reads"], "tag_reads"))
            continue
        time_ms = moment_ms(event.get("timestamp"), "timestamp")
        if (tag := event.get("tagInventoryEvent", event.get("TagInventoryEvent"))) is not None:
            tag = expect(tag, dict, "tagInventoryEvent")
            centi_dbm = number(tag.get("peakRssiCdbm"))
            time_ms = moment_ms(tag.get("lastSeenTime"), "lastSeenTime") or time_ms
            yield _tag(_impinj_epc(tag), tag.get("antennaPort"), centi_dbm and centi_dbm / 100, time_ms)
        elif "gpiTransitionEvent" in event:
            change = expect(event["gpiTransitionEvent"], dict, "gpiTransitionEvent")
            level = {"low-to-high": True, "high-to-low": False}.get(str(change.get("transition")))
            yield Reading(f"gpi{expect(change.get('gpi'), int, 'gpi')}", level, time_ms, is_edge=True)
        elif not any(key.endswith("Event") for key in event):
            raise InputError("The event has no tagInventoryEvent, nor any other ...Event object.")


def _smart_reader_tag(tag: dict[str, Any]) -> Reading:
    time_ms = moment_ms(tag.get("firstSeenTimestamp"), "firstSeenTimestamp")
    return _tag(
        epc(tag.get("epc"), "tag_reads.epc"), tag.get("antennaPort"), number(tag.get("peakRssi")), time_ms
    )


def _impinj_epc(tag: dict[str, Any]) -> str:
    if tag.get("epcHex"):
        return epc(tag["epcHex"], "epcHex")
    encoded = expect(tag.get("epc"), str, "epc").rstrip("=")
    try:
        return epc(b64decode(encoded + "=" * (-len(encoded) % 4), altchars="-_", validate=True).hex(), "epc")
    except (binascii.Error, ValueError):
        raise InputError(f"epc is {quoted(encoded)}, expected an EPC in base64url.") from None
