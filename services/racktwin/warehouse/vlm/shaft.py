"""Where the trays and the bays are, and how long the crane takes between them. Trays count from 0 here."""

from itertools import count, islice
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.engine.motion import travel_time_s
from racktwin.warehouse.vlm.site import Rack, VlmSite

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


class Home(NamedTuple):
    """Where a tray is stored."""

    slot: int
    column: Literal["rear", "front"]


def homes_of(rack: Rack) -> list[Home]:
    """From the bottom up, rear before front. The front column has a gap where the picker stands."""
    lowest, highest = rack.opening_slots
    homes = (
        home
        for slot in count()
        for home in (Home(slot, "rear"), Home(slot, "front"))
        if home.column == "rear" or not lowest <= slot <= highest
    )
    return list(islice(homes, rack.trays))


class Shaft:
    def __init__(self, site: VlmSite) -> None:
        rack, crane = site.rack, site.crane
        self.homes = homes_of(rack)
        self.bay_slots = rack.bay_slots
        self.transfer_s = crane.transfer_s
        self.travel_s = [
            travel_time_s(slots * rack.slot_pitch_m, crane.speed_m_s, crane.acceleration_m_s2)
            for slots in range(max(self.homes[-1].slot, *rack.bay_slots) + 1)
        ]
        """Equation 6, by the number of slots travelled."""
        travel_s, slots = np.array(self.travel_s), np.array([home.slot for home in self.homes])
        self.between_trays_s: Floats = travel_s[abs(slots[:, None] - slots)]
        self.from_bays_s: Floats = travel_s[abs(np.array(rack.bay_slots)[:, None] - slots)]
        self.nearest_first: Indices = np.argsort(self.from_bays_s.sum(axis=0).round(9), kind="stable")
