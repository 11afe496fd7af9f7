"""Generated stock as it stands after long use, rather than as it was scattered.

Totes that are moved out of the way crowd their neighbours, and wanted ones come to the front. The rack's own rules
do that here, without the clock and the machines, at a twentieth of the cost of a run.
"""

from collections import defaultdict
from collections.abc import Mapping
from random import Random

from racktwin.warehouse.mls.layout import NOWHERE
from racktwin.warehouse.mls.plant.rack import TOTES_COMPARED, Rack
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.stock import OpeningStock

_TURNOVERS = {"home": 2, "random": 2, "nearest": 3}
"""Retrievals for each tote in the rack. Drifting towards the conveyor takes the longest."""
_MOST_RETRIEVALS = 100_000
_MOST_PLACES_SEARCHED = 20_000_000


def warmed_by_tasks(site: MlsSite, stock: OpeningStock, random: Random) -> OpeningStock:
    """As in a shift: any tote leaves with equal chance, and a new one comes in."""
    rack = Rack(site, stock)
    for tote in random.choices(range(len(stock.totes)), k=_retrievals(site, stock)):
        rack.home[tote] = NOWHERE
        _out_and_in(rack, tote, random)
    return stock.rearranged(rack.places, rack.room, rack.place_of)


def warmed_by_orders(
    site: MlsSite, stock: OpeningStock, popularity: Mapping[str, float], random: Random
) -> OpeningStock:
    """SKUs are called by their popularity, each from its least buried tote."""
    if not stock.totes:
        return stock
    rack = Rack(site, stock)
    totes_of: defaultdict[str, list[int]] = defaultdict(list)
    for index, tote in enumerate(stock.totes):
        totes_of[tote.sku].append(index)
    choices = [totes[:TOTES_COMPARED] for totes in totes_of.values()]
    for totes in random.choices(choices, [popularity[sku] for sku in totes_of], k=_retrievals(site, stock)):
        _out_and_in(rack, min(totes, key=rack.blockers), random)
    return stock.rearranged(rack.places, rack.room, rack.place_of)


def _retrievals(site: MlsSite, stock: OpeningStock) -> int:
    most = _MOST_RETRIEVALS
    if site.policy.storage == "nearest":
        # Each storage looks through the full places of its aisle.
        most = min(most, _MOST_PLACES_SEARCHED * site.rack.aisles // site.rack.places)
    return min(most, _TURNOVERS[site.policy.storage] * len(stock.totes))


def _out_and_in(rack: Rack, tote: int, random: Random) -> None:
    """The tote stays where it is if one in its way has nowhere to go."""
    place = rack.place_of[tote]
    while (blocker := rack.places[place][-1]) != tote:
        if (aside := rack.place_near(place, blocker, (place,))) is None:
            return
        rack.take(place, True)
        rack.put(blocker, aside, True)
    rack.take(place, False)
    target = rack.place_to_store(tote, place // rack.layout.per_aisle, (), random)
    rack.put(tote, place if target is None else target, False)
