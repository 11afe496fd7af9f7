"""Each kind that reports tasks, at the usual period of 800 lines. `tools.studies.task_accuracy` runs longer."""

from itertools import islice

import pytest

import racktwin
from racktwin.files.site_file import SiteFile
from tests.kinds import MINUTE, TASK_KINDS
from tests.live import example_plant
from tools.studies.task_accuracy import facts_of, refits, slower

DAYS = {"avsrs": 2, "mls": 7, "vlm": 3, "hub": 1}


def calibrations(kind, folder, count, is_slow=False, commands=None, **options):
    path = racktwin.example(kind, folder, days=DAYS[kind])
    site = SiteFile.read(path).site()
    plant = example_plant(path, settings=slower(site) if is_slow else {}, seed=3, **options)
    return site, [one.calibration for one in islice(refits(site, facts_of(site, plant, commands)), count)]


@pytest.mark.parametrize("kind", TASK_KINDS)
def test_slower_travel_is_first_unvalidated_and_then_learnt(kind, tmp_path):
    site, (first, second) = calibrations(kind, tmp_path, 2, is_slow=True)
    assert (first.accuracy.model_version, first.accuracy.validated) == (0, False)
    assert (second.accuracy.model_version, second.accuracy.validated) == (1, True)
    assert abs(second.accuracy.kpis["cycle_time_s"].error) <= 0.05
    learnt = {one.key: one.mean_s for one in first.model.handling}
    assert {key: learnt[key] for key in slower(site)} == pytest.approx(slower(site), rel=0.02)
    if kind == "hub":
        # The wait for the cycle's end would have hidden it.
        assert abs(first.accuracy.kpis["cycle_time_s"].error) < 0.05


@pytest.mark.parametrize(
    ("kind", "rule", "fault"),
    [
        ("avsrs", "closest-tier", "lift-up@9:00-9:40"),
        ("mls", "arrival", "shuttle-2@8:10-8:40"),
        ("vlm", "sequenced", "crane@9:00-9:30"),
        ("hub", "per_order", "handler-1@9:00-12:00"),
    ],
)
def test_a_healthy_plant_is_validated_through_a_command_and_a_fault(kind, rule, fault, tmp_path):
    _, (first,) = calibrations(kind, tmp_path, 1, commands={610 * MINUTE: rule}, faults=[fault])
    assert first.accuracy.validated
