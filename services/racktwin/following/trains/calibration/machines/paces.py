"""How long a lift or the belt took over each train, against the learnt times."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from racktwin.following.trains.calibration.machines.trips import Span
from racktwin.warehouse.sbsrs.machine_times import Leg, Load, MachineTimes
from racktwin.warehouse.sbsrs.stage import Stage

# Each machine, the stages that a leg must lie within to time it, and those of its own work.
_WATCHED = (
    ("lift-{}-up", (Stage.IB2, Stage.IB3), (Stage.ON_LIFT_UP, Stage.TO_IB3, Stage.IB3)),
    ("lift-{}-down", (Stage.OB3, Stage.OB2), (Stage.ON_LIFT_DOWN, Stage.TO_OB2, Stage.OB2)),
    ("belt-{}", (Stage.OB2, Stage.SORTER), (Stage.SORTER,)),
)
_SHORTEST_S = 2.0


class Pace(NamedTuple):
    number: int
    machine: str
    ratio: float


@cache
def machines_on(leg: Leg, aisle: int) -> tuple[str, ...]:
    return tuple(name.format(aisle) for name, _, work in _WATCHED if any(map(leg.reaches, work)))


def paces(spans: Iterable[Span], learnt: MachineTimes) -> list[Pace]:
    """One for each train and machine."""
    values = learnt.values()
    timing = {
        one.leg
        for one in learnt.legs
        for _, (first, last), work in _WATCHED
        if first <= one.start and one.end <= last and any(map(one.leg.reaches, work))
    }

    @cache
    def expected_s(leg: Leg, load: Load) -> float:
        return float(leg.seconds(values, load))

    sums: dict[tuple[int, str], tuple[float, float]] = {}
    for trip, leg, load, seconds in spans:
        if leg in timing:
            (machine,) = machines_on(leg, trip.aisle)
            over_s, own_s = sums.get((trip.number, machine), (0, 0))
            its_s = expected_s(leg, load)
            sums[trip.number, machine] = over_s + seconds - its_s, own_s + values.get(machine, its_s)
    return [Pace(*key, 1 + over_s / own_s) for key, (over_s, own_s) in sums.items() if own_s >= _SHORTEST_S]
