"""Any JSON, or bare text. Every plain value is a reading, with its dotted path as its key."""

import re
from collections.abc import Iterator
from itertools import islice

from racktwin.errors import InputError, quoted
from racktwin.following.values import MAX_TEXT, text
from racktwin.ingestion.formats import conventions
from racktwin.ingestion.formats.paths import ABSENT, Scopes, at, children, each_at, joined, nearest
from racktwin.ingestion.formats.payloads import as_text, loads, scalar
from racktwin.ingestion.formats.reading import MAX_READINGS, Message, Reading, Record
from racktwin.ingestion.formats.spellings import plain, trimmed, whole_number
from racktwin.ingestion.formats.times import device_time_ms

# As JSON these would be numbers that have lost digits, and they are more likely a tag's or a load's code.
_CODE = re.compile(r"[0-9]+E[0-9]+|[0-9]{20,}")
# Times, ids and what lies outside the records are no readings.
_SLACK = 4


def any_json(message: Message) -> Iterator[Reading]:
    content = _content(message.payload)
    if message.payload.count(b",") >= MAX_READINGS and any(
        islice(_leaves(content), MAX_READINGS * _SLACK, None)
    ):
        raise InputError(f"The payload has more than the limit of {MAX_READINGS:,} readings.")
    for entry, (name, scopes) in enumerate(_records(content, message)):
        try:
            yield from list(_RecordReader(message, entry, name, scopes).readings())
        except InputError as error:
            message.refuse(error)


def _content(payload: bytes) -> object:
    word = trimmed(as_text(payload))
    if word.startswith(("{", "[", '"')):
        return loads(payload)
    if len(word) > MAX_TEXT or not word.isprintable():
        raise InputError(f"The payload is neither JSON nor one line of at most {MAX_TEXT} characters.")
    try:
        return word if _CODE.fullmatch(word) else loads(payload)
    except InputError:
        return word


def _leaves(content: object) -> Iterator[bool]:
    if content and isinstance(content, dict | list):
        for _, item in children(content):
            yield from _leaves(item)
    else:
        yield True


def _records(content: object, message: Message) -> Iterator[tuple[str, Scopes]]:
    """Each with its name, where they stand in an object by name."""
    if not message.each_path and not (message.key_path and isinstance(content, list)):
        yield "", (content,)
        return
    if not (places := list(each_at(content, message.each_path or "."))):
        raise InputError(f"The payload has nothing at {quoted(message.each_path)}.")
    for found, *outer in places:
        if isinstance(found, list):
            yield from (("", (item, *outer)) for item in found)
        elif not isinstance(found, dict):
            raise InputError(f"each_path leads to {quoted(found)}, expected an array or an object.")
        elif not message.key_path and outer and all(isinstance(item, dict) for item in found.values()):
            yield from ((name, (item, *outer)) for name, item in found.items())
        else:
            # Many a gateway sends an array only when it has several.
            yield "", (found, *outer)


class _RecordReader:
    def __init__(self, message: Message, entry: int, name: str, scopes: Scopes) -> None:
        self._message, self._entry, self._scopes = message, entry, scopes
        self._name = self._id() if message.key_path else name
        self._record = Record(entry, scopes)
        self._is_timed = False
        self._quality_path = message.quality_path
        if conventions.lists_errors(scopes[0]) and (message.quality_path or "").split(".")[0] == "errors":
            self._quality_path = None

    def readings(self) -> Iterator[Reading]:
        message, record = self._message, self._record
        if message.time_path and (stamp := nearest(self._scopes, message.time_path)) is not ABSENT:
            record.time_ms, self._is_timed = self._time_ms(stamp), True
        if conventions.is_last_will(self._scopes[0]):
            record.time_ms, self._is_timed = 0, True
        is_bad = self._quality_path is not None and self._is_bad(nearest(self._scopes, self._quality_path))
        yield from self._within(self._scopes[0], "", record.time_ms if self._is_timed else None, is_bad)
        # Once a device has given a time there, the path is no misspelling, and the arrival can stand in.
        if message.time_path and not self._is_timed and message.session.get("timed_at") != message.time_path:
            raise InputError(f"The payload has nothing at {quoted(message.time_path)}.")

    def _id(self) -> str:
        path = self._message.key_path or ""
        if (found := nearest(self._scopes, path)) is ABSENT or found in (None, ""):
            raise InputError(f"Record {self._entry + 1} has nothing at {quoted(path)}, its key_path.")
        return text(whole_number(found) if isinstance(found, float) else found, path)

    def _time_ms(self, stamp: object) -> int:
        time_ms = device_time_ms(stamp, "time_path", self._message)
        self._message.session["timed_at"] = self._message.time_path
        return time_ms

    def _is_bad(self, quality: object) -> bool:
        """OPC UA's gateways, among others, leave a good quality out. One may have a number and a name."""
        if quality is ABSENT or quality == {}:
            return False
        good = [plain(one) for one in self._message.good]
        spellings = quality.values() if isinstance(quality, dict) else [quality]
        return not any(plain(one) in good for one in spellings)

    def _within(self, item: object, path: str, time_ms: int | None, is_bad: bool) -> Iterator[Reading]:
        """An object inside a record may have a quality of its own, and a time if the record has none."""
        message = self._message
        if not isinstance(item, dict | list):
            if path not in (message.time_path, message.key_path):
                is_the_quality = self._quality_path and f".{path}".endswith(f".{self._quality_path}")
                yield from self._reading(path, None if is_bad and not is_the_quality else item, time_ms)
            return
        failed: dict[str, str] = {}
        if isinstance(item, dict):
            if time_ms is None and message.time_path and (stamp := at(item, message.time_path)) is not ABSENT:
                time_ms, self._is_timed = self._time_ms(stamp), True
            # What the site file says of a mark goes before its maker's custom.
            own = (self._quality_path or "").split(".")
            failed = {
                joined(path, name): mark for mark, name in conventions.failed_fields(item) if mark not in own
            }
            if self._quality_path:
                is_bad = is_bad or self._is_bad(at(item, self._quality_path))
        self._record.is_bad |= is_bad or bool(failed)
        found = [
            reading
            for name, inner in children(item)
            for reading in self._within(
                inner, joined(path, name), time_ms, is_bad or joined(path, name) in failed
            )
        ]
        yield from found
        keys = {reading.key for reading in found} if failed or is_bad else set()
        for gone in failed:
            if joined(self._name, gone) not in keys:
                yield from self._reading(gone, None, time_ms)
        if (
            is_bad
            and isinstance(item, dict)
            and (not path or at(item, self._quality_path or ".") is not ABSENT)
        ):
            prefix = joined(joined(self._name, path).rstrip("."), "")
            yield from (
                Reading(key, None, time_ms or 0, entry=self._entry) for key in message.missing(prefix, keys)
            )

    def _reading(self, path: str, value: object, time_ms: int | None) -> Iterator[Reading]:
        try:
            key = text(joined(self._name, path or "value"), "A path")
        except InputError as error:
            self._message.refuse(error)
        else:
            yield Reading(key, scalar(value), time_ms or 0, entry=self._entry, record=self._record)
