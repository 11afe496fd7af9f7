"""The state as small keyed messages, so that a batch of events rewrites only what it touched."""

from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar

from google.protobuf.message import Message
from google.protobuf.wrappers_pb2 import BytesValue, StringValue

from racktwin.v1 import events_pb2, fitting_pb2, state_pb2

M = TypeVar("M", bound=Message)
Fields = Mapping[str, bytes]
SITE = "file"


class Entities(Generic[M]):
    def __init__(self, prefix: str, kind: type[M], stored: Fields, *, lasting: bool = False) -> None:
        """A protobuf message never frees what an edit replaces, so `lasting` ones are made afresh when saved."""
        self._lasting = lasting
        self._prefix = f"{prefix}:"
        self._kind = kind
        self.by_key: dict[str, M] = {
            field.removeprefix(self._prefix): kind.FromString(value)
            for field, value in stored.items()
            if field.startswith(self._prefix)
        }
        self._stored = set(self.by_key)
        self._touched: set[str] = set()

    def __iter__(self) -> Iterator[M]:
        return iter(self.by_key.values())

    def __len__(self) -> int:
        return len(self.by_key)

    def get(self, key: str) -> M | None:
        """For reading only: a change made through this is not saved."""
        return self.by_key.get(key)

    def edit(self, key: str) -> M:
        self._touched.add(key)
        if (entity := self.by_key.get(key)) is None:
            entity = self.by_key[key] = self._kind()
        return entity

    def put(self, key: str, entity: M) -> None:
        self._touched.add(key)
        self.by_key[key] = entity

    def remove(self, key: str) -> None:
        self._touched.add(key)
        self.by_key.pop(key, None)

    def changes(self) -> Iterator[tuple[str, bytes | None]]:
        """What to write, and with None what to delete, since the last call."""
        touched, self._touched = self._touched, set()
        for key in touched:
            if (entity := self.by_key.get(key)) is not None:
                self._stored.add(key)
                value = entity.SerializeToString(deterministic=True)
                if self._lasting:
                    self.by_key[key] = self._kind.FromString(value)
                yield self._prefix + key, value
            elif key in self._stored:
                self._stored.remove(key)
                yield self._prefix + key, None


def stored_site_text(stored: Fields) -> str:
    return StringValue.FromString(stored.get(f"site:{SITE}", b"")).value


class Memory:
    """All that the twin remembers. The prefixes are part of the stored format."""

    def __init__(self, stored: Fields) -> None:
        self.ledger = state_pb2.Ledger.FromString(stored.get("ledger", b""))
        self.trains = Entities("train", state_pb2.Train, stored)
        self.stock = Entities("stock", events_pb2.ChannelStock, stored)
        self.changed = Entities("changed", state_pb2.ChannelChange, stored)
        self.shipments = Entities("shipment", state_pb2.Shipment, stored, lasting=True)
        self.machines = Entities("machine", state_pb2.Machine, stored, lasting=True)
        self.devices = Entities("device", state_pb2.Device, stored, lasting=True)
        self.sensors = Entities("sensor", state_pb2.Sensor, stored, lasting=True)
        self.lines = Entities("line", state_pb2.OpenLine, stored)
        self.early = Entities("early", state_pb2.OpenLine, stored)
        self.holdings = Entities("holding", state_pb2.Holding, stored, lasting=True)
        self.counted = Entities("counted", events_pb2.StockRows, stored)
        self.rides = Entities("rides", fitting_pb2.Rides, stored)
        self.reports = Entities("report", state_pb2.Reconciliation, stored)
        self.held = Entities("held", events_pb2.Event, stored)
        self.doubted = Entities("doubted", events_pb2.Event, stored)
        self.seen = Entities("seen", BytesValue, stored)
        self.spells = Entities("spell", state_pb2.Spell, stored)
        self.site = Entities("site", StringValue, stored)

    @property
    def site_text(self) -> str:
        """The last site file that the stream has brought, if any."""
        return next((one.value for one in self.site), "")

    def machine(self, name: str) -> state_pb2.Machine:
        machine = self.machines.edit(name)
        machine.name = name
        return machine

    def changes(self) -> dict[str, bytes | None]:
        changes: dict[str, bytes | None] = {"ledger": self.ledger.SerializeToString(deterministic=True)}
        for entities in vars(self).values():
            if isinstance(entities, Entities):
                changes.update(entities.changes())
        return changes
