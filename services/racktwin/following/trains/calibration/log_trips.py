"""The trains of a photocell log as trips, by the names of the places alone."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from racktwin.following.trains.calibration.machines.trips import Trip
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.places import EDGES
from racktwin.warehouse.sbsrs.stage import Stage

_INDEX = r"(?P<{}>100|[1-9]\d?)"
_PLACES = [
    (re.compile(pattern.format(aisle=_INDEX.format("aisle"), tier=_INDEX.format("tier")), re.ASCII), edges)
    for pattern, edges in EDGES.items()
]
_OF_TIRES = (Stage.OB1, Stage.BELT, Stage.SORTER)

Cells = Mapping[str, Sequence[Any]]


def trips_of(trails: Iterable[tuple[Sequence[int], Mapping[str, Any]]], cells: Cells) -> list[Trip]:
    """Each trail is the rows of a train in order of time, and what they say about it."""
    found = [one for rows, facts in trails if (one := _trip(rows, facts, cells))]
    for stage in _OF_TIRES:
        # Where a place lists every tire, a train with rows missing may lack just its last.
        several = Counter(rows[stage] > 1 for trip, rows in found if trip.tires > 1 and rows[stage])
        for trip, rows in found if several[True] > several[False] else ():
            if rows[stage] < trip.tires:
                trip.times_ms.pop(stage, None)
    trips = sorted((trip for trip, _ in found if trip.times_ms), key=lambda trip: max(trip.times_ms.values()))
    return [replace(trip, number=number) for number, trip in enumerate(trips)]


@lru_cache(maxsize=100_000)
def _edge(place: str, is_blocked: bool) -> tuple[int, int, tuple[Stage, ...]]:
    for pattern, edges in _PLACES:
        if match := pattern.fullmatch(place):
            where = match.groupdict()
            return int(where.get("aisle", 0)), int(where.get("tier", 0)), edges.get(is_blocked, ())
    return 0, 0, ()


def _trip(rows: Sequence[int], facts: Mapping[str, Any], cells: Cells) -> tuple[Trip, Counter[int]] | None:
    """With the number of rows at each stage."""
    aisle, tier, moments = 0, 0, defaultdict[int, list[int]](list)
    for row in rows:
        event, moment = cells["event"][row], ms(cells["time"][row])
        if event == "released":
            moments[Stage.RELEASED].append(moment)
        elif event in ("blocked", "clear"):
            its_aisle, its_tier, stages = _edge(cells["place"][row], event == "blocked")
            aisle, tier = its_aisle or aisle, its_tier or tier
            for stage in stages:
                moments[stage].append(moment)
    goes_in = any(Stage.RELEASED < stage < Stage.AT_STORE_CHANNEL for stage in moments)
    goes_out = any(stage > Stage.FETCHED for stage in moments)
    if not aisle or ("operation" not in facts and goes_in == goes_out):
        return None
    storing = facts["operation"] == "store" if "operation" in facts else goes_in
    ours = {stage: each for stage, each in moments.items() if not stage or storing == (stage <= Stage.STORED)}
    # An edge that came twice at different times is a bounce, or two trains under one name.
    times = {stage: each[-1] for stage, each in ours.items() if stage in _OF_TIRES or each[0] == each[-1]}
    channel, stacks, tires = (facts.get(name, 0) for name in ("channel", "stacks", "tires"))
    trip = Trip(
        0,
        storing,
        aisle,
        tier,
        channel,
        stacks,
        tires,
        times,
        facts.get("shipment", ""),
        facts.get("label", ""),
    )
    return trip, Counter({stage: len(set(each)) for stage, each in ours.items()})
