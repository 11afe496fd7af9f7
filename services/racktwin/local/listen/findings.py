"""What has been heard, by device and key, in bounded memory."""

import re
from collections import Counter, deque
from dataclasses import dataclass, field, replace
from typing import Any

from racktwin.errors import InputError
from racktwin.following.values import MAX_TEXT
from racktwin.ingestion.formats import MAX_PAYLOAD_BYTES, decode, device_of
from racktwin.ingestion.formats.reading import Message, Reading, Value
from racktwin.ingestion.formats.sparkplug import LENIENT
from racktwin.ingestion.formats.sparkplug.births import Births
from racktwin.ingestion.formats.sparkplug.topics import topic_of, whole_nodes
from racktwin.local.listen.json_layout import layout_of
from racktwin.local.listen.recognise import format_by_shape, format_by_topic

MAX_DEVICES, MAX_KEYS_A_DEVICE, MAX_KEYS, VALUES_KEPT = 1000, 1000, 20_000, 5

_SAMPLES, _MOST_SAMPLE_BYTES = 20, 16_000_000
_MOST_DECLARED = 200_000
_CLOCKS_DIFFER_MS = 30_000
_OURS = re.compile(r"racktwin/[^/]+/((in|plc)(/.*)?|(?P<command>command)(/.*)?)", re.DOTALL)


@dataclass
class Key:
    last: Reading
    values: deque[Value] = field(default_factory=lambda: deque(maxlen=VALUES_KEPT))
    """The newest last, without repeats in a row."""
    changes: int = 0


@dataclass
class Device:
    topic: str
    """The filter for its entry."""
    format: str = ""
    layout: dict[str, Any] = field(default_factory=dict)
    needs_entry: bool = True
    messages: int = 0
    keys: dict[str, Key] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    """One for each subject."""
    session: dict[str, Any] = field(default_factory=dict)
    samples: list[tuple[Message, bool]] | None = field(default_factory=list)
    """The first messages and whether each was retained, until they have settled the format."""
    declared: int = 0
    least_clock_error_ms: int | None = None


class Findings:
    def __init__(self) -> None:
        self.messages = 0
        self.notes: dict[str, str] = {}
        self._devices: dict[str, Device] = {}
        self._keys = self._sample_bytes = self._declared = 0

    def hear(self, topic: str, payload: bytes, retained: bool, received_ms: int) -> None:
        self.messages += 1
        if not payload or (device := self._device_for(topic)) is None:
            return
        device.messages += 1
        message = Message(topic, payload, received_ms)
        if device.samples is None or len(payload) > MAX_PAYLOAD_BYTES:
            self._read(device, message, retained)
            return
        device.samples.append((message, retained))
        self._sample_bytes += len(payload)
        if len(device.samples) >= _SAMPLES or self._sample_bytes > _MOST_SAMPLE_BYTES:
            self._settle(device)

    def devices(self) -> list[Device]:
        """In the order for a site file, where the first entry that matches is used."""
        for device in self._devices.values():
            self._settle(device)
            if abs(error_ms := device.least_clock_error_ms or 0) > _CLOCKS_DIFFER_MS:
                device.notes["clock"] = (
                    f"Its times are at least {abs(error_ms) / 1000:,.0f} s {'ahead of' if error_ms > 0 else 'behind'} "
                    "this machine's clock. Times without a zone were read as UTC; a site reads them in live.timezone."
                )
        return sorted(self._devices.values(), key=lambda one: (one.topic.endswith(("/+", "/#")), one.topic))

    def _device_for(self, topic: str) -> Device | None:
        ours = _OURS.fullmatch(topic)
        format_name = "native" if ours else format_by_topic(topic) or ""
        try:
            parts = topic_of(topic) if format_name == "sparkplug" else None
        except InputError:
            format_name = ""
        is_command = format_name == "sparkplug" and (parts is None or parts.type.endswith("CMD"))
        if is_command or (ours and ours["command"]) or topic.startswith("zigbee2mqtt/bridge/"):
            return None
        if len(topic) > MAX_TEXT:
            self.notes["long"] = f"Topics of more than {MAX_TEXT} characters are left out."
            return None
        name = device_of(format_name, topic)
        if name not in self._devices:
            if len(self._devices) >= MAX_DEVICES:
                self.notes["full"] = (
                    f"Only the first {MAX_DEVICES:,} devices are shown. Narrow it with --topic."
                )
                return None
            self._devices[name] = Device(name, format_name, needs_entry=not ours)
        device = self._devices[name]
        if format_name:
            device.format, device.samples = format_name, None
        if format_name == "sparkplug":
            device.topic, device.session[LENIENT] = whole_nodes(topic), True
        elif name != topic:
            device.topic = f"{topic.rpartition('/')[0]}/{'+' if format_name == 'tasmota' else '#'}"
        return device

    def _settle(self, device: Device) -> None:
        samples, device.samples = device.samples, None
        if not samples:
            device.format = device.format or "json"
            return
        messages = [message for message, _ in samples]
        votes = Counter(map(format_by_shape, messages))
        if len(votes) > 1:
            device.notes["mixed"] = (
                f"Its messages look like {' and '.join(sorted(votes))}; an entry has one format."
            )
        # A device with a format of its own may also send notices that have none.
        others = votes.pop("json", 0)
        device.format = votes.most_common(1)[0][0] if votes.total() >= others else "json"
        if device.format == "json":
            device.layout, notes = layout_of(messages)
            device.notes |= {note: note for note in notes}
            unread = _unread(device.layout, messages)
            if 2 * unread > len(messages) and unread > _unread({}, messages):
                device.layout = {}
        for message, retained in samples:
            self._sample_bytes -= len(message.payload)
            self._read(device, message, retained)

    def _read(self, device: Device, message: Message, retained: bool) -> None:
        problems: list[InputError] = []
        try:
            full = replace(message, session=device.session, problems=problems, **device.layout)
            readings = decode(device.format or "json", full)
        except InputError as error:
            readings, problems = [], [error]
        if problems:
            device.notes["unread"] = f"Not all could be read: {problems[0]}"
        if device.format == "sparkplug":
            readings = self._with_births(device, message.topic, readings)
        quality = device.layout.get("quality_path")
        for reading in readings:
            is_a_quality = quality and f".{reading.key}".endswith(f".{quality}")
            if reading.online is None and not is_a_quality:
                self._note(device, reading)
            if reading.time_ms and not retained:
                errors = (reading.time_ms - message.received_ms, device.least_clock_error_ms)
                device.least_clock_error_ms = min((one for one in errors if one is not None), key=abs)

    def _with_births(self, device: Device, topic: str, readings: list[Reading]) -> list[Reading]:
        tables = Births(device.session).tables
        if "BIRTH/" in topic:
            declared = sum(len(one["metrics"]) + len(one["aliases"]) + 1 for one in tables.values())
            declared += sum(len(one) + 1 for one in device.session["templates"].values())
            self._declared += declared - device.declared
            device.declared = declared
            if self._declared > _MOST_DECLARED:
                self._declared -= declared
                device.declared, device.session = 0, {LENIENT: True}
            elif "/NBIRTH/" in topic:
                device.notes.pop("birth", None)
        elif "DATA/" in topic and "".join(topic.split("/")[4:]) not in tables:
            device.notes["birth"] = (
                "Data came without a birth, so aliases are left out, and signs and units are unknown. "
                "Listen while the node restarts, or while another host asks it for a rebirth."
            )
        return [one for one in readings if not one.key.startswith("alias:")]

    def _note(self, device: Device, reading: Reading) -> None:
        if not 0 < len(reading.key) <= MAX_TEXT:
            device.notes["long"] = f"Keys that are empty or longer than {MAX_TEXT} characters are left out."
            return
        # Without what it refers to, which may be the whole payload.
        bare = replace(reading, record=None, series=None, event=None)
        if (key := device.keys.get(reading.key)) is None:
            if len(device.keys) >= MAX_KEYS_A_DEVICE or self._keys >= MAX_KEYS:
                device.notes["full"] = f"Only its first {len(device.keys):,} keys are shown."
                return
            key = device.keys[reading.key] = Key(bare)
            self._keys += 1
        if reading.value is not None:
            key.last = bare
        if not key.values or key.values[-1] != reading.value:
            key.changes += bool(key.values)
            key.values.append(reading.value)


def _unread(layout: dict[str, Any], messages: list[Message]) -> int:
    count = 0
    for message in messages:
        try:
            decode("json", replace(message, session={}, **layout))
        except InputError:
            count += 1
    return count
