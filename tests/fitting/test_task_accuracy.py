"""The verdict on a twin of reported tasks, through the reducer and the calibrator."""

import pytest

from racktwin.files.site_file import SiteFile
from racktwin.following.tasks.calibration.calibrator import HandlingCalibrator
from racktwin.following.tasks.calibration.learnt import with_learnt
from racktwin.following.tasks.calibration.travel import Travel
from racktwin.following.tasks.layout import mirror_of
from racktwin.v1.fitting_pb2 import FittingState
from racktwin.v1.history_pb2 import Fact, Handling
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.vocabulary.travel import Reported
from tests.kinds import small_site
from tests.live import example_plant
from tools.studies.task_accuracy import facts_of, refits

pytestmark = pytest.mark.xdist_group("task accuracy")


@pytest.fixture(scope="module")
def slow_crane(tmp_path_factory):
    path = small_site("vlm", tmp_path_factory.mktemp("vlm"))
    site = SiteFile.read(path).site()
    return site, list(facts_of(site, example_plant(path, settings={"crane.speed_m_s": 0.5})))


def calibrations(site, facts):
    return [one.calibration for one in refits(site, iter(facts))]


def test_slow_travel_is_unvalidated_though_the_handling_times_are_right(slow_crane):
    first, second, *_ = calibrations(*slow_crane)
    assert abs(first.accuracy.kpis["handling_time_s"].error) < 0.1
    assert first.accuracy.kpis["cycle_time_s"].error < -0.15
    assert not first.accuracy.validated
    assert (second.accuracy.model_version, second.accuracy.validated) == (1, True)


def test_a_what_if_that_sets_a_speed_is_not_hidden_by_the_learnt_one(slow_crane):
    site, model = slow_crane[0].with_setting("crane.speed_m_s", 2), calibrations(*slow_crane)[0].model
    assert with_learnt(site, model).crane.speed_m_s == pytest.approx(0.5, rel=0.02)
    assert with_learnt(site, model, {"crane.speed_m_s"}).crane.speed_m_s == 2


def test_a_restart_gives_the_same_calibrations(slow_crane):
    site, facts = slow_crane
    before = HandlingCalibrator(site, FittingState())
    first = next(filter(None, map(before.take, facts)))
    after = HandlingCalibrator(site, FittingState.FromString(before.state.SerializeToString()))
    assert [first, *filter(None, map(after.take, facts))] == calibrations(site, facts)


def test_lines_with_a_gap_in_their_history_are_not_compared(slow_crane):
    site, facts = slow_crane
    last_of_the_first_test = [fact for fact in facts if fact.HasField("line")][49]
    accuracy = calibrations(site, [fact for fact in facts if fact is not last_of_the_first_test])[0].accuracy
    assert (accuracy.validated, list(accuracy.kpis)) == (False, ["handling_time_s"])


def test_a_history_of_format_1_is_still_learnt_from_but_validates_nothing(slow_crane):
    site, state = slow_crane[0], FittingState()
    state.latest.accuracy.validated = True
    state.latest.accuracy.kpis["handling_time_s"].plant = 10
    pick = Handling(machine="picker", activity="pick", seconds=10, end_ms=1)
    calibrator = HandlingCalibrator(site, state)
    retracted, refitted = filter(None, (calibrator.take(Fact(number=n, handling=pick)) for n in range(1, 51)))
    assert not retracted.accuracy.validated
    assert (refitted.accuracy.validated, refitted.accuracy.kpis["handling_time_s"].error) == (False, 0)
    assert refitted.model.handling[0].mean_s == 10


def test_a_walking_speed_is_learnt_from_scans_alone_without_the_breaks():
    site, scans, now_s = HubSite(), [], 0
    for number in range(60):
        # Slots 1 and 41 are ten bays apart in one aisle: 12 m.
        now_s += 900 if number % 20 == 19 else 24 + (-2, 0, 2)[number % 3]
        scans.append(
            Reported("handler-1", "pick", now_s, now_s := now_s + 8, source=f"forward-{1 + number % 2 * 40}")
        )
    (speed,) = Travel(site, mirror_of(site).legs(site, scans)).fitted()
    assert (speed.mean_s, speed.unit, speed.outliers) == (pytest.approx(0.5, rel=0.02), "m/s", 3)
