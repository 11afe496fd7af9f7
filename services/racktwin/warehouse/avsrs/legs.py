"""How far each reported ride went, and whether it was loaded."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from racktwin.warehouse.avsrs import journal as told
from racktwin.warehouse.avsrs.crew import BAYS_X
from racktwin.warehouse.avsrs.places import GROUND_IN, GROUND_OUT, LIFT_DOWN, LIFT_UP, Position, bay_name
from racktwin.warehouse.avsrs.places import shuttle_name as shuttle_of
from racktwin.warehouse.avsrs.site import AvsrsSite, Rack
from racktwin.warehouse.vocabulary.travel import Axis, Leg, Reported, Route, by_machine


def legs_of(site: AvsrsSite, tasks: Sequence[Reported]) -> Iterator[Leg]:
    own, rack = by_machine(tasks), site.rack
    for lift in (LIFT_UP, LIFT_DOWN):
        yield from _of_a_lift(rack, own[lift])
    for tier in range(1, rack.tiers + 1):
        satellites = [own[name] for name in site.satellites(tier)]
        yield from _of_a_shuttle(rack, own[shuttle_of(tier)], satellites)
        for satellite in satellites:
            yield from _of_a_satellite(rack, satellite)


def _leg(drive: str, distance_m: float, task: Reported, *, loaded: bool) -> Leg:
    state = f"{drive}.{'loaded' if loaded else 'empty'}"
    return Leg(Route((Axis(distance_m, f"{state}_speed_m_s", f"{state}_acceleration_m_s2"),)), task.seconds)


def _of_a_lift(rack: Rack, tasks: list[Reported]) -> Iterator[Leg]:
    tiers = {bay_name(tier, way): tier for tier in range(1, rack.tiers + 1) for way in ("in", "out")}
    tiers |= {GROUND_IN: 1, GROUND_OUT: 1}
    for before, ride, after in zip(tasks, tasks[1:], tasks[2:], strict=False):
        if ride.activity == told.DRIVE and before.at in tiers and ride.at in tiers:
            distance_m = abs(tiers[ride.at] - tiers[before.at]) * rack.tier_pitch_m
            yield _leg("lift", distance_m, ride, loaded=after.source == ride.machine)


def _of_a_satellite(rack: Rack, tasks: list[Reported]) -> Iterator[Leg]:
    """A lane is filled from the back, so its stock tells how deep the satellite went."""
    for way_in, transfer, way_out in zip(tasks, tasks[1:], tasks[2:], strict=False):
        stored = Position.named(transfer.target)
        if not (lane := stored or Position.named(transfer.source)) or lane.side not in rack.depths:
            continue
        depth = rack.depths[lane.side] - (transfer.in_target - 1 if stored else transfer.in_source)
        for task, activity, loaded in ((way_in, told.ENTER, bool(stored)), (way_out, told.LEAVE, not stored)):
            if task.activity == activity and depth > 0:
                yield _leg("satellite", depth * rack.place_pitch_m, task, loaded=loaded)


def _of_a_shuttle(rack: Rack, tasks: list[Reported], satellites: list[list[Reported]]) -> Iterator[Leg]:
    changes = [change for satellite in satellites for change in _handovers(satellite)]
    changes += [
        (task.start_s, 1 if task.source.startswith("bay-") else -1)
        for task in tasks
        if task.activity == told.SHUTTLE_TRANSFER
    ]
    changes.sort(reverse=True)
    pallets = 0
    for before, drive in pairwise(tasks):
        while changes and changes[-1][0] <= drive.start_s:
            # What was aboard before the first report is not known, and is forgotten as it leaves.
            pallets = max(0, pallets + changes.pop()[1])
        if drive.activity == told.DRIVE and before.at and drive.at:
            distance_m = abs(_x(drive.at) - _x(before.at)) * rack.lane_pitch_m
            yield _leg("shuttle", distance_m, drive, loaded=pallets > 0)


def _handovers(tasks: list[Reported]) -> Iterator[tuple[float, int]]:
    """When a satellite took a pallet off its shuttle, or brought one aboard."""
    brings = False
    for before, task in pairwise(tasks):
        if Position.named(task.target):
            yield (before if before.activity == told.ENTER else task).start_s, -1
        if brings and task.activity == told.COUPLE:
            yield task.start_s, 1
        brings = bool(Position.named(task.source)) or (brings and task.activity != told.COUPLE)


def _x(place: str) -> int:
    return (position.lane if (position := Position.named(place)) else None) or BAYS_X
