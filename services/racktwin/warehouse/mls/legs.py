"""How far each reported mission went, along the aisle and up."""

from collections.abc import Iterator, Sequence

from racktwin.warehouse.mls.layout import CONVEYOR_POINT, Point, parse_position, shuttle_name
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.vocabulary.travel import Axis, Leg, Reported, Route, by_machine

_FIXED = {
    "store": ("machine.start_s",),
    "retrieve": ("machine.adjust_s",),
    "load": ("machine.start_s", "machine.load_s"),
    "unload": ("machine.start_s", "machine.unload_s"),
}


def legs_of(site: MlsSite, tasks: Sequence[Reported]) -> Iterator[Leg]:
    own = by_machine(tasks)
    for aisle in range(site.rack.aisles):
        its = own[shuttle_name(aisle)]
        for before, task, after in zip(its, its[1:], its[2:], strict=False):
            action, target = task.activity, _point(task)
            if action == "travel" and after.activity == "handle":
                action, target = "store" if after.source == task.machine else "retrieve", _point(after)
            if action in _FIXED and target and (origin := _point(before)):
                yield Leg(
                    Route(_axes(site, origin, target), _FIXED[action], site.machine.route_s), task.seconds
                )


def _axes(site: MlsSite, origin: Point, target: Point) -> tuple[Axis, Axis]:
    along_m = abs(target[0] - origin[0]) * site.rack.column_pitch_m / 2
    up_m = abs(target[1] - origin[1]) * site.rack.level_pitch_m / 2
    return (
        Axis(along_m, "machine.speed_m_s", "machine.acceleration_m_s2"),
        Axis(up_m, "machine.lift_speed_m_s", "machine.lift_acceleration_m_s2"),
    )


def _point(task: Reported) -> Point | None:
    """A move names the very place, where a large rack's shape stands for several."""
    for place in (task.source, task.target, task.at):
        if position := parse_position(place):
            return 2 * position[0].column - 1, 2 * position[0].level - 1
    return CONVEYOR_POINT if task.activity in ("load", "unload") or task.at == task.machine else None
