"""The rack as the controller has booked it, and the choice of a place for a tote."""

from collections.abc import Container, Iterator
from random import Random

import numpy as np

from racktwin.warehouse.mls.layout import NOWHERE, layout_of
from racktwin.warehouse.mls.physics import Mission, physics_of
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.stock import OpeningStock

TOTES_COMPARED = 32
"""Of a SKU, to find the least buried."""

_RANDOM_TRIES = 100
_SCARCE_GAPS, _SCARCE_SHARE = 8, 0.05


class Rack:
    """A place is filled from the back, and only its foremost tote can be taken."""

    def __init__(self, site: MlsSite, stock: OpeningStock) -> None:
        self.layout = layout_of(site.rack)
        self.places, self.room = stock.places.copy(), stock.room.copy()
        self.place_of, self.home = stock.place_of.copy(), stock.place_of.copy()
        self.sizes, self.masses_kg = stock.sizes.copy(), stock.masses_kg.copy()
        self.called = [0] * len(self.places)
        """How many totes of each place are waiting to be retrieved."""
        self._physics, self._storage = physics_of(site), site.policy.storage
        self._units_a_gap = site.machine.depth_factor / 2
        by_aisle = np.array(self.room).reshape(site.rack.aisles, -1)
        self.aisle_room: list[int] = by_aisle.sum(axis=1).tolist()
        self._large_gaps: list[int] = (by_aisle // 2).sum(axis=1).tolist()
        self._scarce = _SCARCE_GAPS + _SCARCE_SHARE * self.layout.per_aisle

    def add(self, size: int, mass_kg: float) -> int:
        """A tote from outside, not yet in a place."""
        self.sizes.append(size)
        self.masses_kg.append(mass_kg)
        self.place_of.append(NOWHERE)
        self.home.append(NOWHERE)
        return len(self.sizes) - 1

    def blockers(self, tote: int) -> int:
        totes = self.places[self.place_of[tote]]
        return len(totes) - 1 - totes.index(tote)

    def take(self, place: int, is_relocation: bool) -> Mission:
        totes = self.places[place]
        tote, units = totes[-1], 1 + self._units_a_gap * self.room[place]
        self.places[place], self.place_of[tote] = totes[:-1], NOWHERE
        self._free(place, self.sizes[tote])
        at = self.layout.points[place]
        return Mission("retrieve", tote, at, self.masses_kg[tote], units, place, len(totes), is_relocation)

    def put(self, tote: int, place: int, is_relocation: bool) -> Mission:
        self.places[place] += (tote,)
        self.place_of[tote] = self.home[tote] = place
        self._free(place, -self.sizes[tote])
        at, units, slot = (
            self.layout.points[place],
            1 + self._units_a_gap * self.room[place],
            len(self.places[place]),
        )
        return Mission("store", tote, at, -self.masses_kg[tote], units, place, slot, is_relocation)

    def place_to_store(self, tote: int, aisle: int, barred: Container[int], random: Random) -> int | None:
        first, count = aisle * self.layout.per_aisle, self.layout.per_aisle
        if self._storage == "nearest":
            return self.place_near(first, tote, barred)
        if self._storage == "home" and self.home[tote] != NOWHERE:
            return self.place_near(self.home[tote], tote, barred)
        for _ in range(_RANDOM_TRIES):
            place = first + random.randrange(count)
            if self.room[place] >= self.sizes[tote] and place not in barred and not self.called[place]:
                break
        return self.place_near(place, tote, barred)

    def place_near(self, origin: int, tote: int, barred: Container[int]) -> int | None:
        """The nearest with room. If it can be helped, it buries no called tote and spoils no scarce large gap."""
        size, room, aisle = self.sizes[tote], self.room, origin // self.layout.per_aisle
        if self.aisle_room[aisle] < size:
            return None
        spare_large_gaps = size == 1 and self._large_gaps[aisle] <= self._scarce
        second_best = None
        for place in self._around(origin):
            if room[place] >= size and place not in barred:
                if not self.called[place] and (not spare_large_gaps or room[place] % 2):
                    return place
                second_best = place if second_best is None else second_best
        return second_best

    def _free(self, place: int, size: int) -> None:
        aisle, before = place // self.layout.per_aisle, self.room[place]
        self.room[place] += size
        self.aisle_room[aisle] += size
        self._large_gaps[aisle] += (before + size) // 2 - before // 2

    def _around(self, origin: int) -> Iterator[int]:
        layout = self.layout
        face, within = divmod(origin, layout.face)
        column, level = divmod(within, layout.levels)
        across = -layout.face if face % 2 else layout.face
        for along, up in self._physics.neighbours:
            if 0 <= column + along < layout.columns and 0 <= level + up < layout.levels:
                place = origin + along * layout.levels + up
                yield place
                yield place + across
