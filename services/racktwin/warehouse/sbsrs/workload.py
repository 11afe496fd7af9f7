"""The orders and the opening stock of a run."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from racktwin.warehouse.sbsrs.site import Operation, Side
from racktwin.warehouse.sbsrs.snapshot import Snapshot

UNKNOWN_TIRES = 0
"""A stack whose file gives no quantity. It counts as what its retrieval asks for, or else as one."""


class Position(NamedTuple):
    """A channel, or with parts left out, every channel that matches the rest."""

    aisle: int | None = None
    tier: int | None = None
    channel: int | None = None
    side: Side | None = None

    def __str__(self) -> str:
        return ", ".join(f"{name} {part}" for name, part in zip(self._fields, self, strict=True) if part)


ANYWHERE = Position()


class Train(NamedTuple):
    """One order: stacks of one SKU that go in or come out together."""

    id: str
    release_ms: int
    operation: Operation
    sku: str
    stacks: tuple[int, ...] = (UNKNOWN_TIRES,)
    """The tires in each stack."""
    shipment: str = ""
    label: str = ""
    position: Position = ANYWHERE
    exit_lane: int | None = None
    tag: str = ""
    overlap_weight: float | None = None
    """How many overlaps each one of its shipment counts for."""


class Stock(NamedTuple):
    """Identical stacks. Within a channel, stock is listed from the back to the front."""

    sku: str
    stacks: int = 1
    tires: int = UNKNOWN_TIRES
    position: Position = ANYWHERE
    shipment: str = ""


@dataclass(frozen=True)
class SbsrsWorkload:
    trains: list[Train]
    stock: list[Stock] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    start: Snapshot | None = None
    """The plant in mid-day. Without one, the run starts idle at the first release."""
    plans: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)
    """What has been chosen for it by simulation, so that its replications need not choose again."""
    booked: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)
    """Its last bookings, by all that they depend on."""

    def __len__(self) -> int:
        return len(self.trains)
