"""What a node's births have declared, and its later messages read by that."""

import sys
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import islice
from typing import Any, NamedTuple

from racktwin.errors import InputError
from racktwin.following.values import MAX_TEXT
from racktwin.ingestion.formats.payloads import moment_ms
from racktwin.ingestion.formats.reading import Reading
from racktwin.ingestion.formats.sparkplug.topics import Topic
from racktwin.ingestion.formats.sparkplug.values import (
    Declared,
    declared,
    in_celsius,
    is_bad,
    may_be_negative,
    value_of,
)
from racktwin.v1.sparkplug_pb2 import SparkplugMetric, SparkplugPayload

MAX_METRICS = 50_000
MAX_DEVICES = 1000

Table = dict[str, Any]
"""One birth: the key of each of its `aliases`, and the type and unit of each of its `metrics`."""


class Lack(Enum):
    """What only a birth could have said of a value."""

    NAME = auto()
    TYPE = auto()
    UNIT = auto()


class Found(NamedTuple):
    reading: Reading
    lack: Lack | None = None


class Births:
    """A view of JSON, which is stored. The node's own table is that of the device with no name."""

    def __init__(self, stored: dict[str, Any]) -> None:
        if "format" not in stored:
            # Format 1 had one table for a node and its devices.
            stored["shared"] = {"aliases": stored.pop("aliases", {}), "metrics": stored.pop("metrics", {})}
            stored |= {"format": 2, "tables": {}, "templates": {}}
        self._stored = stored
        self._ordered: dict[str, list[str]] = {}
        self.tables: dict[str, Table] = stored["tables"]

    def table(self, device: str) -> Table | None:
        shared = self._stored["shared"]
        if device in self.tables or not shared["metrics"]:
            return self.tables.get(device)
        prefix = _prefix(device)
        metrics = {key: one for key, one in shared["metrics"].items() if key.startswith(prefix)}
        if not metrics or len(self.tables) > MAX_DEVICES:
            return None
        aliases = {alias: key for alias, key in shared["aliases"].items() if key in metrics}
        return self.tables.setdefault(device, {"aliases": aliases, "metrics": metrics})

    def learn(self, device: str, payload: SparkplugPayload) -> Table:
        table: Table = {"aliases": {}, "metrics": {}}
        if not device:
            definitions = [one for one in payload.metrics if one.template_value.is_definition]
            self._stored["templates"] = {
                _name(one).removeprefix("_types_/"): {
                    _name(member): declared(member, Declared()) for member in one.template_value.metrics
                }
                for one in definitions
            }
            self._stored["bdSeq"] = next((value_of(one) for one in payload.metrics if _is_bd_seq(one)), None)
        aliases = self._declare(table, payload.metrics, _prefix(device), {})
        table["aliases"] |= aliases
        self.tables.pop(device, None)
        self._ordered.clear()
        if (size := _size(table)) > MAX_METRICS:
            raise InputError(f"The birth has {size:,} metrics; the limit is {MAX_METRICS:,}.")
        size += sum(map(_size, self.tables.values()))
        # The oldest birth is most likely that of a device which is gone. If not, its data says so.
        while size > MAX_METRICS or len(self.tables) > MAX_DEVICES:
            size -= _size(self.tables.pop(next(iter(self.tables))))
        self.tables[device] = table
        if not device:
            self._stored["shared"] = {"aliases": {}, "metrics": {}}
        return table

    @property
    def devices(self) -> list[str]:
        """Format 1 did not note which keys are a device's, so any first level may be one."""
        shared = (key.partition("/")[0] for key in self._stored["shared"]["metrics"] if "/" in key)
        return list(dict.fromkeys(["", *self.tables, *shared]))

    def lives_since(self, death: SparkplugPayload) -> int:
        """How often the node has connected since it left this will; negative for a life that we missed."""
        aliases = (self.table("") or {}).get("aliases", {})
        for metric in death.metrics:
            is_lone = not metric.name and len(death.metrics) == 1
            if is_lone or _is_bd_seq(metric) or aliases.get(str(metric.alias)) == "bdSeq":
                born, died = self._stored.get("bdSeq"), value_of(metric)
                if isinstance(born, int) and isinstance(died, int):
                    return (born - died + 128) % 256 - 128
        return 0

    def blanks(self, device: str, below: str = "") -> list[Reading]:
        metrics = keys = (self.table(device) or {}).get("metrics", {})
        if below:
            # One message may have thousands of null templates, each of which would search all keys.
            if (ordered := self._ordered.get(device)) is None:
                ordered = self._ordered[device] = sorted(metrics)
            keys = ordered[bisect_left(ordered, below) : bisect_left(ordered, below + chr(sys.maxunicode))]
        return [
            in_celsius(Reading(key), metrics[key][1])
            for key in keys
            if not _is_housekeeping(key.removeprefix(_prefix(device)))
        ]

    def read(
        self, topic: Topic, payload: SparkplugPayload, *, trusts_aliases: bool = True
    ) -> Iterator[tuple[SparkplugMetric, list[Found]]]:
        """Each metric of a birth or of data, with its readings: a template has many."""
        table = self.table(topic.device) or {"aliases": {}, "metrics": {}}
        table = table if trusts_aliases else table | {"aliases": {}}
        outer = Reading("", True, payload.timestamp, is_baseline=topic.type.endswith("BIRTH"))
        room = MAX_METRICS
        for metric in payload.metrics:
            members = list(islice(self._found(topic.device, table, metric, outer), room + 1))
            if (room := room - len(members)) < 0:
                raise InputError(f"The payload has more than the limit of {MAX_METRICS:,} values.")
            yield metric, members

    def _declare(
        self, table: Table, metrics: Iterable[SparkplugMetric], prefix: str, defined: dict[str, Any]
    ) -> dict[str, str | None]:
        """Returns the aliases at and below this level. One that two metrics claim names neither."""
        own: dict[str, str | None] = {}
        below: dict[str, str | None] = {}
        for metric in metrics:
            if not metric.name or metric.template_value.is_definition:
                continue
            key, template = _key(prefix, metric), metric.template_value
            if metric.HasField("alias"):
                _claim(own, str(metric.alias), key)
            if metric.HasField("template_value"):
                members = self._stored["templates"].get(str(template.template_ref).removeprefix("_types_/"))
                # Every instance may use its definition's aliases, so they are also kept under the instance.
                for alias, member in self._declare(table, template.metrics, f"{key}/", members or {}).items():
                    table["aliases"][f"{key}/{alias}"] = member
                    _claim(below, alias, member)
            else:
                table["metrics"][key] = declared(metric, Declared(*defined.get(_name(metric), ())))
        return below | own

    def _found(self, device: str, table: Table, metric: SparkplugMetric, outer: Reading) -> Iterator[Found]:
        """A member takes from `outer` its key's start, and the time, quality and age that it does not state."""
        if metric.template_value.is_definition:
            return
        if metric.name:
            key: str | None = _key(outer.key or _prefix(device), metric)
        else:
            key = table["aliases"].get(f"{outer.key}{metric.alias}") if metric.HasField("alias") else None
        is_good = outer.value and not is_bad(metric)
        is_historical = outer.is_historical or metric.is_historical
        # A payload's time says when a stored value was sent, not when it held.
        inherited_ms = 0 if is_historical and not outer.key else outer.time_ms
        time_ms = moment_ms(metric.timestamp or inherited_ms, "timestamp")
        reading = Reading(
            key or f"alias:{metric.alias}",
            time_ms=time_ms,
            is_baseline=outer.is_baseline and not is_historical,
            is_historical=is_historical,
        )
        known = table["metrics"].get(key)
        if key and _is_housekeeping(key.removeprefix(_prefix(device))):
            return
        if (
            key
            and not known
            and not is_good
            and table["metrics"]
            and (members := self.blanks(device, f"{key}/"))
        ):
            for member in members:
                member.time_ms, member.is_historical = time_ms, is_historical
                yield Found(member)
        elif key and metric.HasField("template_value"):
            reading.key, reading.value = f"{key}/", is_good
            for member_metric in metric.template_value.metrics:
                yield from self._found(device, table, member_metric, reading)
        else:
            datatype, unit = declared(metric, Declared(*known or ()))
            value = reading.value = value_of(metric, datatype) if is_good else None
            lack = None
            if not key:
                lack = Lack.NAME
            elif not known and not datatype and may_be_negative(value):
                lack = Lack.TYPE
            elif not known and not unit and type(value) in (int, float):
                lack = Lack.UNIT
            yield Found(in_celsius(reading, unit), lack)


def _size(table: Table) -> int:
    return max(len(table["metrics"]), len(table["aliases"]))


def _claim(aliases: dict[str, str | None], alias: str, key: str | None) -> None:
    aliases[alias] = key if aliases.get(alias, key) == key else None


def _prefix(device: str) -> str:
    return f"{device}/" if device else ""


def _name(metric: SparkplugMetric) -> str:
    """Protobuf gives bytes for a name that is not UTF-8, as some PLCs send."""
    name: str | bytes = metric.name
    return name.decode("latin-1") if isinstance(name, bytes) else name


def _key(prefix: str, metric: SparkplugMetric) -> str:
    """One that is too long is cut to a length that no point's key has."""
    return (prefix + _name(metric))[: MAX_TEXT + 1]


def _is_bd_seq(metric: SparkplugMetric) -> bool:
    return _name(metric).lower() == "bdseq"


def _is_housekeeping(name: str) -> bool:
    return name.lower() == "bdseq" or name.startswith(("Node Control/", "Device Control/"))
