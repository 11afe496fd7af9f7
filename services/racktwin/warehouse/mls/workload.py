"""The orders to pick and the totes to pick them from."""

from dataclasses import dataclass, field
from typing import NamedTuple

from racktwin.warehouse.mls.layout import Address
from racktwin.warehouse.tables.order_lines import Line


class Order(NamedTuple):
    id: str
    release_ms: int
    lines: tuple[Line, ...]
    is_named: bool = True
    """False where the file gave it no id, and `id` only tells its row."""

    @property
    def key(self) -> str:
        """What a plan calls it. A row number would mean nothing to a plant."""
        return self.id if self.is_named or not self.lines else unnamed_key(self.lines[0].sku)


def unnamed_key(sku: str) -> str:
    return f"sku:{sku.casefold()}"


class Tote(NamedTuple):
    sku: str
    type: int
    """Its index in TOTE_TYPES."""
    pieces: int | None = None
    """None for a tote that never runs out."""
    address: Address | None = None
    aisle: int | None = None
    """From 1, where only the aisle is known."""
    slot: float | None = None
    """Lower is further back in its place, and equal is not known. None: as listed."""


class Sequenced(NamedTuple):
    sequence: list[int]
    """Indices of orders. Of those released, a station opens the first."""
    notes: list[str]


@dataclass(frozen=True)
class MlsWorkload:
    orders: list[Order] | None = None
    """In order of arrival. None: to be generated."""
    totes: list[Tote] | None = None
    """Those of one place from the back. None: to be generated."""
    notes: list[str] = field(default_factory=list)
    searched: dict[str, Sequenced] = field(default_factory=dict, compare=False, repr=False)
    """The sequences found for it, so that a process searches once for all its replications."""

    def __len__(self) -> int:
        return sum(len(order.lines) for order in self.orders or ())
