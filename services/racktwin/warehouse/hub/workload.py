"""What a run of the hub starts from."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from racktwin.warehouse.tables.order_lines import Line

MG_A_KG = 1_000_000


class Sku(NamedTuple):
    piece_mg: int
    """Whole milligrams, so that a load at the limit is exactly at the limit."""
    reserve_slot: int
    reserve_stock: int | None = None
    """None for a reserve that never runs out."""
    forward_slot: int = 0
    """0 for a SKU that is kept in reserve only."""
    forward_stock: int = 0
    point: int = 0
    preferred: int = 0
    is_stray: bool = False
    """Missing from the SKU list. Its slot is only a stand-in, to which nobody may be sent."""


@dataclass(frozen=True)
class HubWorkload:
    lines: list[Line]
    """In order of time, and in pieces."""
    skus: dict[str, Sku]
    cancellations: int = 0
    midnight: datetime | None = None
    """What times count from, where the file gives dates."""
    is_live: bool = False
    """A running plant asks for a plan when a cycle has ended, so its lines wait no longer."""
    notes: list[str] = field(default_factory=list)
    line_ids: list[str] = field(default_factory=list)
    """By row, where a running plant has named them."""

    def __len__(self) -> int:
        return len(self.lines)
