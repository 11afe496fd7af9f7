"""A site's Sparkplug edge nodes. Each has its own aliases and counter, however the mappings divide or join them."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import Protocol

from racktwin.errors import InputError
from racktwin.following.values import MAX_TEXT
from racktwin.ingestion.edge_nodes.course import Course
from racktwin.ingestion.edge_nodes.node import Arrival, Node, Read, TooLate
from racktwin.ingestion.formats import MAX_PAYLOAD_BYTES
from racktwin.ingestion.formats.reading import Reading
from racktwin.ingestion.formats.sparkplug.births import Births
from racktwin.ingestion.formats.sparkplug.payloads import rebirth_request, unpack
from racktwin.ingestion.formats.sparkplug.topics import Topic, topic_of, whole_nodes
from racktwin.ingestion.signals import DeviceMemory
from racktwin.v1.events_pb2 import Event
from racktwin.v1.ingestion_pb2 import DeadLetter
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.vocabulary.live import DeviceMapping
from racktwin.warehouse.vocabulary.site import Site

MAX_NODES = 2000
NO_DEVICE = _BIRTHS, _COURSE = "#births ", "#course "
"""How the names of the memories start that are kept here, and are no device's."""


class _Translator(Protocol):
    site: Site
    memories: dict[str, DeviceMemory]
    touched: set[str]

    @property
    def mapping_for(self) -> Callable[[str], DeviceMapping | None]: ...

    def events_of(
        self, mapping: DeviceMapping, device: str, readings: list[Reading], arrival: DeadLetter
    ) -> list[Event]: ...


class EdgeNodes:
    def __init__(self, translator: _Translator) -> None:
        self._translator = translator
        filters = (whole_nodes(one.topic) for one in translator.site.devices if one.format == "sparkplug")
        self.watchers = [
            DeviceMapping.model_construct(topic=one, format="sparkplug") for one in dict.fromkeys(filters)
        ]
        """Mappings for the rest of each node's topics, which are only counted."""
        self.refused: list[tuple[DeadLetter, InputError]] = []
        self.requests: list[tuple[str, bytes]] = []
        """Rebirth requests to publish, each with its topic."""

    def translate(self, topic: str, payload: bytes, retained: bool, received_ms: int) -> list[Event]:
        """The events of this message and of those that it frees. Raises InputError if nothing else came of it."""
        if (arrival := _arrival(topic, payload, retained, received_ms)) is None:
            return []
        node, first = self._node(arrival.topic), len(self.refused)
        try:
            node.hear(arrival)
        except InputError as error:
            letter = DeadLetter(topic=topic, payload=payload, retained=retained, received_ms=received_ms)
            self.refused.append((letter, error))
        events = self._settle(arrival.topic, node, received_ms)
        if not events and len(self.refused) == first + 1:
            letter, cause = self.refused[first]
            if (letter.payload, letter.received_ms) == (payload, received_ms) and not isinstance(
                cause, TooLate
            ):
                raise self.refused.pop()[1]
        return events

    def replay(self, letter: DeadLetter) -> list[Event]:
        if (arrival := _arrival(letter.topic, letter.payload, letter.retained, letter.received_ms)) is None:
            return []
        node = self._node(arrival.topic)
        node.read_again(arrival)
        reads = (one for one in node.outcomes if isinstance(one, Read))
        return [event for one in reads for event in self._events(one, letter.used_parts)]

    def tend(self, now_ms: int) -> list[Event]:
        """Give up on what has waited too long, and make the requests that have fallen due."""
        events = []
        for name, memory in list(self._translator.memories.items()):
            if name.startswith(_COURSE) and (memory.session.get("held") or memory.session.get("wanted_by")):
                _, group, node_id = name.split("/")
                node = self._node(topic := Topic(group, "NDATA", node_id))
                node.give_up(now_ms)
                events += self._settle(topic, node, now_ms)
        return events

    def _node(self, topic: Topic) -> Node:
        memories, name = self._translator.memories, topic.node_name
        if _COURSE + name not in memories:
            if sum(one.startswith(_COURSE) for one in memories) >= MAX_NODES:
                raise InputError(f"The site has reached its limit of {MAX_NODES:,} Sparkplug nodes.")
            memories[_COURSE + name] = DeviceMemory()
        if _BIRTHS + name not in memories:
            memories[_BIRTHS + name] = DeviceMemory(session=self._format_1_births(topic))
            self._translator.touched.add(_BIRTHS + name)
        births, course = Births(memories[_BIRTHS + name].session), Course(**memories[_COURSE + name].session)
        return Node(births, course, self._mapping_for, ms(self._translator.site.live.reorder_s))

    def _format_1_births(self, topic: Topic) -> dict[str, object]:
        """They were kept under the device's name. Under one that several nodes shared, they could be any node's."""
        own = whole_nodes(str(topic))
        names = [one.name for one in self._translator.site.devices if whole_nodes(one.topic) == own]
        births: dict[str, object] = {}
        for name in (topic.node_name[:MAX_TEXT], *names):
            if memory := self._translator.memories.get(name or ""):
                for part, content in deepcopy(memory.session).items():
                    known = births.setdefault(part, content)
                    if isinstance(known, dict):
                        known |= content
        return births

    def _mapping_for(self, topic: Topic) -> DeviceMapping | None:
        """A device's births and deaths go with its data."""
        for one in (topic.data_of(topic.device), topic):
            mapping = self._translator.mapping_for(str(one))
            if mapping and mapping.format == "sparkplug" and not _is_among(mapping, self.watchers):
                return mapping
        return None

    def _settle(self, topic: Topic, node: Node, now_ms: int) -> list[Event]:
        if (wanted_by := node.course.wanted_by) and node.should_ask(topic_of(wanted_by) or topic, now_ms):
            self.requests.append(rebirth_request(topic, now_ms))
        self._translator.memories[_COURSE + topic.node_name].session = vars(node.course)
        self._translator.touched.add(_COURSE + topic.node_name)
        if node.has_new_births:
            self._translator.touched.add(_BIRTHS + topic.node_name)
        events = []
        for outcome in node.outcomes:
            try:
                if not isinstance(outcome, Read):
                    raise outcome.error
                events += self._events(outcome)
            except InputError as error:
                self.refused.append((_letter(outcome.arrival), error))
        return events

    def _events(self, read: Read, used_parts: Iterable[int] = ()) -> list[Event]:
        arrival, mapping, readings = read
        device = mapping.name or arrival.topic.node_name[:MAX_TEXT]
        (letter := _letter(arrival)).used_parts.extend(used_parts)
        return self._translator.events_of(mapping, device, readings, letter)


def _is_among(mapping: DeviceMapping, others: Iterable[DeviceMapping]) -> bool:
    return any(mapping is other for other in others)


def _arrival(topic: str, payload: bytes, retained: bool, received_ms: int) -> Arrival | None:
    """None for a host's state, and for the empty payload that clears a retained message."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise InputError(f"The payload has {len(payload):,} bytes; the limit is {MAX_PAYLOAD_BYTES:,}.")
    if not payload or (parts := topic_of(topic)) is None:
        return None
    return Arrival(parts, unpack(payload), received_ms, retained)


def _letter(arrival: Arrival) -> DeadLetter:
    topic, payload, received_ms, retained = arrival
    data = payload.SerializeToString()
    return DeadLetter(topic=str(topic), payload=data, retained=retained, received_ms=received_ms)
