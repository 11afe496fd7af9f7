"""What an AVS/RS is asked to do, and what it holds at the start."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from racktwin.warehouse.avsrs.places import ANYWHERE, Operation, Position


class Order(NamedTuple):
    """One pallet in or out."""

    release_ms: int
    operation: Operation
    sku: str
    position: Position = ANYWHERE
    depth: int | None = None
    """The place that the log gives, from 1 at the aisle."""
    row: int = 0
    """Its index in the table."""
    unit_load: str = ""
    shipment: str = ""


def instants(orders: Iterable[Order]) -> Iterator[list[Order]]:
    """Of orders sorted by time, those released together."""
    return (list(together) for _, together in groupby(orders, attrgetter("release_ms")))


class Holding(NamedTuple):
    sku: str
    pallets: int
    position: Position = ANYWHERE


@dataclass(frozen=True)
class AvsrsWorkload:
    orders: list[Order]
    """In order of release, and within an instant in one that owes nothing to the file's."""
    opening: list[Holding]
    """Lane by lane, with the most stocked SKU nearest the bays."""
    notes: list[str] = field(default_factory=list)
    stock: list[Holding] = field(default_factory=list)
    """The same pallets with only as much of their place as is known, for each replication to place anew."""

    @property
    def opening_varies(self) -> bool:
        """Whether two SKUs compete for the same lanes."""
        open_places = [one.position for one in self.stock if not one.position.is_whole]
        return len(set(open_places)) < len(open_places)

    def __len__(self) -> int:
        return len(self.orders)
