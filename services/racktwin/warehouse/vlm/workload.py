"""What a VLM is asked to pick: the lines of a file, or so many generated ones."""

from dataclasses import dataclass
from typing import NamedTuple

from racktwin.warehouse.tables.order_lines import Line
from racktwin.warehouse.vocabulary.mirror import Stock


class Order(NamedTuple):
    name: str | None
    """None for a line that the file gives no order."""
    release_ms: int
    lines: range


class Sku(NamedTuple):
    name: str
    space: int = 1
    tray: int | None = None
    """Where the inventory has it, from 0."""
    maximum: int = 0
    """The quantity that a refill brings it to."""


@dataclass(frozen=True)
class Listed:
    orders: list[Order]
    """In order of release, and their lines likewise."""
    lines: list[Line]
    line_skus: list[int]
    skus: list[Sku]
    stock: Stock
    notes: list[str]

    def __len__(self) -> int:
        return len(self.lines)


@dataclass(frozen=True)
class Generated:
    """The paper's workload: all orders wait from the start, and each run draws its own trays."""

    lines: int
    lines_per_order: int

    def __len__(self) -> int:
        return self.lines


VlmWorkload = Listed | Generated


def tray_name(tray: int) -> str:
    return f"tray-{tray + 1}"
