"""Intervals over days, and when a gain is enough for a change."""

import pytest
from scipy import stats

from racktwin.recommendation.ranking import rank
from racktwin.warehouse.vocabulary.periods import periods_of
from racktwin.warehouse.vocabulary.run import Run
from tests.support import site

DAY = 86_400


def run_of(cycle_times, times=None, **kpis):
    """One order a day, unless `times` says otherwise."""
    times = times or [day * DAY for day in range(len(cycle_times))]
    periods = periods_of(times, range(len(times)), times, means={"cycle_time_s": cycle_times})
    mean = sum(cycle_times) / len(cycle_times)
    return Run(
        {"orders": 100, "unserved": 0, "cycle_time_s": mean, "overlaps_per_day": 0} | kpis, periods=periods
    )


def ranked(in_use="ob2", advice=None, **runs):
    chosen = site(policy={"completion_point": in_use}, advice=advice or {})
    return rank(chosen, {name: its if isinstance(its, list) else [its] for name, its in runs.items()}, seed=0)


def test_an_interval_over_days_is_the_paired_t_interval_and_the_days_won_are_counted():
    ob2, belt = [100, 200, 300, 400, 150, 250], [80, 170, 275, 401, 120, 215]
    result = ranked(ob2=run_of(ob2), belt=run_of(belt))
    extra = result.alternatives[1].versus_recommended["cost"]
    assert (extra.low, extra.high) == pytest.approx(
        stats.ttest_rel(ob2, belt).confidence_interval(), abs=1e-5
    )
    assert (result.verdict, result.interval_basis, result.periods) == ("switch", "days", 6)
    assert "cuts picking cycle time by 23 s (10%)" in result.summary
    assert "better on 5 of 6 days" in result.summary


def test_a_gain_that_the_machines_repeat_but_the_days_do_not_is_no_reason_to_switch():
    runs = {"ob2": [run_of([100] * 6)] * 10, "belt": [run_of([60, 120, 70, 115, 110, 80])] * 10}
    result = ranked(**runs)
    assert (result.recommended, result.verdict, result.too_close_to_call) == ("ob2", "keep", True)
    assert "'belt' looks 8% cheaper, but that is within the scatter from day to day" in result.summary
    assert ranked(advice={"orders": "to_run"}, **runs).recommended == "belt"


@pytest.mark.parametrize(("advice", "recommended"), [({}, "ob2"), ({"min_gain": 0.005}, "belt")])
def test_a_sure_gain_must_also_be_worth_having(advice, recommended):
    result = ranked(advice=advice, ob2=run_of([120] * 6), belt=run_of([118.8] * 6))
    assert result.recommended == recommended
    assert ("must gain 2% or more" in result.summary) == (recommended == "ob2")


def test_one_day_is_the_day_to_run_unless_the_site_calls_it_a_sample():
    times = list(range(0, 40_000, 1000))
    runs = {name: [run_of([seconds] * 40, times)] * 2 for name, seconds in (("ob2", 100), ("belt", 90))}
    assert ranked(**runs).interval_basis == "replications"
    sampled = ranked(advice={"orders": "sample"}, **runs)
    assert (sampled.interval_basis, sampled.periods) == ("blocks", 20)


def test_copies_of_a_day_are_no_further_days():
    times = [day * DAY + second for day in range(6) for second in range(0, 20_000, 1000)]
    periods = periods_of(times, "A" * 120, times, means={}, daily={"overlaps": [1] * 120})
    assert (periods.unit, periods.days, periods.count) == ("blocks", 1, 10)
    assert periods.figures["overlaps"] == ([12] * 10, pytest.approx([0.6] * 10))


def test_an_alternative_never_wins_by_serving_less():
    result = ranked(ob2=run_of([100] * 6), belt=run_of([50] * 6, unserved=1))
    assert (result.recommended, result.too_close_to_call) == ("ob2", False)
    result = ranked("belt", ob2=run_of([100] * 6), belt=run_of([50] * 6, unserved=10))
    assert (result.recommended, "serves 10 more of the orders" in result.summary) == ("ob2", True)


def test_what_could_not_be_measured_does_not_count_as_zero():
    blank = Run({"orders": 100, "unserved": 0, "cycle_time_s": None, "overlaps_per_day": 0})
    result = ranked(ob2=run_of([100]), belt=blank)
    assert (result.recommended, result.alternatives[1].cost, result.pareto) == ("ob2", None, ["ob2"])
    assert ranked("belt", ob2=run_of([100]), belt=blank).recommended == "ob2"
    assert ranked(ob2=blank, belt=blank).verdict == "none"


@pytest.mark.parametrize(
    ("unserved", "verdict", "start"),
    [
        (2, "switch", "Switch to"),
        (
            3,
            "switch",
            "3 of 100 orders (3%) cannot be served, mainly because the stock is missing; what follows",
        ),
        (
            51,
            "none",
            "No advice: 51 of 100 orders (51%) cannot be served, mainly because the stock is missing.",
        ),
    ],
)
def test_unserved_orders_lead_the_sentence_and_most_of_them_end_the_advice(unserved, verdict, start):
    short = {"unserved": unserved, "unserved_cause": "missing_stock"}
    result = ranked(ob2=run_of([100] * 6, **short), belt=run_of([50] * 6, **short))
    assert (result.verdict, result.summary[: len(start)]) == (verdict, start)
    assert result.recommended == ("ob2" if verdict == "none" else "belt")
