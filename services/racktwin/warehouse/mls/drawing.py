"""The site from the side: each aisle's two rack faces with its machine between them, and the stations in front."""

from functools import lru_cache
from itertools import product
from math import ceil

from racktwin.warehouse.mls.layout import CONVEYOR, SIDES, Address, shuttle_name, station_name
from racktwin.warehouse.mls.site import MlsSite, Rack
from racktwin.warehouse.vocabulary.mirror import Shape

_MOST_CELLS = 1600
_WIDTH, _HEIGHT, _RACK_X = 200.0, 100.0, 44.0


@lru_cache(maxsize=8)
def _block(rack: Rack) -> tuple[int, int]:
    """How many columns and levels one cell stands for."""
    along = up = 1
    while 2 * rack.aisles * ceil(rack.columns / along) * ceil(rack.levels / up) > _MOST_CELLS:
        if rack.columns / along > 4 * rack.levels / up:
            along += 1
        else:
            up += 1
    return along, up


def shape_at(rack: Rack, address: Address) -> str:
    """A cell is named after its first place."""
    along, up = _block(rack)
    column, level = address.column - (address.column - 1) % along, address.level - (address.level - 1) % up
    return str(Address(address.aisle, address.side, column, level))


def drawing(site: MlsSite) -> list[Shape]:
    rack, (along, up) = site.rack, _block(site.rack)
    band = _HEIGHT / rack.aisles
    face, track = 0.38 * band, 0.14 * band
    width, height = (_WIDTH - _RACK_X) / rack.columns, face / rack.levels
    shapes = [Shape(CONVEYOR, "stock", 22, 0, 6, _HEIGHT - 0.1 * band, site.conveyor.capacity)]
    for aisle in range(rack.aisles):
        top = aisle * band
        shapes.append(Shape(shuttle_name(aisle), "machine", 31, top + face + 0.1 * track, 10, 0.8 * track))
        shapes.append(Shape(f"Aisle {aisle + 1}", "label", _RACK_X, top + face, 30, track))
        for side, column, level in product(
            range(2), range(0, rack.columns, along), range(0, rack.levels, up)
        ):
            columns, levels = min(along, rack.columns - column), min(up, rack.levels - level)
            y = top + side * (face + track) + face - (level + levels) * height
            name = str(Address(aisle + 1, SIDES[side], column + 1, level + 1))
            box = _RACK_X + column * width, y, columns * width, levels * height
            shapes.append(Shape(name, "stock", *box, columns * levels * rack.place_room))
    pitch = 0.9 * _HEIGHT / site.stations.count
    size = min(12.0, 0.8 * pitch)
    for station in range(site.stations.count):
        shapes.append(
            Shape(station_name(station), "machine", 4, (station + 0.5) * pitch - size / 2, 15, size)
        )
    return [*shapes, Shape("Stations", "label", 0, 0.92 * _HEIGHT, 21, 6)]
