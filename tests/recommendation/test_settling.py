"""Replications end early only where more could not change the advice."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import racktwin
from racktwin.simulation import settling
from racktwin.warehouse.registry import decision_of
from racktwin.warehouse.vocabulary.run import Run
from tests.support import site

SITE = site(policy={"completion_point": "ob2"})
DECISION = replace(decision_of(SITE), alternatives={"ob2": "", "belt": "", "sorter": ""})


def runs_of(times, unserved=0):
    return [
        Run({"orders": 100, "unserved": unserved, "cycle_time_s": one, "overlaps_per_day": 0})
        for one in times
    ]


def replications(**runs):
    """How many of ten are run."""
    so_far = {}
    for numbers in settling.rounds(10, lambda: settling.is_settled(SITE, DECISION, so_far, is_own=True)):
        so_far.update({name: its[: numbers.stop] for name, its in runs.items()})
    return numbers.stop


def around(mean, scatter=0.1):
    return runs_of([mean + scatter * (-1) ** number for number in range(10)])


def test_the_limits_are_student_s_at_a_tenth_of_a_percent():
    for count, limit in settling._LOOKS.items():
        assert 0 <= limit - stats.t.ppf(0.999, count - 1) < 0.001


@pytest.mark.parametrize(
    ("belt", "sorter", "expected"),
    [
        (around(80), around(120), 4),
        (around(110), around(120), 4),
        (around(99), around(120), 4),  # surely cheaper, and surely not by the 2% that a change must gain
        (around(98), around(120), 10),  # on that very line
        (around(80, 4), around(120), 6),
        (around(80), around(80, 0.2), 10),  # a switch, but to which?
        (runs_of([80] * 10, unserved=5), around(120), 10),
        (runs_of([None] * 10), around(120), 10),
    ],
)
def test_only_a_clear_answer_ends_the_runs_early(belt, sorter, expected):
    assert replications(ob2=runs_of([100] * 10), belt=belt, sorter=sorter) == expected


def test_at_the_least_gain_early_looks_are_rarely_misled():
    """Each look errs either way with 0.1%. Looks at the final 2.5% would stop some 160 of these."""
    random, ob2 = np.random.default_rng(0), runs_of([100] * 10)
    stops = sum(replications(ob2=ob2, belt=runs_of(random.normal(98, 5, 10))) < 10 for _ in range(2000))
    assert stops <= 16


def test_the_example_settles_on_the_very_runs_that_a_fixed_number_gives(example):
    options = {"settings": {"policy.candidates": ["ob2", "timed"], "policy.margin_s": 0}, "workers": 1}
    settled = racktwin.recommend(example, **options)
    assert settled.replications < 10
    assert (
        settled.as_json()
        == racktwin.recommend(example, replications=settled.replications, **options).as_json()
    )


@pytest.mark.parametrize(("share", "runs"), [(0, 1), (0.3, 3)])
def test_completion_points_share_a_run_only_where_no_order_has_a_label(short_day, share, runs):
    rules, totals = ["sorter", "ob2", "belt"], []
    settings = {"workload.sequential_share": share, "policy.candidates": rules}
    result = racktwin.recommend(
        short_day,
        settings=settings,
        replications=1,
        workers=1,
        progress=lambda _, total: totals.append(total),
    )
    assert max(totals) - len(result.prospects) == runs
    assert {one.name: one.kpis for one in result.alternatives} == {
        rule: racktwin.simulate(short_day, settings=settings | {"policy.completion_point": rule}).kpis
        for rule in rules
    }
