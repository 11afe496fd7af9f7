"""Where a gateway's JSON keeps its records, their names, times and quality, guessed from the usual field names."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from racktwin.errors import InputError
from racktwin.following.values import MAX_TEXT
from racktwin.following.wall import EARLIEST_MS
from racktwin.ingestion.formats.paths import ABSENT, at, each_at, joined
from racktwin.ingestion.formats.payloads import loads
from racktwin.ingestion.formats.reading import Message
from racktwin.ingestion.formats.spellings import plain
from racktwin.ingestion.formats.times import device_time_ms

# Each in order of preference.
_IDS = (
    *("tag", "tagname", "tagid", "name", "id", "key", "nodeid", "variable", "signal", "datapoint", "point"),
    *("metric", "path", "address", "displayname", "sensor", "sensorid", "device", "deviceid", "n"),
)
_TIMES = ("sourcetimestamp", "timestamp", "ts", "time", "t", "datetime", "timestampms", "utc", "at", "date")
_QUALITIES = ("quality", "q", "qc", "qualitycode", "status")
_VALUES = {"value", "val", "v", "values", "fields", "state"}
_GOOD_WORDS = ("good", "ok", "valid")
_SERIAL = re.compile(r"[0-9a-fA-F-]{32,36}")
_MOST_RECORDS, _MOST_FIELDS, _DEPTH = 500, 500, 3

Item = dict[str, Any]


def layout_of(messages: Sequence[Message]) -> tuple[dict[str, Any], list[str]]:
    """The keys for a `json` device, and notes on what is left to the engineer."""
    contents = []
    for message in messages:
        with suppress(InputError):
            contents.append(loads(message.payload))
    found = Counter(
        path for content in contents for path in _arrays_of_records(content, "") if _is_a_name(path)
    )
    each_path = next((path for path, _ in found.most_common(1)), None)
    groups = [list(islice(_records(content, each_path), _MOST_RECORDS)) for content in contents]
    records = [record for group in groups for record in group]
    if not records:
        return {}, []
    paths = list(dict.fromkeys(path for record in records for path in _paths(record)))[:_MOST_FIELDS]
    outer = [one for one in contents if each_path and isinstance(one, dict)]
    ids = _id_paths(groups, paths, is_listed=bool(each_path))
    layout: dict[str, Any] = {
        "each_path": each_path,
        "key_path": next(iter(ids), None),
        "time_path": _time_path(records, messages[0]) or _time_path(outer, messages[0]),
    }
    notes = [
        f"Records with one {ids[0]!r} differ in {other!r}, and would be mixed up. Give them topics of their own."
        for other in ids[1:]
        if _tells_more(records, other, ids[0])
    ][:1]
    if each_path and not layout["key_path"] and any(len(group) > 1 for group in groups):
        notes.append("No field seems to name a record. Unless they all are one signal's, set key_path.")
    for path in _named(paths, _QUALITIES):
        seen = {plain(one) for one in _found_at(records, path)}
        if good := _good_among(seen, _word(path)):
            # The last name alone is looked for in each inner object too.
            is_repeated = sum(_word(other) == _word(path) for other in paths) > 1
            layout |= {"quality_path": path.rpartition(".")[2] if is_repeated else path, "good": good}
        elif _word(path) != "status":
            notes.append(f"{path!r} may be a quality. If so, set quality_path, and good to its good values.")
        break
    return {name: value for name, value in layout.items() if value}, notes


def _is_a_name(path: str) -> bool:
    return 0 < len(path) <= MAX_TEXT and path.isprintable()


def _word(path: str) -> str:
    return re.sub(r"[^a-z]", "", path.rpartition(".")[2].lower())


def _named(paths: Sequence[str], names: Sequence[str]) -> list[str]:
    return sorted((one for one in paths if _word(one) in names), key=lambda one: names.index(_word(one)))


def _paths(item: Item, above: str = "", depth: int = _DEPTH) -> Iterator[str]:
    for name, inner in islice(item.items(), _MOST_FIELDS):
        if isinstance(inner, dict):
            yield from _paths(inner, joined(above, name), depth - 1) if depth else ()
        elif not isinstance(inner, list) and _is_a_name(path := joined(above, name)):
            yield path


def _found_at(records: Sequence[Item], path: str) -> list[object]:
    found = (at(record, path) for record in records)
    return [
        one for one in found if one is not ABSENT and one is not None and not isinstance(one, dict | list)
    ]


def _has_a_value(item: Item) -> bool:
    return any(_word(name) in _VALUES for name in item)


def _arrays_of_records(content: object, path: str) -> Iterator[str]:
    """An inner array counts only if it looks like samples: a document may have other lists beside its values."""
    if isinstance(content, list):
        if content and isinstance(content[0], dict):
            inner = list(_arrays_of_records(content[0], path))
            yield from inner or [path or "."] * (not path or _has_a_value(content[0]))
    elif isinstance(content, dict) and path.count(".") < _DEPTH:
        for name, item in content.items():
            yield from _arrays_of_records(item, joined(path, name))


def _records(content: object, each_path: str | None) -> Iterator[Item]:
    for found, *_ in each_at(content, each_path or "."):
        yield from (one for one in (found if isinstance(found, list) else [found]) if isinstance(one, dict))


def _id_paths(groups: list[list[Item]], paths: list[str], *, is_listed: bool) -> list[str]:
    """The fields that could name a record and are no message's serial number, the most telling first."""
    records = [record for group in groups for record in group]
    first, counts = records[0], {}
    is_sample = _has_a_value(first) and not isinstance(first.get("values", first.get("fields")), dict)
    tags = [one for one in paths if one.startswith("tags.")]
    for path in (*_named([one for one in paths if "." not in one], _IDS), *tags):
        found = _found_at(records, path)
        numbers = [one for one in found if type(one) is int]
        words = [one for one in found if isinstance(one, str) and one]
        names = [*words, *(numbers if is_sample or is_listed else ())]
        if len(names) < len(records):
            continue
        distinct = len(set(names))
        never_repeats = distinct == len(names) and all(len(group) <= 1 for group in groups)
        is_serial = _SERIAL.fullmatch(str(names[0])) or (len(numbers) > 2 and numbers == sorted(numbers))
        if never_repeats and (is_serial or not (is_sample or is_listed or path in tags)):
            continue
        if distinct > 1 or is_sample:
            counts[path] = distinct
    return sorted(counts, key=lambda path: -counts[path])


def _tells_more(records: list[Item], other: str, chosen: str) -> bool:
    names = _found_at(records, chosen)
    return len(set(zip(names, _found_at(records, other), strict=True))) > len(set(names))


def _time_path(records: Sequence[Item], message: Message) -> str | None:
    paths = list(dict.fromkeys(path for record in records for path in _paths(record)))[:_MOST_FIELDS]
    for path in _named(paths, _TIMES):
        trial = Message(message.topic, b"", message.received_ms)
        with suppress(InputError):
            times = [device_time_ms(one, path, trial) for one in _found_at(records, path)]
            if max(times, default=0) >= EARLIEST_MS:
                alike = [other for other in paths if _word(other) == _word(path)]
                return path.rpartition(".")[2] if len(alike) > 1 else path
    return None


def _good_among(seen: set[object], name: str) -> list[object]:
    """Only where custom leaves no doubt: 0 is good to OPC UA, and bad to OPC DA."""
    if name == "status":
        return ["good"] * (
            "good" in seen and all(str(one).startswith(("good", "bad", "unc")) for one in seen)
        )
    if seen and all(isinstance(one, bool) for one in seen):
        return [True]
    if name == "qc" and seen <= {0, 1, 2, 3} and seen & {2, 3}:
        return [2, 3]
    return [one for one in (192, *_GOOD_WORDS) if one in seen]
