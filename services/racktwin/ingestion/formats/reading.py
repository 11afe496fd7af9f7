"""What a decoder is given, and what it gives back."""

from dataclasses import dataclass, field
from typing import Any

from racktwin.following.wall import iso
from racktwin.v1.events_pb2 import Event

Value = bool | int | float | str | None
CELSIUS = "C"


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


def presence(online: bool) -> Reading:
    return Reading("online", online, online=online)


def celsius(value: Value, unit: str) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return round({"F": (value - 32) / 1.8, "K": value - 273.15}.get(unit, value), 4)
