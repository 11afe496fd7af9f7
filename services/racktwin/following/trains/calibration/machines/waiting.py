"""Taking waiting out: the legs on which a train found every machine and buffer free."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from racktwin.following.trains.calibration.machines.sorter import clear_of_others
from racktwin.following.trains.calibration.machines.trips import Span, Trip
from racktwin.warehouse.sbsrs.machine_times import Leg, Load, terms_of
from racktwin.warehouse.sbsrs.stage import Stage

# Generous bounds for what no photocell shows: a satellite's trip back, and the rest of a train's way.
_RETURN_MS, _UNSEEN_MS = 60_000, 120_000


class _Use(NamedTuple):
    """A train may wait for this before any of `waits_at`, and holds it from `takes` until `leaves`."""

    name: str
    by_tier: bool
    takes: Stage
    leaves: Stage
    waits_at: tuple[Stage, ...] = ()


# Each buffer is taken to hold one train. Where it holds more, this only leaves out more than it need.
_STORAGE = (
    _Use("ib2", False, Stage.TO_IB2, Stage.ON_LIFT_UP),
    _Use("lift_up", False, Stage.LIFT_UP_CALLED, Stage.IB3),
    _Use("ib3", True, Stage.TO_IB3, Stage.LOADED),
    _Use("shuttle", True, Stage.STORE_CALLED, Stage.STORED),
)
_PICK = (
    _Use("shuttle", True, Stage.FETCH_CALLED, Stage.OB3),
    _Use("ob3", True, Stage.TO_OB3, Stage.ON_LIFT_DOWN, (Stage.FETCH_CALLED,)),
    _Use("lift_down", False, Stage.LIFT_DOWN_CALLED, Stage.OB2),
    _Use("ob2", False, Stage.TO_OB2, Stage.OB1),
    _Use("merge", False, Stage.OB1, Stage.BELT, (Stage.BELT,)),
)


class _Way:
    """What lay before one train."""

    def __init__(self, trip: Trip) -> None:
        self.trip = trip
        self.free_ms: dict[int, int] = {}
        """By stage: when all that it needs to get there was free."""
        self.after: dict[str, Trip] = {}

    def waits(self, stages: Iterable[int], until_ms: int) -> None:
        for stage in stages:
            self.free_ms[stage] = max(until_ms, self.free_ms.get(stage, until_ms))


def free_spans(trips: Sequence[Trip]) -> list[Span]:
    """In the order of the trips."""
    ways = [_Way(trip) for trip in trips if trip.aisle and trip.times_ms]
    _queue_for_machines(ways)
    _queue_behind_labels(ways)
    return clear_of_others([span for way in ways if way.trip.is_certain for span in _spans(way)], trips)


def _queue_for_machines(ways: Sequence[_Way]) -> None:
    queues = defaultdict(list)
    for way in ways:
        trip = way.trip
        for use in _STORAGE if trip.is_storage else _PICK:
            if (taken_ms := trip.by_ms(use.takes)) is not None:
                queues[use.name, trip.aisle, trip.tier * use.by_tier].append((taken_ms, use, way))
    for queue in queues.values():
        queue.sort(key=lambda entry: entry[0])
        for (taken_ms, use, ahead), (_, next_use, way) in pairwise(queue):
            left_ms = ahead.trip.by_ms(use.leaves)
            left_ms = taken_ms + _UNSEEN_MS if left_ms is None else left_ms
            way.waits(
                (next_use.takes, *next_use.waits_at), left_ms + _RETURN_MS * (use.leaves is Stage.STORED)
            )
            way.after[use.name] = ahead.trip


def _queue_behind_labels(ways: Sequence[_Way]) -> None:
    """Under no rule does a train wait once its truck's earlier labels are all sorted."""
    trucks = defaultdict(list)
    for way in ways:
        if way.trip.label and (left_ms := way.trip.by_ms(Stage.LIFT_DOWN_CALLED)) is not None:
            trucks[way.trip.shipment].append((left_ms, way))
    for truck in trucks.values():
        label, cleared_ms, sorted_ms = None, None, None
        for left_ms, way in sorted(truck, key=lambda entry: entry[0]):
            if way.trip.label != label:
                label, cleared_ms = way.trip.label, sorted_ms
            if cleared_ms is not None:
                way.waits((Stage.FETCH_CALLED, Stage.LIFT_DOWN_CALLED), cleared_ms)
            end_ms = way.trip.times_ms.get(Stage.SORTER, left_ms + 2 * _UNSEEN_MS)
            sorted_ms = end_ms if sorted_ms is None else max(sorted_ms, end_ms)


@cache
def _needs(leg: Leg) -> tuple[frozenset[str], tuple[int, ...]] | None:
    """The parts of the load that a leg depends on, and its stages. None for one that is not ours to time."""
    if leg.reaches(Stage.STORED) or leg.reaches(Stage.FETCHED) or not terms_of(leg):
        return None
    return frozenset(part for _, part in terms_of(leg) if part), tuple(filter(leg.reaches, Stage))


def _spans(way: _Way) -> Iterator[Span]:
    trip, known = way.trip, _load_of(way)
    for (start, start_ms), (end, end_ms) in pairwise(sorted(trip.times_ms.items())):
        leg = Leg(int(start), int(end), trip.aisle if end == Stage.SORTER else 0)
        if (needs := _needs(leg)) is None or end_ms < start_ms:
            continue
        parts, stages = needs
        if parts <= known.keys() and all(way.free_ms.get(stage, start_ms) <= start_ms for stage in stages):
            yield Span(trip, leg, Load(**{part: known[part] for part in parts}), (end_ms - start_ms) / 1000)


def _load_of(way: _Way) -> dict[str, int]:
    """The parts that are known. A vehicle sets out from where its last job ended."""
    trip = way.trip
    known = {part: value for part in ("stacks", "tires", "channel") if (value := getattr(trip, part))}
    if trip.tier:
        known["level"] = trip.tier - 1
    if (before := way.after.get("lift_up")) and before.tier:
        known["lift_approach"] = before.tier - 1
    before = way.after.get("shuttle")
    if (
        before
        and trip.tier
        and (before.channel or not before.is_storage)
        and (trip.is_storage or trip.channel)
    ):
        stop, goal = before.channel * before.is_storage, trip.channel * (not trip.is_storage)
        known["shuttle_approach"] = abs(goal - stop)
    return known
