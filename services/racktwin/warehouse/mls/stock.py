"""The stock at the start of a run: every tote in a place."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from math import sqrt
from random import Random

from racktwin.errors import InputError, quoted
from racktwin.warehouse.mls.layout import NOWHERE, layout_of
from racktwin.warehouse.mls.site import TOTE_SIZES, MlsSite
from racktwin.warehouse.mls.workload import Tote

_FULLEST = 0.95
_SMALL_TYPE = 1


class OpeningStock:
    """Totes are known by their index. Those without an address get a random place. No run changes it."""

    def __init__(self, site: MlsSite, totes: Sequence[Tote], random: Random) -> None:
        self.totes = totes
        self.sizes = [TOTE_SIZES[tote.type] for tote in totes]
        self.masses_kg = [site.totes.mass_kg[tote.type] for tote in totes]
        self.place_of = [NOWHERE] * len(totes)
        self.places: list[tuple[int, ...]] = [()] * site.rack.places
        """The totes of each, from the back."""
        self.room = [site.rack.place_room] * site.rack.places
        self._layout = layout_of(site.rack)
        loose = []
        for index, tote in enumerate(totes):
            if tote.address is None:
                loose.append(index)
            else:
                self._put(index, self._layout.place(tote.address))
        self._scatter(site, loose, random)
        in_use = set(site.aisles_in_use())
        self.in_reach: dict[str, list[int]] = {tote.sku: [] for tote in totes}
        """Each SKU's totes in the aisles whose machine runs."""
        self.stranded: set[str] = set()
        for index, tote in enumerate(totes):
            if self.place_of[index] // self._layout.per_aisle not in in_use:
                self.stranded.add(tote.sku)
            elif tote.pieces != 0:
                self.in_reach[tote.sku].append(index)

    def blockers(self, tote: int) -> int:
        totes = self.places[self.place_of[tote]]
        return len(totes) - 1 - totes.index(tote)

    def rearranged(
        self, places: list[tuple[int, ...]], room: list[int], place_of: list[int]
    ) -> "OpeningStock":
        """The same totes, each still in its aisle."""
        stock = copy(self)
        stock.places, stock.room, stock.place_of = places, room, place_of
        return stock

    def _put(self, tote: int, place: int) -> None:
        self.places[place] += (tote,)
        self.room[place] -= self.sizes[tote]
        self.place_of[tote] = place

    def _scatter(self, site: MlsSite, loose: list[int], random: Random) -> None:
        # The large ones go first, or the small ones would leave gaps too short for them.
        groups: defaultdict[tuple[bool, int, int], list[int]] = defaultdict(list)
        for index in loose:
            aisle = self.totes[index].aisle
            groups[aisle is None, -self.sizes[index], aisle or 0].append(index)
        per_aisle, counted = self._layout.per_aisle, [len(totes) for totes in self.places]
        for (_, _, aisle), totes in sorted(groups.items()):
            size = self.sizes[totes[0]]
            places = range((aisle - 1) * per_aisle, aisle * per_aisle) if aisle else range(site.rack.places)
            gaps = [place for place in places for _ in range(self.room[place] // size)]
            if len(gaps) < len(totes):
                raise InputError(
                    f"{f'Aisle {aisle}' if aisle else 'The rack'} has no room for {len(totes) - len(gaps):,} "
                    f"totes of the inventory, such as one of SKU {quoted(self.totes[totes[-1]].sku)}."
                )
            for tote, place in zip(totes, random.sample(gaps, len(totes)), strict=True):
                self._put(tote, place)
        for place, kept in enumerate(counted if loose else ()):
            if len(added := self.places[place][kept:]) > 1:
                self.places[place] = (*self.places[place][:kept], *random.sample(added, len(added)))


def generated_totes(
    site: MlsSite, popularity: Mapping[str, float], fill: float, random: Random
) -> list[Tote]:
    """A tote for each SKU while there is room, the most wanted first; then more, by the root of demand."""
    room = site.rack.places * site.rack.place_room
    skus = sorted(popularity, key=lambda sku: -popularity[sku])[: int(_FULLEST * room)]
    types = random.choices(range(len(TOTE_SIZES)), site.totes.mix, k=len(skus))
    if sum(TOTE_SIZES[kind] for kind in types) > _FULLEST * room:
        types = [_SMALL_TYPE] * len(skus)
    totes = [Tote(sku, kind) for sku, kind in zip(skus, types, strict=True)]
    left = fill * room - sum(TOTE_SIZES[kind] for kind in types)
    if totes and left > 0:
        for tote in random.choices(totes, [sqrt(popularity[sku]) for sku in skus], k=int(left)):
            if (left := left - TOTE_SIZES[tote.type]) < 0:
                break
            totes.append(tote)
    return totes


def random_totes(site: MlsSite, random: Random) -> list[Tote]:
    """Totes of no particular SKU, up to the site's fill."""
    left, totes = site.workload.fill * site.rack.places * site.rack.place_room, []
    for kind in random.choices(range(len(TOTE_SIZES)), site.totes.mix, k=int(left)):
        if (left := left - TOTE_SIZES[kind]) < 0:
            break
        totes.append(Tote("", kind))
    return totes
