"""The route map, and the walking day by day."""

from collections.abc import Sequence
from itertools import pairwise

from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.hub.crew import Walk
from racktwin.warehouse.hub.daily import Day
from racktwin.warehouse.hub.hall import AREAS, CM_A_M, SIDES
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.pick_lists import cycle_name, first_cycle
from racktwin.warehouse.hub.routing.aisles import Aisles
from racktwin.warehouse.hub.stop import Stop
from racktwin.warehouse.vocabulary.run import Plot, Trace

_TRIPS_SHOWN = 3
_MOST_AISLES_DRAWN = 200
# Trips that share an aisle are drawn side by side.
_APART_M = 0.15


def plots(operation: Operation, days: Sequence[Day]) -> list[Plot]:
    return [_route_map(operation), _daily_walking(days)] if operation.crew.walks else []


def _route_map(operation: Operation) -> Plot:
    hall, walks = operation.hall, first_cycle(operation)
    shown = sorted(walks, key=lambda walk: -walk.distance_m)[:_TRIPS_SHOWN]
    stops = [
        (f"{walk.handler}, stop {number}", visit.stop)
        for walk in shown
        for number, visit in enumerate(walk.visits[:-1], 1)
    ]
    marks = [
        _marks("pick", [(name, stop) for name, stop in stops if not _refills(stop)]),
        _marks("refill: taken or put", [(name, stop) for name, stop in stops if _refills(stop)]),
        Trace("packing", "points", [hall.aisles.station[0] / CM_A_M], [0.0]),
    ]
    paths = [_path(hall.aisles, walk, number * _APART_M) for number, walk in enumerate(shown)]
    aisles = [aisle for area in AREAS for aisle in hall.aisle_numbers[area]][:_MOST_AISLES_DRAWN]
    forward_m = len(hall.aisle_numbers["forward"]) * hall.layout.aisle_pitch_m
    part = f": the {len(shown)} longest of {len(walks):,} trips" if len(walks) > len(shown) else ""
    return Plot(
        f"Route map of the first cycle ({cycle_name(operation, walks[0].cycle)}){part}",
        f"Metres along the front: forward area up to {forward_m:g}, reserve beyond",
        "Metres into the aisles",
        paths + [trace for trace in marks if trace.x],
        [hall.rack(aisle, side) for aisle in aisles for side in SIDES],
    )


def _path(aisles: Aisles, walk: Walk, shift_m: float) -> Trace:
    legs = pairwise((aisles.station, *(visit.stop.point for visit in walk.visits)))
    points = [aisles.station, *(point for start, end in legs for point in (*aisles.corners(start, end), end))]
    x, y = ([point[axis] / CM_A_M + shift_m for point in points] for axis in (0, 1))
    return Trace(f"{walk.handler}, {walk.distance_m:,.0f} m", "line", x, y)


def _refills(stop: Stop) -> bool:
    return stop.pick > stop.ordered or stop.put > 0


def _marks(title: str, stops: Sequence[tuple[str, Stop]]) -> Trace:
    x, y = ([stop.point[axis] / CM_A_M for _, stop in stops] for axis in (0, 1))
    labels = [f"{name}: {stop.sku}, put {stop.put:,}, pick {stop.pick:,}" for name, stop in stops]
    return Trace(title, "points", x, y, labels)


def _daily_walking(days: Sequence[Day]) -> Plot:
    bars = Trace("walking", "bars", [day.name for day in days], [rounded(day.distance_m) for day in days])
    return Plot("Walking, day by day", "Day", "Metres", [bars])
