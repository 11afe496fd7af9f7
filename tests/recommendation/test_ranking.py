import pytest
from scipy import stats

from racktwin.recommendation.frontier import break_evens, pareto_set
from racktwin.recommendation.ranking import rank
from racktwin.warehouse.vocabulary.run import Run
from tests.support import site


def ranked(in_use="ob2", **cycle_times):
    runs = {
        name: [Run({"cycle_time_s": t, "overlaps_per_day": 0}) for t in times]
        for name, times in cycle_times.items()
    }
    return rank(site(policy={"completion_point": in_use}, advice={"min_gain": 0}), runs, seed=0)


def test_pairing_finds_a_small_steady_gain_under_large_noise():
    ob2, belt = [100, 200, 300, 400], [99, 198.8, 299.1, 399]
    result = ranked(ob2=ob2, belt=belt)
    extra = result.alternatives[1].versus_recommended["cost"]
    assert (extra.low, extra.high) == pytest.approx(
        stats.ttest_rel(ob2, belt).confidence_interval(), abs=1e-5
    )
    assert (result.recommended, result.too_close_to_call) == ("belt", False)
    assert result.summary.startswith("Switch to completion point 'belt'")


def test_a_difference_within_the_noise_is_too_close_to_call():
    result = ranked(ob2=[100, 104, 98], belt=[103, 100, 100], sorter=[150, 155, 149])
    assert [one.too_close_to_call for one in result.alternatives] == [False, True, False]
    assert "too close to call against 'belt'" in result.summary


def test_a_tie_keeps_the_rule_in_use():
    result = ranked("belt", ob2=[5, 6], belt=[5, 6])
    assert result.recommended == "belt"
    assert "gives the same result" in result.summary


def test_one_replication_gives_no_interval():
    assert ranked(ob2=[5], belt=[6]).alternatives[0].intervals["cost"].low is None


def test_a_pareto_point_above_the_hull_wins_at_no_weights():
    points = {"a": (0, 10), "bulge": (6, 6), "c": (10, 0), "dominated": (11, 1)}
    assert pareto_set(points) == ["a", "bulge", "c"]
    assert [(point.ratio, point.above, point.below) for point in break_evens(points)] == [(1, "a", "c")]
