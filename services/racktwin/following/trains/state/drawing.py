"""The rack from the side: each aisle's lift, and its tiers as rows of channels with a shuttle on each."""

from collections.abc import Collection
from math import ceil

from racktwin.following.state.entities import Memory
from racktwin.v1.state_pb2 import Shape
from racktwin.warehouse.sbsrs.places import machine_position
from racktwin.warehouse.sbsrs.site import Rack

_MOST_CELLS = 1700
_SKUS_NAMED = 3
_TIER, _LIFT, _GAP = 2.0, 1.6, 3.5


def drawing_of(rack: Rack, memory: Memory, down: Collection[str]) -> list[Shape]:
    # A cell is a channel's two sides, or in a large rack, several channels.
    span = ceil(rack.channels / max(1, _MOST_CELLS // (rack.aisles * rack.tiers)))
    columns, across = ceil(rack.channels / span), 2 if rack.aisles > 2 else 1
    cells: dict[tuple[int, int, int], Shape] = {}
    others = []
    for aisle in range(1, rack.aisles + 1):
        row, place = divmod(aisle - 1, across)
        left, top = place * (columns + _LIFT + _GAP), row * (rack.tiers * _TIER + _GAP)
        others.append(Shape(name=f"Aisle {aisle}", role="label", x=left, y=top - 2, width=12, height=1.6))
        others.append(_machine(f"lift-{aisle}", left, top, _LIFT - 0.4, rack.tiers * _TIER - 0.2, down))
        for tier in range(1, rack.tiers + 1):
            y, shuttle = top + (rack.tiers - tier) * _TIER, f"shuttle-{aisle}-{tier}"
            for column in range(columns):
                first, last = column * span + 1, min(rack.channels, (column + 1) * span)
                name = f"aisle {aisle}, tier {tier}, channel {first}" + (
                    f" to {last}" if last > first else ""
                )
                cells[aisle, tier, column] = Shape(
                    name=name, role="stock", x=left + _LIFT + column, y=y, width=0.9, height=1.1
                )
            stop = known.stop if (known := memory.machines.get(shuttle)) else 0
            others.append(
                _machine(shuttle, left + _LIFT + max(0, stop - 1) // span - 0.3, y + 1.2, 1.5, 0.7, down)
            )
    for channel in memory.stock:
        at = channel.position
        if (cell := cells.get((at.aisle, at.tier, (at.channel - 1) // span))) and channel.stacks:
            cell.quantity += len(channel.stacks)
            cell.fill = min(1, cell.quantity / (2 * span * rack.depth))
            if len(cell.skus) < _SKUS_NAMED and channel.sku not in cell.skus:
                cell.skus.append(channel.sku)
    for closed in filter(None, map(machine_position, down)):
        if closed.channel and (
            cell := cells.get((closed.aisle or 0, closed.tier or 0, (closed.channel - 1) // span))
        ):
            cell.down = True
    return [*cells.values(), *others]


def _machine(name: str, x: float, y: float, width: float, height: float, down: Collection[str]) -> Shape:
    return Shape(name=name, role="machine", x=x, y=y, width=width, height=height, down=name in down)
