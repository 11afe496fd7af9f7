"""The hub's routing against exact solutions of small random cases."""

from functools import cache
from math import inf
from random import Random
from statistics import fmean

from racktwin.warehouse.hub.routing.aisles import Aisles, Point
from racktwin.warehouse.hub.routing.problem import Call, Errand, Limits, Problem, peak
from racktwin.warehouse.hub.routing.router import route
from racktwin.warehouse.hub.site import Routing
from tools.targets import Targets

_CASES = 1000
_AISLES = Aisles(length=2000, station=(300, 0))


def random_case(seed: int) -> Problem:
    """Up to 8 SKUs of every sort of errand, with a weight limit from barely enough for one to ample for all."""
    random = Random(seed)

    def point(first_aisle: int, aisles: int) -> Point:
        return 150 + 300 * (first_aisle + random.randrange(aisles)), 160 + 120 * random.randrange(15)

    errands: list[Errand] = []
    for index in range(random.randint(2, 8)):
        taken, packed = random.randint(1, 100) * 10**6, random.randint(0, 100) * 10**6
        reserve, forward = Call(index, 0, point(2, 10), taken), Call(index, 0, point(0, 2), taken)
        both = (reserve, forward._replace(step=1, load=packed - taken))
        errands.append(random.choice([(reserve,), (forward,), both, both]))
    peaks = [peak(errand) for errand in errands]
    return Problem(_AISLES, Limits(random.randint(max(peaks), sum(peaks) + 1), len(errands)), errands)


def shortest(problem: Problem) -> float:
    """By dynamic programming over the calls made, and then over the ways to share the errands among trips."""
    aisles, errands = problem.aisles, problem.errands
    alone: dict[int, float] = {}
    # By how many calls of each errand are made, and where the handler stands.
    reached = {((0,) * len(errands), aisles.station): (0, 0)}
    while reached:
        further: dict[tuple[tuple[int, ...], Point], tuple[int, int]] = {}
        for (made, here), (walked, load) in reached.items():
            if all(count in (0, len(errand)) for count, errand in zip(made, errands, strict=True)):
                done = sum(1 << index for index, count in enumerate(made) if count)
                alone[done] = min(alone.get(done, inf), walked + aisles.distance(here, aisles.station))
            for index, count in enumerate(made):
                for call in errands[index][count : count + 1]:
                    if load + call.load <= problem.limits.load:
                        state = ((*made[:index], count + 1, *made[index + 1 :]), call.point)
                        there = (walked + aisles.distance(here, call.point), load + call.load)
                        further[state] = min(further.get(state, there), there)
        reached = further

    @cache
    def shared(left: int) -> float:
        trips = (trip for trip in alone if trip & left == trip and trip & left & -left)
        return min(alone[trip] + shared(left ^ trip) for trip in trips) if left else 0

    return shared((1 << len(errands)) - 1)


def gaps(cases: int) -> list[float]:
    """How much longer than the shortest each plan is, as a share."""
    problems = [random_case(seed) for seed in range(cases)]
    return [one.length(route(one, Routing().iterations, 0)) / shortest(one) - 1 for one in problems]


def main() -> None:
    found, targets = gaps(_CASES), Targets()
    targets.at_most(f"Mean gap to exact, {_CASES:,} cases", 100 * fmean(found), 1, "%")
    targets.show("Largest gap", 100 * max(found), "%")
    targets.show("Cases solved exactly", 100 * fmean(gap == 0 for gap in found), "%")
    targets.exit()


if __name__ == "__main__":
    main()
