"""One site's MQTT messages into events, each with an id that a second delivery would get too."""

from collections import Counter
from collections.abc import Collection
from functools import lru_cache
from hashlib import blake2b
from typing import Any, cast
from zlib import crc32
from zoneinfo import ZoneInfo

from paho.mqtt.matcher import MQTTMatcher

from racktwin.errors import InputError
from racktwin.following.state.seen import fingerprint
from racktwin.following.values import MAX_TEXT
from racktwin.following.way import way_of
from racktwin.ingestion import points
from racktwin.ingestion.edge_nodes import NO_DEVICE, EdgeNodes
from racktwin.ingestion.formats import decode, device_of
from racktwin.ingestion.formats.reading import Message, Reading
from racktwin.ingestion.meanings import Meaning, Meanings, Parts
from racktwin.ingestion.signals import Beam, DeviceMemory
from racktwin.runtime.sites import native_topic
from racktwin.v1.events_pb2 import Event, Passage, Presence
from racktwin.v1.ingestion_pb2 import DeadLetter
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.vocabulary.live import DeviceMapping
from racktwin.warehouse.vocabulary.site import Site

MAX_DEVICES = 2000

# Only where the device gives the time: a backlog brings messages closer together than any debounce.
_DEBOUNCE_MS = 50
_SIGN_OF_LIFE_MS = 5000
_TASK_REPEATS_WITHIN_MS = 86_400_000


def identify(event: Event, received_ms: int, salt: object = "") -> Event:
    """The id is a hash of what the event says, so call this before anything of ours is added."""
    content = event.SerializeToString(deterministic=True) + str(salt).encode()
    event.id = int.from_bytes(blake2b(content, digest_size=8).digest())
    event.received_ms = received_ms
    return event


def message_for(
    mapping: DeviceMapping, arrival: DeadLetter, zone: ZoneInfo, session: dict[str, Any]
) -> Message:
    return Message(
        arrival.topic,
        arrival.payload,
        arrival.received_ms,
        session,
        mapping.each_path,
        mapping.time_path,
        mapping.key_path,
        mapping.quality_path,
        mapping.good,
        ZoneInfo(mapping.timezone) if mapping.timezone else zone,
        expected=dict.fromkeys(point.key for point in mapping.points if point.key),
        problems=[],
    )


class Translator:
    def __init__(self, site: Site, memories: dict[str, DeviceMemory]) -> None:
        self.site = site
        self.checks = way_of(site).checks(site)
        self.memories = memories
        self.epoch = b""
        self.touched: set[str] = set()
        """The devices whose memory needs saving."""
        self.refused: list[tuple[DeadLetter, InputError]] = []
        """The messages that were used only in part, until the caller takes them."""
        self._native = native_topic(site.name)
        own = DeviceMapping.model_construct(topic=f"{self._native}/#", format="native")
        self.edge_nodes = EdgeNodes(self)
        self.mappings = (*site.devices, own, *self.edge_nodes.watchers)
        self._places = cast(Any, MQTTMatcher)()
        for place, mapping in reversed(list(enumerate(self.mappings))):
            self._places[mapping.topic] = place
        self.mapping_for = lru_cache(maxsize=4 * MAX_DEVICES)(self._first_mapping_for)
        self._heard_ms: dict[str, int] = {}

    def translate(
        self,
        mapping: DeviceMapping,
        topic: str,
        payload: bytes,
        retained: bool,
        received_ms: int,
        used_parts: Collection[int] = (),
    ) -> list[Event]:
        """Raises InputError, before any edge has been counted, for a message of which nothing can be used.

        One that can be used in part is also added to `refused`. A native one is used whole or not at all.
        """
        if mapping.format == "sparkplug":
            return self.edge_nodes.translate(topic, payload, retained, received_ms)
        device = mapping.name or device_of(mapping.format, topic).removeprefix(f"{self._native}/")[:MAX_TEXT]
        memory = self._memory_of(device)
        if mapping.format == "native":
            readings = decode("native", Message(topic, payload, received_ms))
            return self._native_events(mapping, device, readings, retained, received_ms)
        letter = DeadLetter(
            topic=topic, payload=payload, retained=retained, received_ms=received_ms, used_parts=used_parts
        )
        message = message_for(mapping, letter, self.site.live.zone, dict(memory.session))
        readings = decode(mapping.format, message) or points.empty_round(mapping, payload)
        events = self.events_of(mapping, device, readings, letter, message)
        if message.session != memory.session:
            self.memories[device].session = message.session
            self.touched.add(device)
        return events

    def events_of(
        self,
        mapping: DeviceMapping,
        device: str,
        readings: list[Reading],
        arrival: DeadLetter,
        message: Message | None = None,
    ) -> list[Event]:
        """What one device's readings, which came together, mean. `arrival` is kept if a part of it is refused."""
        memory, retained, received_ms = self._memory_of(device), arrival.retained, arrival.received_ms
        message = message or Message(arrival.topic, b"", received_ms)
        parts = Parts(set(arrival.used_parts), list(message.problems or ()))
        meanings = Meanings(mapping, self.checks.check, parts).of(readings, message)
        self.memories[device] = memory
        if parts.problems:
            arrival.used_parts[:] = sorted(parts.used)
            self.refused.append((arrival, InputError(parts.reason)))
        # Levels that share one time, or a long run of them, would count anew if their message came again.
        digest = crc32(b"".join(one.event.SerializeToString() for one in meanings if one.signal))
        is_repeat = digest == memory.last_changes and all(one.event.time_ms for one in meanings)
        events, has_changes = list[Event](), False
        for meaning in meanings:
            if is_repeat and meaning.signal:
                continue
            for event in self._news(mapping, device, meaning, retained, received_ms):
                if meaning.signal and event.time_ms:
                    # For now the id holds what tells this event from one that says the same.
                    event.id = memory.changes_at(
                        meaning.signal, event.time_ms, crc32(event.SerializeToString())
                    )
                    has_changes |= bool(event.id) or event.HasField("passage")
                events.append(event)
        if not is_repeat and (has_changes or memory.last_changes):
            memory.last_changes = digest if has_changes else 0
            self.touched.add(device)
        # A device that only repeats its level is alive. Native ones have heartbeats to say so.
        if not (retained or events) and received_ms - self._heard_ms.get(device, 0) >= _SIGN_OF_LIFE_MS:
            events = [Event(presence=Presence())]
        return self._identified(device, events, retained, received_ms)

    def _native_events(
        self, mapping: DeviceMapping, device: str, readings: list[Reading], retained: bool, received_ms: int
    ) -> list[Event]:
        events = [reading.event for reading in readings if reading.event is not None]
        for event in events:
            self.checks.check(event)
        self.memories[device] = self._memory_of(device)
        events = [event for event in events if self._is_news(mapping, device, event, retained, received_ms)]
        return self._identified(device, events, retained, received_ms)

    def _identified(self, device: str, events: list[Event], retained: bool, received_ms: int) -> list[Event]:
        memory = self.memories[device]
        if events and not retained:
            self._heard_ms[device] = received_ms
        if not all(event.time_ms for event in events):
            memory.messages += 1
            self.touched.add(device)
        alike = Counter[int]()
        for place, event in enumerate(events):
            event.device = device
            identify(event, received_ms, "" if event.time_ms else (self.epoch, memory.messages, place))
            if event.task.moves and not event.sequence:
                # One message that lists a move twice means two moves.
                alike[event.id] += 1
                if alike[event.id] > 1:
                    event.id = (event.id + alike[event.id]) % 2**64
            event.retained = retained
        return events

    def _memory_of(self, device: str) -> DeviceMemory:
        is_full = device not in self.memories and len(self.memories) >= MAX_DEVICES
        if is_full and sum(not name.startswith(NO_DEVICE) for name in self.memories) >= MAX_DEVICES:
            raise InputError(f"The site has reached its limit of {MAX_DEVICES:,} devices.")
        return self.memories.get(device) or DeviceMemory()

    def _first_mapping_for(self, topic: str) -> DeviceMapping | None:
        place = min(self._places.iter_match(topic), default=None)
        return None if place is None else self.mappings[place]

    def _news(
        self, mapping: DeviceMapping, device: str, meaning: Meaning, retained: bool, received_ms: int
    ) -> list[Event]:
        reading, event, memory = meaning.reading, meaning.event, self.memories[device]
        is_old = retained or reading.is_baseline
        if event.HasField("passage"):
            self.touched.add(device)
            place, blocked = event.passage.place, event.passage.blocked
            beam = memory.beams.setdefault(place, Beam())
            if is_old:
                beam.stands(blocked, event.time_ms)
                return []
            debounce_ms = (
                _DEBOUNCE_MS * bool(event.time_ms) if mapping.debounce_ms is None else mapping.debounce_ms
            )
            tolerance_ms = ms(self.site.live.clock_tolerance_s)
            return [
                Event(time_ms=event.time_ms and time_ms, passage=Passage(place=place, blocked=level))
                for time_ms, level in beam.edges(
                    (event.time_ms or received_ms, blocked),
                    debounce_ms,
                    tolerance_ms,
                    reported=reading.is_edge,
                )
            ]
        if meaning.task_id and not is_old:
            self.touched.add(device)
            event.id = fingerprint(meaning.task_id)
            name = f"{event.id} {crc32(event.task.SerializeToString())}"
            return [event] * memory.is_first_read(name, received_ms, _TASK_REPEATS_WITHIN_MS)
        if is_old and any(line.release_ms == received_ms for line in event.lines.lines):
            # Released by its arrival, a line that the broker kept would open again with every start.
            return []
        return [event] * self._is_news(mapping, device, event, is_old, received_ms)

    def _is_news(
        self, mapping: DeviceMapping, device: str, event: Event, is_old: bool, received_ms: int
    ) -> bool:
        """What the broker kept, or a birth repeats, happened at some other time, and is no passage, job or task."""
        body = event.WhichOneof("body")
        if is_old:
            return not (
                body in ("passage", "tag_read")
                or event.machine.job
                or event.task.phase
                or (body in ("inventory", "stock_rows", "count") and not event.time_ms)
            )
        if body != "tag_read":
            return True
        self.touched.add(device)
        name = f"{event.tag_read.place} {event.tag_read.epc}"
        return self.memories[device].is_first_read(name, event.time_ms or received_ms, ms(mapping.fold_s))
