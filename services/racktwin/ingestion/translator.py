"""One site's MQTT messages into events, each with an id that a second delivery would get too."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from hashlib import blake2b
from typing import Any, cast

from paho.mqtt.matcher import MQTTMatcher

from racktwin.errors import InputError, quoted
from racktwin.following.values import MAX_TEXT
from racktwin.following.way import way_of
from racktwin.ingestion import points
from racktwin.ingestion.edge_nodes import NO_DEVICE, EdgeNodes
from racktwin.ingestion.formats import decode, device_of
from racktwin.ingestion.formats.reading import Message, Reading
from racktwin.ingestion.signals import Beam, DeviceMemory
from racktwin.runtime.sites import native_topic
from racktwin.v1.events_pb2 import Event, Passage, Presence
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.vocabulary.live import DeviceMapping
from racktwin.warehouse.vocabulary.site import Site

MAX_DEVICES = 2000

# Only where the device gives the time: a backlog brings messages closer together than any debounce.
_DEBOUNCE_MS = 50
_SIGN_OF_LIFE_MS = 5000


def identify(event: Event, received_ms: int, salt: object = "") -> Event:
    """The id is a hash of what the event says, so call this before anything of ours is added."""
    content = event.SerializeToString(deterministic=True) + str(salt).encode()
    event.id = int.from_bytes(blake2b(content, digest_size=8).digest())
    event.received_ms = received_ms
    return event


class Translator:
    def __init__(self, site: Site, memories: dict[str, DeviceMemory]) -> None:
        self.site = site
        self.checks = way_of(site).checks(site)
        self.memories = memories
        self.epoch = b""
        self.touched: set[str] = set()
        """The devices whose memory needs saving."""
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
        self, mapping: DeviceMapping, topic: str, payload: bytes, retained: bool, received_ms: int
    ) -> list[Event]:
        """Raises InputError, before any edge has been counted, for a message that cannot be used whole."""
        if mapping.format == "sparkplug":
            return self.edge_nodes.translate(topic, payload, retained, received_ms)
        device = mapping.name or device_of(mapping.format, topic).removeprefix(f"{self._native}/")[:MAX_TEXT]
        memory = self._memory_of(device)
        message = Message(topic, payload, received_ms, memory.session, mapping.each_path, mapping.time_path)
        readings = decode(mapping.format, message) or points.empty_round(mapping, payload)
        return self.events_of(mapping, device, readings, retained, received_ms)

    def events_of(
        self, mapping: DeviceMapping, device: str, readings: list[Reading], retained: bool, received_ms: int
    ) -> list[Event]:
        """What one device's readings, which came together, mean."""
        memory = self._memory_of(device)
        candidates = list(self._candidates(mapping, readings))
        self.memories[device] = memory
        events = [
            news
            for reading, event in candidates
            for news in self._news(mapping, device, reading, event, retained, received_ms)
        ]
        # A device that only repeats its level is alive. Native ones have heartbeats to say so.
        is_live = not retained and mapping.format != "native"
        if is_live and not events and received_ms - self._heard_ms.get(device, 0) >= _SIGN_OF_LIFE_MS:
            events = [Event(presence=Presence())]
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

    def _candidates(self, mapping: DeviceMapping, readings: list[Reading]) -> Iterator[tuple[Reading, Event]]:
        mapped, unmapped, tallied = False, [], set()
        for reading in readings:
            if reading.event is not None:
                self.checks.check(reading.event)
                yield reading, reading.event
            elif reading.online is not None:
                mapped = True
                yield reading, Event(presence=Presence(offline=not reading.online))
            elif not (its_points := [point for point in mapping.points if points.applies(point, reading)]):
                unmapped.append(reading.key)
            else:
                mapped = True
                for point in its_points:
                    if point in tallied:
                        continue
                    meant = reading
                    if point.count and reading.epc:
                        tallied.add(point)
                        meant = points.tally_of(point, readings)
                    if (event := points.event_for(point, meant)) is not None:
                        if point.position:
                            self.checks.check(event)
                        yield reading, event
        if unmapped and not mapped and not mapping.ignore_unmapped:
            keys = ", ".join(map(quoted, list(dict.fromkeys(unmapped))[:5]))
            raise InputError(f"No point of the device on {quoted(mapping.topic)} has the key {keys}.")

    def _news(
        self,
        mapping: DeviceMapping,
        device: str,
        reading: Reading,
        event: Event,
        retained: bool,
        received_ms: int,
    ) -> list[Event]:
        """What the broker kept, or a birth repeats, happened at some other time, and is no passage, job or task."""
        memory, body = self.memories[device], event.WhichOneof("body")
        moment_ms, is_old = event.time_ms or received_ms, retained or reading.is_baseline
        if body == "passage" and reading.event is None:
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
                    (moment_ms, blocked), debounce_ms, tolerance_ms, reported=reading.is_edge
                )
            ]
        if body == "tag_read" and not is_old:
            self.touched.add(device)
            name = f"{event.tag_read.place} {event.tag_read.epc}"
            return [event] * memory.is_first_read(name, moment_ms, ms(mapping.fold_s))
        is_momentary = (
            body in ("passage", "tag_read")
            or event.machine.job
            or event.task.phase
            or (body in ("inventory", "stock_rows", "count") and not event.time_ms)
        )
        return [] if is_old and is_momentary else [event]
