"""What a decoder is given, and what it gives back."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Any, NamedTuple

from racktwin.errors import InputError
from racktwin.following.wall import iso
from racktwin.ingestion.formats.spellings import numeric
from racktwin.v1.events_pb2 import Event

Value = bool | int | float | str | None
CELSIUS = "C"
MAX_READINGS = 10_000


@dataclass(slots=True, eq=False)
class Record:
    """Fields that belong together, and so can make a task or an order line."""

    entry: int
    scopes: tuple[object, ...]
    """Its own fields, and then what lies around it."""
    time_ms: int = 0
    is_bad: bool = False


class Series(NamedTuple):
    """The parts of a key in line protocol."""

    measurement: str
    tags: Sequence[str]
    field: str

    def answers_to(self, key: str) -> bool:
        """A point may leave out any tags, or name the field alone."""
        if key == self.field or not key.endswith(f".{self.field}"):
            return key == self.field
        # Commas may stand within names too.
        named = set(key[: -len(self.field) - 1].split(","))
        return (
            set(self.measurement.split(","))
            <= named
            <= set(",".join([self.measurement, *self.tags]).split(","))
        )


@dataclass(slots=True)
class Reading:
    """One value in a payload. A value of None is unknown: bad quality, or null."""

    key: str
    value: Value = None
    time_ms: int = 0
    """By the device's clock; 0 if the payload has no time that can be placed."""
    quantity: str = ""
    unit: str = ""
    data: bytes | None = None
    """The raw process bytes, where the value was made from some."""
    epc: str = ""
    antenna: int | None = None
    rssi_dbm: float | None = None
    is_edge: bool = False
    """The device reports a change, and not a sampled level."""
    is_baseline: bool = False
    """It says how things stand, as in a birth message, and not that they have changed."""
    is_historical: bool = False
    online: bool | None = None
    """It is about the device itself."""
    event: Event | None = None
    """Racktwin's own format needs no mapping: it is an event already."""
    entry: int = 0
    """Which of the payload's records it is from."""
    record: Record | None = None
    series: Series | None = None

    def as_json(self) -> dict[str, Any]:
        extras = {
            "quantity": self.quantity or None,
            "unit": self.unit or None,
            "hex": None if self.data is None else self.data.hex().upper(),
            "epc": self.epc or None,
            "antenna": self.antenna,
            "rssi_dbm": self.rssi_dbm,
            "historical": self.is_historical or None,
        }
        shown = {"key": self.key, "value": self.value, "time": iso(self.time_ms) if self.time_ms else None}
        return shown | {name: value for name, value in extras.items() if value is not None}


@dataclass(slots=True)
class Message:
    topic: str
    payload: bytes
    received_ms: int
    session: dict[str, Any] = field(default_factory=dict)
    """What a format must remember between one device's messages."""
    each_path: str | None = None
    time_path: str | None = None
    key_path: str | None = None
    quality_path: str | None = None
    good: Sequence[object] = ()
    zone: tzinfo = UTC
    """Of the times that have none."""
    expected: Collection[str] = ()
    """The keys that will be looked for."""
    problems: list[InputError] | None = None
    """Where there is a list, a part that cannot be read goes into it, and the rest is read."""

    def refuse(self, error: InputError) -> None:
        if self.problems is None or len(self.problems) >= MAX_READINGS:
            raise error
        self.problems.append(error)

    def missing(self, prefix: str, found: Collection[str]) -> list[str]:
        """The keys that a record of bad quality is about, if it has come without any of its values."""
        own = [key for key in self.expected if key.startswith(prefix)]
        return [] if any(key in found for key in own) else own


def presence(online: bool) -> Reading:
    return Reading("online", online, online=online)


def celsius(value: Value, unit: str) -> float | None:
    if (degrees := numeric(value)) is None:
        return None
    return round({"F": (degrees - 32) / 1.8, "K": degrees - 273.15}.get(unit, degrees), 4)
