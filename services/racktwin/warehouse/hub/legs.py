"""How far the handlers walked between their reports."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from racktwin.warehouse.hub.drawing import PACKING, Drawing
from racktwin.warehouse.hub.hall import AREAS, CM_A_M, Hall
from racktwin.warehouse.hub.routing.aisles import Point
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.vocabulary.travel import Axis, Leg, Reported, Route, by_machine

_WALKS, _HANDLING = ("walk", "travel"), ("pick", "put", "pack")


def legs_of(site: HubSite, tasks: Sequence[Reported]) -> Iterator[Leg]:
    """A scanner reports no walks. Then the time between two stops of a trip stands for one."""
    hall = Hall(site.layout)
    points = _points(site, hall)

    def point(task: Reported) -> Point | None:
        at = PACKING if task.activity == "pack" else task.at
        return next((points[place] for place in (task.source, task.target, at) if place in points), None)

    for own in by_machine(tasks).values():
        stops = [(task, spot) for task in own if (spot := point(task))]
        for (before, origin), (task, target) in pairwise(stops):
            if task.activity in _WALKS:
                seconds = task.seconds
            elif before.activity in ("pick", "put") and task.activity in _HANDLING:
                seconds = task.start_s - before.end_s
            else:
                continue
            distance_m = hall.aisles.distance(origin, target) / CM_A_M
            yield Leg(Route((Axis(distance_m, "handlers.speed_m_s"),)), seconds)


def _points(site: HubSite, hall: Hall) -> dict[str, Point]:
    """Of every slot, and of every shape that is drawn at one point."""
    drawing, points, wide = Drawing(site), {PACKING: hall.aisles.station}, set()
    for area in AREAS:
        for slot in range(1, hall.slots[area] + 1):
            point = points[f"{area}-{slot}"] = hall.point(area, slot)
            if points.setdefault(shape := drawing.shape_of(area, slot), point) != point:
                wide.add(shape)
    return {place: point for place, point in points.items() if place not in wide}
