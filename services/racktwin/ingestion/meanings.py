"""What one message's readings would mean, before its device's memory has said what of that is news."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from racktwin.errors import InputError, counted, quoted
from racktwin.following.state.seen import fingerprint
from racktwin.ingestion import points, records
from racktwin.ingestion.formats.reading import Message, Reading, Record
from racktwin.v1.events_pb2 import Event, Presence
from racktwin.warehouse.vocabulary.live import DeviceMapping, Point
from racktwin.warehouse.vocabulary.records import RecordRule

# Their batches may be in any order, and edges can only be found in the order of time.
_UNORDERED = ("json", "opcua", "influx")


@dataclass
class Parts:
    """How far a message has been used. One that is read again, as a dead letter, leaves out what was."""

    used: set[int] = field(default_factory=set)
    problems: list[InputError] = field(default_factory=list)

    @property
    def reason(self) -> str:
        reasons = list(dict.fromkeys(map(str, self.problems)))
        more = f" And {counted(len(reasons) - 3, 'more problem')}." if len(reasons) > 3 else ""
        return " ".join(reasons[:3]) + more + (" The rest of the message was used." if self.used else "")


class Meaning(NamedTuple):
    reading: Reading
    event: Event
    signal: str = ""
    """For a point: what it stands for."""
    task_id: str = ""


class Meanings:
    def __init__(self, mapping: DeviceMapping, check: Callable[[Event], None], parts: Parts) -> None:
        self._mapping, self._check, self._parts = mapping, check, parts
        self._found: list[Meaning] = []
        self._tries = Counter[tuple[int, str]]()
        self._used: set[int] = set()
        self._mapped: set[int] = set()
        """The entries that the site file has a use for."""

    def of(self, readings: list[Reading], message: Message) -> list[Meaning]:
        """Raises InputError if something is wrong and nothing is left to use."""
        self._read_points(readings)
        if self._mapping.records:
            self._read_records(readings, message)
        elif readings and not self._mapped and not self._mapping.ignore_unmapped:
            keys = ", ".join(map(quoted, list(dict.fromkeys(one.key for one in readings))[:5]))
            where = quoted(self._mapping.topic)
            self._parts.problems.append(InputError(f"No point of the device on {where} has the key {keys}."))
        if self._parts.problems and not self._found:
            raise InputError(self._parts.reason)
        self._parts.used |= self._used
        if self._mapping.format in _UNORDERED and all(one.event.time_ms for one in self._found):
            self._found.sort(key=lambda one: one.event.time_ms)
        return self._found

    def _read_points(self, readings: list[Reading]) -> None:
        pairs, tallied = list(self._with_points(readings)), set()
        mixed = self._mixed_series(pairs)
        for reading, place in pairs:
            self._mapped.add(reading.entry)
            if place is None:
                event = Event(presence=Presence(offline=not reading.online))
                self._add(self._part(0, "online"), Meaning(reading, event))
            elif place not in tallied and place not in mixed:
                point = self._mapping.points[place]
                if point.count and reading.epc:
                    tallied.add(place)
                self._read_point(point, points.tally_of(point, readings) if place in tallied else reading)

    def _with_points(self, readings: list[Reading]) -> Iterator[tuple[Reading, int | None]]:
        """Each reading with the place of each of its points; None for one about the device itself."""
        own, by_key = self._mapping.points, defaultdict[str, list[int]](list)
        # In line protocol, a point and its reading are sure to share only the end of their keys.
        is_by_end = self._mapping.format == "influx"
        for place, key in enumerate(point.key or "" for point in own):
            by_key[key.rpartition(".")[2] if is_by_end else key].append(place)
        for reading in readings:
            if reading.online is not None:
                yield reading, None
                continue
            key = reading.key.rpartition(".")[2] if is_by_end else reading.key
            for place in sorted({*by_key.get(key, ()), *by_key.get("", ())}):
                if points.applies(own[place], reading):
                    yield reading, place

    def _mixed_series(self, pairs: list[tuple[Reading, int | None]]) -> set[int]:
        """The points that leave out a tag by which this message's lines differ."""
        first, mixed = dict[int, str](), set()
        for reading, place in pairs:
            if place is None or place in mixed or not reading.series:
                continue
            if first.setdefault(place, reading.key) != reading.key:
                mixed.add(place)
                key, both = (
                    self._mapping.points[place].key,
                    f"{quoted(first[place])} and {quoted(reading.key)}",
                )
                self._parts.problems.append(
                    InputError(f"The key {quoted(key)} fits both {both}. Give its tags.")
                )
        return mixed

    def _read_point(self, point: Point, reading: Reading) -> None:
        signal = points.signal_of(point, reading)
        if (part := self._part(reading.entry, signal)) in self._parts.used:
            return
        where = ""
        try:
            if (event := points.event_for(point, reading)) is not None:
                if point.position:
                    where = f"{reading.key}: "
                    self._check(event)
                self._add(part, Meaning(reading, event, signal))
        except InputError as error:
            self._parts.problems.append(InputError(f"{where}{error}"))

    def _read_records(self, readings: list[Reading], message: Message) -> None:
        all_are_read = not message.problems
        stock: list[tuple[RecordRule, Record]] = []
        for record in dict.fromkeys(reading.record for reading in readings if reading.record):
            rules = [rule for rule in self._mapping.records if records.applies(rule, record, message)]
            stock += [(rule, record) for rule in rules if rule.type == "inventory"]
            with self._apart(f"Record {record.entry + 1}: "):
                if not rules and record.entry not in self._mapped and not self._mapping.ignore_unmapped:
                    found = records.tested(self._mapping.records, record, message)
                    raise InputError(f"No `when` of the device's records fits it: {found}.")
            for rule in rules:
                if rule.type != "inventory":
                    self._read_record(rule, record, message)
        if stock:
            with self._apart("The inventory is not used: "):
                if not all_are_read:
                    raise InputError("A record of it cannot be read.")
                rows = [item.cells() for one in stock for item in records.Fields(*one, message).items()]
                event = records.inventory(rows, max(record.time_ms for _, record in stock))
                self._add_record(Record(0, ()), "inventory", event)

    def _read_record(self, rule: RecordRule, record: Record, message: Message) -> None:
        fields, where = records.Fields(rule, record, message), f"Record {record.entry + 1}: "
        with self._apart(where):
            if rule.type == "task":
                event, task_id = fields.task()
                self._add_record(
                    record, f"{event.task.machine} {event.task.activity} {event.task.phase}", event, task_id
                )
                return
            for item in fields.items():
                with self._apart(where):
                    event = item.line()
                    self._add_record(record, f"line {event.lines.lines[0].id}", event)

    def _add_record(self, record: Record, subject: str, event: Event, task_id: str = "") -> None:
        part = self._part(record.entry, subject)
        self._check(event)
        self._add(part, Meaning(Reading(subject, record=record), event, task_id=task_id))

    def _part(self, entry: int, subject: str) -> int:
        """Its name outlasts the edits of a site file that mend another part."""
        self._tries[entry, subject] += 1
        return fingerprint(f"{entry} {self._tries[entry, subject]} {subject}")

    def _add(self, part: int, meaning: Meaning) -> None:
        if part not in self._parts.used:
            self._used.add(part)
            self._found.append(meaning)

    @contextmanager
    def _apart(self, where: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._parts.problems.append(InputError(f"{where}{error}"))
