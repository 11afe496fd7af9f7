from itertools import permutations, product
from statistics import fmean

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from racktwin.warehouse.hub.routing.aisles import Aisles
from racktwin.warehouse.hub.routing.mending import mended
from racktwin.warehouse.hub.routing.router import route
from tools.studies.hub_exact import gaps, random_case, shortest


def is_valid(problem, routes):
    """Every errand is whole and in step on one trip, within the limits."""
    return all(map(problem.allows, routes)) and all(
        [calls for one in routes if (calls := tuple(call for call in one if call.errand == number))]
        == [errand]
        for number, errand in enumerate(problem.errands)
    )


def test_distances_are_the_shortest_paths_through_the_aisles():
    aisles, points = Aisles(6, (0, 0)), list(product((0, 3, 6), range(7)))
    steps = np.zeros((len(points), len(points)))
    for (one, (x, y)), (other, (to_x, to_y)) in permutations(enumerate(points), 2):
        if x == to_x or y == to_y in (0, 6):
            steps[one, other] = abs(x - to_x) + abs(y - to_y)
    expected = shortest_path(steps).tolist()
    assert aisles.matrix(points).tolist() == expected
    assert [[aisles.distance(start, end) for end in points] for start in points] == expected


def test_the_exact_solver_agrees_with_trying_every_plan():
    small = [one for one in map(random_case, range(60)) if sum(map(len, one.errands)) <= 5]
    assert len(small) >= 10
    for problem in small:
        lengths = []
        for calls in permutations(call for errand in problem.errands for call in errand):
            for cuts in product((False, True), repeat=len(calls) - 1):
                routes = [[]]
                for call, cut in zip(calls, (False, *cuts), strict=True):
                    routes += [[]] * cut
                    routes[-1].append(call)
                if is_valid(problem, routes):
                    lengths.append(problem.length(routes))
        assert shortest(problem) == min(lengths)


def test_plans_of_up_to_eight_skus_are_within_one_percent_of_exact():
    found = gaps(60)
    assert min(found) >= 0
    assert fmean(found) < 0.01


@pytest.mark.parametrize("seed", range(100, 115))
def test_plans_are_valid_however_short_the_search(seed):
    problem = random_case(seed)
    overloaded = [sorted((call for one in problem.errands for call in one), key=lambda call: call.step)]
    assert is_valid(problem, route(problem, 1, seed))
    assert is_valid(problem, mended(problem, overloaded))
