"""Objectives that are all to be kept low: which alternatives can win, and at which weights."""

from collections.abc import Mapping, Sequence
from operator import le, mul

from racktwin.warehouse.vocabulary.results import BreakEven

Points = Mapping[str, tuple[float, ...]]


def pareto_set(points: Points) -> list[str]:
    """Those that no other matches on every objective and beats on one."""
    return [
        name
        for name, point in points.items()
        if not any(other != point and all(map(le, other, point)) for other in points.values())
    ]


def folded(points: Points, weights: Sequence[float]) -> Points:
    """On two axes: the second objective, and all the others at their weights, in units of the first."""
    # Where the first has no weight, it gives the others no unit, and they are left out.
    rates = [weight / weights[0] if weights[0] else 0 for weight in weights[2:]]
    return {
        name: (first + sum(map(mul, rates, rest)), second) for name, (first, second, *rest) in points.items()
    }


def break_evens(points: Points) -> list[BreakEven]:
    """The ratios of the first weight to the second at which equation 4 changes its answer, highest first.

    This walks the lower convex hull: a Pareto point above the hull wins at no weights, and has no ratio.
    """
    found: list[BreakEven] = []
    best = min(points, key=points.__getitem__)
    while True:
        first, second = points[best]
        ratios = {
            name: (second - y) / (x - first) for name, (x, y) in points.items() if y < second and x > first
        }
        if not ratios:
            return found
        successor = max(ratios, key=lambda name: (ratios[name], points[name][0]))
        found.append(BreakEven(ratios[successor], above=best, below=successor))
        best = successor
