"""A gateway's record as a task, an order line or a row of stock, by way of Racktwin's own JSON."""

import re
from collections.abc import Iterator, Sequence

from racktwin.errors import InputError, quoted
from racktwin.following.wall import EARLIEST_MS
from racktwin.ingestion.formats import native_tasks
from racktwin.ingestion.formats.items import Item
from racktwin.ingestion.formats.paths import ABSENT, Scopes, nearest
from racktwin.ingestion.formats.reading import Message, Record
from racktwin.ingestion.formats.spellings import numeric, trimmed, whole_number
from racktwin.ingestion.formats.times import device_time_ms
from racktwin.ingestion.values import as_level, as_name, is_among, looked_up
from racktwin.v1.events_pb2 import Event
from racktwin.warehouse.vocabulary.records import PLACEHOLDER, RecordRule


def applies(rule: RecordRule, record: Record, message: Message) -> bool:
    scopes = _scopes(record, message)
    return all(is_among(nearest(scopes, path), wanted) for path, wanted in rule.when.items())


def tested(rules: Sequence[RecordRule], record: Record, message: Message) -> str:
    """What a record has in the fields that choose its rule."""
    found = {path: nearest(_scopes(record, message), path) for rule in rules for path in rule.when}
    return ", ".join(
        f"{path} is {'missing' if one is ABSENT else quoted(one)}" for path, one in found.items()
    )


def _scopes(record: Record, message: Message) -> Scopes:
    return *record.scopes, {"$topic": message.topic.split("/")}


class Fields:
    """One record, or one of its items, as a rule sees it."""

    def __init__(self, rule: RecordRule, record: Record, message: Message, inner: Scopes = ()) -> None:
        self._rule, self._record, self._message = rule, record, message
        self._scopes = (*inner, *_scopes(record, message))

    def items(self) -> list["Fields"]:
        if self._record.is_bad:
            raise InputError("Its quality is bad.")
        if (path := self._rule.items_path) is None:
            return [self]
        found = self._field(path)
        items = found if isinstance(found, list) else [] if found is None else [found]
        return [Fields(self._rule, self._record, self._message, (item,)) for item in items]

    def task(self) -> tuple[Event, str]:
        """And the controller's own name for it, if it has one."""
        rule, items, event = self._rule, self.items(), Event(time_ms=self._record.time_ms)
        phase = self._text(rule.phase, "phase").lower()
        task: Item = {
            name: self._text(getattr(rule, name), name) or None for name in ("machine", "activity", "at")
        }
        if phase == "end":
            task |= {
                "start": self._time_ms(rule.start, "start"),
                "units": self._number(rule.units),
                "moves": [item._move() for item in items if rule.move],
                "lines": list(dict.fromkeys(line for item in items for line in item._line_ids())),
            }
            if rule.finishes is not None:
                task["finishes"] = as_level(self._filled(rule.finishes), "finishes")
        native_tasks.task(task | {"phase": phase}, event)
        return event, self._text(rule.id, "id")

    def line(self) -> Event:
        rule, event = self._rule, Event(time_ms=self._record.time_ms)
        flag = self._filled(rule.cancelled)
        line: Item = {
            "id": self._text(rule.id, "id"),
            "cancelled": flag is not None and as_level(flag, "cancelled"),
        }
        if not line["cancelled"]:
            release_ms = self._time_ms(rule.release, "release") or event.time_ms or self._message.received_ms
            line = self.cells() | line | {"release": release_ms}
        native_tasks.lines({"lines": [line]}, event)
        return event

    def cells(self) -> Item:
        return {name: self._filled(template) for name, template in self._rule.cells.items()}

    def _move(self) -> Item:
        move = self._rule.move
        names: Item = {
            name: self._text(template, name) or None for name, template in move.items() if name != "quantity"
        }
        quantity = self._filled(move.get("quantity", 1))
        if (pieces := whole_number(quantity)) is None:
            raise InputError(f"quantity is {quoted(quantity)}, expected a whole number.")
        if not (names.get("from") or names.get("to")):
            raise InputError("Its move has neither a from nor a to.")
        return {**names, "quantity": pieces}

    def _line_ids(self) -> Iterator[str]:
        for found in map(self._filled, self._rule.lines):
            yield from filter(
                None, (as_name(one, "A line") for one in (found if isinstance(found, list) else [found]))
            )

    def _field(self, path: str) -> object:
        if (found := nearest(self._scopes, path)) is ABSENT:
            raise InputError(f"It has no field {quoted(path)}.")
        if (meant := looked_up(found, self._rule.values.get(path, {}))) is not None:
            found = meant
        return (trimmed(found) or None) if isinstance(found, str) else found

    def _filled(self, template: object) -> object:
        """A field that stands alone keeps its type, and may be empty."""
        if not isinstance(template, str):
            return template
        if (alone := PLACEHOLDER.fullmatch(template)) and not alone[2]:
            return self._field(alone[1])
        return PLACEHOLDER.sub(self._written, template)

    def _written(self, placeholder: re.Match[str]) -> str:
        path, digits = placeholder.groups()
        if (found := self._field(path)) is None:
            raise InputError(f"Its field {quoted(path)} is empty.")
        if not digits:
            return as_name(found, path)
        if (number := whole_number(found)) is None:
            raise InputError(f"{path} is {quoted(found)}, expected a whole number.")
        return format(number, digits)

    def _text(self, template: object, name: str) -> str:
        return as_name(self._filled(template), name)

    def _number(self, template: object) -> object:
        found = self._filled(template)
        return numeric(found) or found

    def _time_ms(self, template: object, name: str) -> int:
        time_ms = device_time_ms(self._filled(template), name, self._message)
        return time_ms if time_ms >= EARLIEST_MS else 0


def inventory(rows: Sequence[Item], time_ms: int) -> Event:
    native_tasks.stock_rows({"rows": list(rows)}, event := Event(time_ms=time_ms))
    return event
