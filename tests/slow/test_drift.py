from collections import defaultdict

import pytest

import racktwin
from racktwin.following.messages import HISTORY
from racktwin.following.trains.calibration.calibrator import Calibrator
from racktwin.following.trains.calibration.drift import DriftDetector, slowdown_of
from racktwin.following.trains.calibration.model import Observation, fit_model
from racktwin.v1.fitting_pb2 import FittingState, SatelliteWatch
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.sbsrs.satellite import satellite_name
from tests.live import example_plant, noisy, twin_after

pytestmark = pytest.mark.xdist_group("drift")


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """A detector that has learnt from two emulated days, and each satellite's cycles of the twenty after them."""
    site = racktwin.example("sbsrs", tmp_path_factory.mktemp("days"), days=22)
    plant = example_plant(site, settings={"faults": []}, worn=1.8)
    depths_m, learnt, later = plant.model.floor.satellite.depths_m, [], defaultdict(list)
    for move in plant.model.plan.moves:
        machine = satellite_name(move.channel.position)
        seen = Observation(
            move.satellite_ms / 1000,
            move.train.operation,
            depths_m[move.slots[0]] * 1000,
            len(move.stacks),
            machine,
        )
        (learnt if move.due_ms < 2 * 86_400_000 else later[machine]).append(seen)
    return DriftDetector(fit_model(learnt)), later


def events(detector, cycles, watch):
    return [(n, event) for n, one in enumerate(cycles, 1) if (event := detector.observe(watch, one, n))]


def slowed(cycles, factor):
    return [one._replace(seconds=one.seconds * factor) for one in cycles]


def test_twenty_healthy_days_raise_at_most_one_false_alarm(days):
    detector, later = days
    assert len(later) == 36
    assert (
        sum(
            not event.recovered
            for cycles in later.values()
            for _, event in events(detector, cycles, SatelliteWatch())
        )
        <= 1
    )


def test_any_satellite_slowed_by_a_fifth_is_flagged_within_30_cycles_and_cleared_once_mended(days):
    detector, later = days
    for cycles in later.values():
        watch = SatelliteWatch()
        ((flagged_at, _),) = events(detector, cycles[:50] + slowed(cycles[50:150], 1.2), watch)
        assert 50 < flagged_at <= 80
        assert slowdown_of(watch) == pytest.approx(1.2, abs=0.07)
        assert [event.recovered for _, event in events(detector, cycles[150:300], watch)] == [True]


def test_a_few_jams_are_no_drift(days):
    detector, later = days
    cycles = later["satellite-1-1"]
    assert not events(detector, cycles[:20] + slowed(cycles[20:22], 30) + cycles[22:60], SatelliteWatch())


def test_a_window_that_starts_in_a_rush_is_judged_with_the_queues_that_it_met(example):
    settings = {
        "calibration.every_trains": 200,
        "policy.completion_point": "sorter",
        "satellite.variation": 0,
    }
    plant = example_plant(
        example, faults=["shuttle-2-3@10:00-11:00"], settings=settings | {"calibration.apply": False}
    )
    calibrator = Calibrator(plant.site, FittingState())
    facts = map(Fact.FromString, twin_after(plant.site, plant.run_out()).outbox.drain()[HISTORY])
    errors = [one.accuracy.kpis["cycle_time_s"].error for fact in facts if (one := calibrator.take(fact))]
    assert errors == pytest.approx([0] * 8, abs=0.02)


def test_a_calibrator_that_restarts_or_hears_facts_twice_publishes_the_same(example):
    plant = example_plant(
        example, worn=1.8, slow=["satellite-1-1=1.5@12:00"], settings={"calibration.every_trains": 500}
    )
    facts = [
        Fact.FromString(one)
        for one in twin_after(plant.site, noisy(plant.run_out(), missed=0.005)).outbox.drain()[HISTORY]
    ]
    steady = Calibrator(plant.site, FittingState())
    published = [
        (fact.number, one, steady.state.SerializeToString()) for fact in facts if (one := steady.take(fact))
    ]
    assert [(one.drift.machine, one.drift.recovered) for _, one, _ in published if one.HasField("drift")] == [
        ("satellite-1-1", False)
    ]
    assert [one.model.version for _, one, _ in published] == list(range(1, len(published) + 1))
    restarted = Calibrator(plant.site, FittingState.FromString(published[1][2]))
    again = [one for fact in facts[:900] + facts[700:] if (one := restarted.take(fact))]
    assert again == [one for _, one, _ in published[2:]]
