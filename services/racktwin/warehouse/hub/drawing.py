"""The hall as rectangles for the control room, with packing and the parked handlers at the top."""

from math import ceil

from racktwin.warehouse.hub.hall import AREAS, CM_A_M, SIDES, Area, Hall
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.vocabulary.mirror import Shape

PACKING = "packing"

_MOST_STOCK_SHAPES = 1400
_HANDLERS_A_ROW = 25


class Drawing:
    """A shape a bay, or in a hall too large for that, a shape for a few aisles."""

    def __init__(self, site: HubSite) -> None:
        self._hall, self._handlers = Hall(site.layout), site.handlers.names
        self._aisles = self._hall.aisle_numbers["reserve"].stop - 1
        self._by_bay = self._aisles * len(SIDES) * site.layout.bays <= _MOST_STOCK_SHAPES
        self._aisles_a_shape = ceil(self._aisles / _MOST_STOCK_SHAPES)

    def shape_of(self, area: Area, slot: int) -> str:
        """A slot beyond the layout is drawn in the last one."""
        if not self._hall.slots[area]:
            return PACKING
        return self._shape(area, min(slot, self._hall.slots[area])).name

    def shapes(self) -> list[Shape]:
        hall, layout = self._hall, self._hall.layout
        every = (
            self._shape(area, slot)
            for area in AREAS
            for slot in range(1, hall.slots[area] + 1, layout.levels)
        )
        unit = max(self._aisles * layout.aisle_pitch_m, layout.bays * layout.bay_m) / 36
        bottom = hall.aisles.length / CM_A_M
        captions = [
            Shape(
                area.capitalize(), "label", (numbers.start - 1) * layout.aisle_pitch_m, bottom, 5 * unit, unit
            )
            for area, numbers in hall.aisle_numbers.items()
            if numbers
        ]
        station_x = max(0.0, hall.aisles.station[0] / CM_A_M - 2.5 * unit)
        parked = [
            Shape(
                name,
                "machine",
                station_x + (6 + 1.2 * (index % _HANDLERS_A_ROW)) * unit,
                -(1.2 + 1.2 * (index // _HANDLERS_A_ROW)) * unit,
                0.9 * unit,
                0.9 * unit,
            )
            for index, name in enumerate(self._handlers)
        ]
        station = Shape(PACKING, "station", station_x, -1.6 * unit, 5 * unit, 1.6 * unit)
        shapes = [*dict.fromkeys(every), station, *parked, *captions]
        top = min(shape.y for shape in shapes)
        return [shape._replace(y=shape.y - top) for shape in shapes]

    def _shape(self, area: Area, slot: int) -> Shape:
        hall = self._hall
        aisle, bay, side, _ = hall.address(area, slot)
        if self._by_bay:
            x0, y0, x1, _ = hall.rack(aisle, side)
            length = hall.layout.bay_m
            return Shape(
                f"{area}-aisle-{aisle}-{side}-{bay}", "stock", x0, y0 + (bay - 1) * length, x1 - x0, length
            )
        numbers = hall.aisle_numbers[area]
        first = aisle - (aisle - numbers.start) % self._aisles_a_shape
        x0, y0, _, y1 = hall.rack(first, "left")
        x1 = hall.rack(min(first + self._aisles_a_shape, numbers.stop) - 1, "right")[2]
        return Shape(f"{area}-aisle-{first}", "stock", x0, y0, x1 - x0, y1 - y0)
