"""The module from the side: the rear column, the shaft, the front column with its two bays, and the picker."""

from racktwin.warehouse.vlm.details import BAY_NAMES
from racktwin.warehouse.vlm.shaft import homes_of
from racktwin.warehouse.vlm.site import Rack
from racktwin.warehouse.vlm.workload import tray_name
from racktwin.warehouse.vocabulary.mirror import Shape

CRANE, PICKER = "crane", "picker"
BAYS = tuple(f"bay-{name}" for name in BAY_NAMES)

_LEFT = {"rear": 0, "shaft": 28, "front": 56, "floor": 84}
_WIDTH, _HEIGHT, _CAPTION = 26, 46, 3


def drawing_of(rack: Rack) -> list[Shape]:
    homes = homes_of(rack)
    slots = max(homes[-1].slot, rack.opening_slots[1]) + 1
    pitch = _HEIGHT / slots

    def box(column: str, slot: int) -> tuple[float, float, float, float]:
        return _LEFT[column], _CAPTION + 1 + (slots - 1 - slot) * pitch, _WIDTH, 0.85 * pitch

    lower, upper = rack.bay_slots
    captions = {"rear": "Rear trays", "shaft": "Shaft", "front": "Front trays and bays"}
    return [
        *(Shape(text, "label", _LEFT[column], 0, _WIDTH, _CAPTION) for column, text in captions.items()),
        *(Shape(tray_name(tray), "stock", *box(home.column, home.slot)) for tray, home in enumerate(homes)),
        *(
            Shape(name, "station", *box("front", slot))
            for name, slot in zip(BAYS, rack.bay_slots, strict=True)
        ),
        Shape(CRANE, "machine", *box("shaft", lower)),
        Shape(PICKER, "machine", *box("floor", upper)[:2], 12, (upper - lower + 0.85) * pitch),
    ]
