"""One payload read as ingestion would read it, were it the first from its device."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

from google.protobuf.json_format import MessageToDict
from pydantic import ValidationError

from racktwin.cli.terminal import print_table
from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.report.summary import TextTable
from racktwin.files.validation import explained
from racktwin.following.wall import iso, now_ms
from racktwin.ingestion import formats
from racktwin.ingestion.formats.reading import Message
from racktwin.ingestion.formats.sparkplug import LENIENT
from racktwin.ingestion.translator import Translator, message_for
from racktwin.runtime.sites import LiveSite
from racktwin.v1.events_pb2 import Event
from racktwin.v1.ingestion_pb2 import DeadLetter
from racktwin.warehouse.vocabulary.live import DeviceMapping

_AFTER_ALL_WAITING_MS = 3_600_000


@dataclass
class Trial:
    mapping: DeviceMapping
    topic: str
    translator: Translator | None = None

    @classmethod
    def alone(cls, format_name: str, topic: str, keys: dict[str, Any]) -> Self:
        formats.decode(format_name, Message(topic, b"", 0))
        try:
            return cls(DeviceMapping.model_validate({"topic": "#", "format": format_name} | keys), topic)
        except ValidationError as error:
            raise explained(error, DeviceMapping, "The options") from None

    @classmethod
    def at_site(cls, path: Path, topic: str, format_name: str | None) -> Self:
        translator = Translator(LiveSite(path).site, {})
        topics = [one.topic for one in translator.site.devices]
        if not topic and (len(topics) != 1 or set(topics[0]) & set("+#")):
            raise InputError("Give --topic, to say which of the site's devices sent it.")
        if (mapping := translator.mapping_for(topic := topic or topics[0])) is None:
            raise InputError(
                f"No device in {path} has the topic {quoted(topic)}.{did_you_mean(topic, topics)}"
            )
        if format_name not in (None, mapping.format):
            raise InputError(
                f"{path} reads {quoted(topic)} as {mapping.format}, not as {quoted(format_name)}."
            )
        return cls(mapping, topic, translator)

    def read(self, payload: bytes, birth: bytes | None = None) -> dict[str, Any]:
        mapping, translator, arrived_ms = self.mapping, self.translator, now_ms()
        session: dict[str, Any] = {LENIENT: True}
        birth_topic = self.topic.replace("DATA/", "BIRTH/", 1)
        if birth is not None:
            formats.decode(mapping.format, Message(birth_topic, birth, 0, session))
        arrival = DeadLetter(topic=self.topic, payload=payload, received_ms=arrived_ms)
        message = message_for(
            mapping, arrival, translator.site.live.zone if translator else ZoneInfo("UTC"), session
        )
        if translator is None:
            message.problems = None
        found = {"readings": [reading.as_json() for reading in formats.decode(mapping.format, message)]}
        if translator is None:
            return found
        if birth is not None:
            translator.translate(mapping, birth_topic, birth, False, arrived_ms)
        events = translator.translate(mapping, self.topic, payload, False, arrived_ms)
        events += translator.edge_nodes.tend(arrived_ms + _AFTER_ALL_WAITING_MS)
        beams = {
            place: beam for memory in translator.memories.values() for place, beam in memory.beams.items()
        }
        return found | {
            "events": list(map(_as_json, events)),
            "blocked": {place: beam.is_blocked for place, beam in beams.items()},
            "problems": [str(error) for _, error in (*translator.refused, *translator.edge_nodes.refused)],
        }


def _as_json(event: Event) -> dict[str, Any]:
    kind = event.WhichOneof("body") or ""
    body = MessageToDict(
        getattr(event, kind), preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    if kind == "measurement":
        body.setdefault("value", None)
    time = iso(event.time_ms) if event.time_ms else None
    return {"type": kind, "device": event.device, "time": time, **_tidied(body)}


def _tidied(content: Any) -> Any:
    """Without what is empty. Protobuf's JSON has long numbers as text, and times as counts."""
    if isinstance(content, list):
        return list(map(_tidied, content))
    if not isinstance(content, dict):
        return content
    tidy = {}
    for name, one in content.items():
        if name in ("cells", "rows"):
            tidy[name] = one
        elif name.endswith("_ms"):
            tidy |= {name.removesuffix("_ms"): iso(int(one))} if int(one) else {}
        elif name == "phase":
            tidy |= {} if one.endswith("UNSPECIFIED") else {name: one.removeprefix("TASK_PHASE_").lower()}
        elif one not in ("", []) and (name != "units" or one) and (name != "finishes" or content["lines"]):
            tidy[name] = int(one) if name == "quantity" and "sku" in content else _tidied(one)
    return tidy


def show(found: dict[str, Any]) -> None:
    if readings := found["readings"]:
        keys = list(dict.fromkeys(key for reading in readings for key in reading))
        blank = dict.fromkeys(keys, "") | {"value": "unknown"}
        rows = [[str(blank[key] if one.get(key) is None else one[key]) for key in keys] for one in readings]
        print_table(TextTable("Readings", keys, rows))
    else:
        print("The payload is valid and holds no readings.")
    if "events" not in found:
        return
    print("\nEvents" if found["events"] else "\nIt makes no event.")
    for event in found["events"]:
        details = {name: one for name, one in event.items() if name not in ("type", "device", "time")}
        said = ", ".join(f"{name} {'unknown' if one is None else repr(one)}" for name, one in details.items())
        print(f"{event['time'] or 'on arrival'}  {event['type']}: {said}")
    passed = {event["place"] for event in found["events"] if event["type"] == "passage"}
    for place, blocked in found["blocked"].items():
        if place not in passed:
            print(f"{place} is {'blocked' if blocked else 'clear'}. Only a change is a passage.")
    for problem in found["problems"]:
        print(f"Dead letter: {problem}")
