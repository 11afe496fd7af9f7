"""One edge node's messages, in the order of their arrival, into readings for each mapping that has a part of it."""

import logging
from collections.abc import Callable
from hashlib import blake2b
from typing import NamedTuple

from racktwin.errors import InputError, quoted
from racktwin.ingestion.edge_nodes.course import Course, Held
from racktwin.ingestion.edge_nodes.stored_values import is_momentary, points_for, with_levels_before
from racktwin.ingestion.formats.payloads import moment_ms
from racktwin.ingestion.formats.reading import Reading, presence
from racktwin.ingestion.formats.sparkplug import NoBirth
from racktwin.ingestion.formats.sparkplug.births import Births, Found, Lack
from racktwin.ingestion.formats.sparkplug.payloads import is_rebirth_request, unpack
from racktwin.ingestion.formats.sparkplug.topics import Topic
from racktwin.v1.sparkplug_pb2 import SparkplugMetric, SparkplugPayload
from racktwin.warehouse.vocabulary.live import DeviceMapping

_ASK_EVERY_MS = 30_000
_ANSWER_WITHIN_MS = 10_000
_VOUCHES_FOR_MS = 60_000
_MOST_HELD, _MOST_HELD_BYTES = 1000, 100_000

log = logging.getLogger(__name__)


class TooLate(InputError):
    """The message was read, and some of it is of no more use."""


class Arrival(NamedTuple):
    topic: Topic
    payload: SparkplugPayload
    received_ms: int
    retained: bool = False


class Read(NamedTuple):
    arrival: Arrival
    mapping: DeviceMapping
    readings: list[Reading]


class Refused(NamedTuple):
    arrival: Arrival
    error: InputError


class Node:
    """Its methods add to `outcomes`, where every mapped value ends up unless it is held."""

    def __init__(
        self,
        births: Births,
        course: Course,
        mapping_for: Callable[[Topic], DeviceMapping | None],
        reorder_ms: int,
    ) -> None:
        self.course = course
        self.outcomes: list[Read | Refused] = []
        self.has_new_births = False
        self._births = births
        self._mapping_for = mapping_for
        self._reorder_ms = reorder_ms

    def hear(self, arrival: Arrival) -> None:
        topic, payload, received_ms, retained = arrival
        course = self.course
        if topic.type.endswith("CMD"):
            if topic.type == "NCMD" and not retained and is_rebirth_request(payload):
                course.asked_ms = received_ms
            return
        course.take_turn(received_ms)
        if topic.type == "NDEATH":
            self._die(arrival)
            return
        if topic.type == "NBIRTH":
            course.digests = []
        # Two bridges may each bring a copy. Without a time, the same bytes can be a new message.
        elif not retained and payload.timestamp and payload.HasField("seq"):
            content = str(topic).encode() + payload.SerializeToString()
            if course.is_repeat(blake2b(content, digest_size=6).hexdigest()):
                return
        was_missing = bool(course.missing)
        if topic.type != "NBIRTH" and not retained:
            self._count(arrival)
        if topic.type.endswith("BIRTH"):
            self._be_born(arrival)
        elif topic.type == "DDEATH":
            self._blank(arrival, [topic.device])
            if self._births.table(topic.device):
                course.doubt_one(topic.device)
        else:
            self._read_or_hold(arrival)
        if was_missing and not course.missing:
            self._release(course.held)

    def read_again(self, arrival: Arrival) -> None:
        """A dead letter says nothing of where the node stands now, and is read whole or not at all."""
        topic = arrival.topic
        mapping = self._mapping_for(topic)
        if mapping is None or not topic.type.endswith(("BIRTH", "DATA")):
            return
        readings, unread = self._sort(arrival, mapping, arrival.received_ms)
        if unread:
            raise self._no_birth(topic, mapping, unread[0][1])
        timely, late = self._by_age(arrival, mapping, readings)
        if late:
            raise self._too_late(late)
        self.outcomes.append(Read(arrival, mapping, timely))

    def give_up(self, now_ms: int) -> None:
        if due := [one for one in self.course.held if one.until_ms <= now_ms]:
            self._release(due, is_last_chance=True)

    def should_ask(self, topic: Topic, now_ms: int) -> bool:
        """Whether a rebirth is to be requested now for the message on `topic`, which wanted one."""
        course, mapping = self.course, self._mapping_for(topic)
        if mapping and mapping.rebirth:
            may_yet_come = course.missing and now_ms < course.missing_until_ms
            if may_yet_come or 0 <= now_ms - course.asked_ms < _ASK_EVERY_MS:
                return False
            course.asked_ms = now_ms
        course.wanted_by = ""
        return bool(mapping and mapping.rebirth)

    def _count(self, arrival: Arrival) -> None:
        if not arrival.payload.HasField("seq"):
            return
        course, topic, devices = self.course, arrival.topic, self._births.devices
        was_sound = "" not in course.doubted
        if course.count(arrival.payload.seq, devices, arrival.received_ms, self._reorder_ms):
            if was_sound:
                log.warning("a Sparkplug node's %s", course.why, extra={"node": topic.node_name})
            for one in map(topic.data_of, devices):
                if (mapping := self._mapping_for(one)) and mapping.rebirth:
                    course.wanted_by = str(one)

    def _be_born(self, arrival: Arrival) -> None:
        topic, payload, received_ms, retained = arrival
        course, old = self.course, self._births.table(topic.device)
        self.has_new_births = True
        table = self._births.learn(topic.device, payload)
        was_asked = 0 <= received_ms - course.asked_ms <= _VOUCHES_FOR_MS
        if old and old["aliases"].items() <= table["aliases"].items() and old["aliases"]:
            table["since"] = old.get("since", 0)
        elif was_asked or not old:
            table["since"] = max(course.broken, received_ms - _VOUCHES_FOR_MS)
        else:
            # A birth that nobody asked for is how a node announces new aliases.
            table["since"] = course.turn
        if not topic.device:
            course.born_ms = moment_ms(payload.timestamp, "timestamp")
            course.start_at(payload.seq if payload.HasField("seq") and not retained else None)
            course.wanted_by, course.wanting_since_ms = "", 0
            if not retained:
                course.doubted = list(self._births.tables)
                course.why = "the device has not been born since its node was"
        course.trust(topic.device)
        overtook = [
            one for one in course.held if unpack(bytes.fromhex(one.hex)).timestamp > payload.timestamp > 0
        ]
        self._release([one for one in course.held if one not in overtook])
        self._read_or_hold(arrival)
        for one in overtook:
            early = _arrival_of(one)
            if early.topic.device == topic.device:
                table["since"] = min(table["since"], one.turn)
            if not topic.device:
                self._count(early._replace(received_ms=received_ms))
        self._release(overtook)

    def _die(self, arrival: Arrival) -> None:
        """A will that comes after the node has been born again is about its earlier life."""
        lives = self._births.lives_since(arrival.payload)
        if lives == 0 or (lives < 0 and "" in self.course.doubted):
            devices = self._births.devices
            self._blank(arrival, devices)
            if not arrival.retained:
                self.course.doubt(devices, "the node has died, and has not been born again")
                self.course.broken += 0.0005
                self.course.start_at(None)

    def _blank(self, arrival: Arrival, devices: list[str]) -> None:
        blanks: dict[DeviceMapping, dict[str, Reading]] = {}
        for device in devices:
            if mapping := self._mapping_for(arrival.topic.data_of(device)):
                mapped = (one for one in self._births.blanks(device) if points_for(mapping, one))
                blanks.setdefault(mapping, {}).update({one.key: one for one in mapped})
        for mapping, readings in blanks.items():
            # Last, since any later event would show the node as online again.
            offline = [presence(False)] * (arrival.topic.type == "NDEATH")
            self.outcomes.append(Read(arrival, mapping, [*readings.values(), *offline]))

    def _read_or_hold(self, arrival: Arrival) -> None:
        topic, course, now_ms = arrival.topic, self.course, arrival.received_ms
        if (mapping := self._mapping_for(topic)) is None:
            return
        readings, unread = self._sort(arrival, mapping, course.turn)
        self._deliver(arrival, mapping, [presence(True)] * (topic.type == "NBIRTH") + readings)
        if not unread:
            return
        rest = _with_metrics(arrival, [metric for metric, _ in unread])
        course.wanted_by, course.wanting_since_ms = str(topic), course.wanting_since_ms or now_ms
        wait_ms = self._reorder_ms + _ANSWER_WITHIN_MS * mapping.rebirth
        is_about_to_ask = mapping.rebirth and now_ms - course.asked_ms >= _ASK_EVERY_MS
        is_hopeful = is_about_to_ask or now_ms - max(course.wanting_since_ms, course.asked_ms) < wait_ms
        data = rest.payload.SerializeToString()
        size = len(data) + sum(len(one.hex) // 2 for one in course.held)
        has_room = len(course.held) < _MOST_HELD and size <= _MOST_HELD_BYTES
        may_wait = topic.type.endswith("DATA") and not arrival.retained
        if may_wait and has_room and (is_hopeful or (course.missing and now_ms < course.missing_until_ms)):
            course.held.append(Held(str(topic), data.hex(), now_ms, course.turn, now_ms + wait_ms))
        else:
            self.outcomes.append(Refused(rest, self._no_birth(topic, mapping, unread[0][1])))

    def _release(self, held: list[Held], *, is_last_chance: bool = False) -> None:
        chosen = set(held)
        for one in sorted(chosen, key=lambda one: one.turn):
            arrival = _arrival_of(one)
            if (mapping := self._mapping_for(arrival.topic)) is None:
                self.outcomes.append(Refused(arrival, InputError("No device has this topic.")))
                continue
            try:
                readings, unread = self._sort(arrival, mapping, one.turn)
            except InputError as error:
                self.outcomes.append(Refused(arrival, error))
                continue
            if unread and not is_last_chance:
                chosen.remove(one)
                continue
            if readings:
                self._deliver(arrival, mapping, readings)
            if unread:
                rest = _with_metrics(arrival, [metric for metric, _ in unread])
                self.outcomes.append(Refused(rest, self._no_birth(arrival.topic, mapping, unread[0][1])))
        self.course.held = [one for one in self.course.held if one not in chosen]

    def _sort(
        self, arrival: Arrival, mapping: DeviceMapping, turn: float
    ) -> tuple[list[Reading], list[tuple[SparkplugMetric, Found]]]:
        """The readings that can be used, and the metrics that need a birth, each with its first cause."""
        device = arrival.topic.device
        since = (self._births.table(device) or {}).get("since", 0)
        trusted = device not in self.course.doubted and since <= turn
        readings, unread = list[Reading](), []
        for metric, members in self._births.read(arrival.topic, arrival.payload, trusts_aliases=trusted):
            if cause := next((one for one in members if _needs_birth(mapping, one)), None):
                unread.append((metric, cause))
            else:
                readings += (one.reading for one in members)
        return readings, unread

    def _deliver(self, arrival: Arrival, mapping: DeviceMapping, readings: list[Reading]) -> None:
        timely, late = self._by_age(arrival, mapping, readings)
        self.outcomes.append(Read(arrival, mapping, with_levels_before(self.course, mapping, timely)))
        if late:
            times = {one.time_ms for one in late}
            metrics = [
                metric
                for metric, members in self._births.read(arrival.topic, arrival.payload)
                if any(one.reading.is_historical and one.reading.time_ms in times for one in members)
            ]
            self.outcomes.append(Refused(_with_metrics(arrival, metrics), self._too_late(late)))

    def _by_age(
        self, arrival: Arrival, mapping: DeviceMapping, readings: list[Reading]
    ) -> tuple[list[Reading], list[Reading]]:
        """Those that can still be put in order, and the passages and the like that cannot."""
        if not any(one.is_historical for one in readings):
            return readings, []
        sent_ms = moment_ms(arrival.payload.timestamp, "timestamp") or arrival.received_ms
        oldest_ms = max(sent_ms, self.course.born_ms) - self._reorder_ms
        stored = sorted((one for one in readings if one.is_historical), key=lambda one: one.time_ms)
        timely = [one for one in stored if one.time_ms >= oldest_ms]
        late = [one for one in stored if one.time_ms < oldest_ms and is_momentary(mapping, one)]
        for one in late:
            if one.key in self.course.levels_before_birth:
                self.course.levels_before_birth[one.key] = one.value
        return timely + [one for one in readings if not one.is_historical], late

    def _too_late(self, late: list[Reading]) -> TooLate:
        return TooLate(
            f"Stored values of {quoted(late[0].key)} are not counted, {len(late):,} in all: they have no time, "
            f"or are older than live.reorder_s ({self._reorder_ms / 1000:g} s)."
        )

    def _no_birth(self, topic: Topic, mapping: DeviceMapping, found: Found) -> NoBirth:
        table, why = self._births.table(topic.device), "no birth message has declared it"
        if table and found.lack is Lack.NAME:
            if topic.device in self.course.doubted:
                why = self.course.why
            elif table["aliases"].get(found.reading.key.removeprefix("alias:")):
                why = "it came before the last birth, which may have changed its meaning"
        remedy = "" if mapping.rebirth else ". With rebirth = true, ingestion asks the node for its birth"
        return NoBirth(found, why + remedy)


def _needs_birth(mapping: DeviceMapping, found: Found) -> bool:
    if found.lack in (None, Lack.NAME):
        return found.lack is Lack.NAME
    # A sensor point with no key takes any temperature, which only a birth could show this to be.
    takes_any = any(point.sensor and not point.key for point in mapping.points)
    its_points = points_for(mapping, found.reading)
    return takes_any or any(found.lack is Lack.TYPE or point.sensor for point in its_points)


def _with_metrics(arrival: Arrival, metrics: list[SparkplugMetric]) -> Arrival:
    payload = SparkplugPayload(timestamp=arrival.payload.timestamp, metrics=metrics)
    if arrival.payload.HasField("seq"):
        payload.seq = arrival.payload.seq
    return arrival._replace(payload=payload)


def _arrival_of(held: Held) -> Arrival:
    return Arrival(Topic(*held.topic.split("/")[1:]), unpack(bytes.fromhex(held.hex)), held.received_ms)
