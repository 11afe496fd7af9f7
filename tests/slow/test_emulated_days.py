from random import Random

import pytest
from hypothesis import given, settings
from hypothesis.strategies import integers

from racktwin.following.state.view import state_of
from racktwin.following.trains.emulation.plant import TrainPlant
from racktwin.following.trains.start import TrainStart
from racktwin.following.way import twin_of
from racktwin.v1.fitting_pb2 import Calibration
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.v1.simulation_pb2 import LiveSource
from racktwin.warehouse.sbsrs.system import SYSTEM
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload
from tests.live import (
    LULL,
    MIDNIGHT,
    assert_adds_up,
    assert_mirrors,
    entries,
    example_plant,
    noisy,
    twin_after,
)
from tests.strategies import crowded_day

seeds = given(integers(0, 10**9))


@pytest.fixture(scope="module")
def day(example):
    plant = example_plant(example, faults=["shuttle-2-3@10:00-11:00"])
    return plant, plant.run_out()


def small_plant(seed, **options):
    site, trains, opening = crowded_day(seed, lasting=False, **options)
    trains = [train._replace(release_ms=train.release_ms + 100_000) for train in trains]
    return TrainPlant(site, SbsrsWorkload(trains, opening), MIDNIGHT)


@pytest.mark.parametrize("noise", [{}, {"duplicates": 0.05, "delay_s": 5}])
def test_after_a_day_the_twin_equals_the_plant(day, noise):
    plant, said = day
    arrived = noisy(said, **noise)
    state = state_of(twin_after(plant.site, arrived))
    assert_mirrors(state, plant.truth())
    events = state.summary.events
    assert (events.duplicate, dict(events.rejected), state.summary.open_orders) == (
        sum("epc" not in one.content for one in arrived) - sum("epc" not in one.content for one in said),
        {},
        0,
    )
    assert not state.trains
    assert_adds_up(events)


@settings(max_examples=60)
@seeds
def test_crowded_days_are_mirrored_too(seed):
    plant = small_plant(seed)
    arrived = noisy(plant.run_out(), seed, duplicates=0.1, delay_s=5)
    assert_mirrors(state_of(twin_after(plant.site, arrived)), plant.truth())


@settings(max_examples=30)
@seeds
def test_a_twin_reloaded_from_its_changes_carries_on_the_same(seed):
    plant, random = small_plant(seed), Random(seed)
    stream = [
        *entries(plant.site, noisy(plant.run_out(), seed, duplicates=0.1, delay_s=9, missed=0.05)),
        LULL,
    ]
    steady, restarted, stored = twin_of(plant.site), twin_of(plant.site), {}
    for entry in stream:
        steady.offer(entry)
        restarted.offer(entry)
        if random.random() < 0.1:
            stored = {
                field: value
                for field, value in (stored | restarted.memory.changes()).items()
                if value is not None
            }
            restarted = twin_of(plant.site, stored)
    assert state_of(restarted) == state_of(steady)


def run_from(site, state):
    start = TrainStart(state, MIDNIGHT, LiveSource(horizon_s=86_400), Calibration(), Forecast())
    return SYSTEM.simulate(start.as_it_stands(site, site), start.workload(site), (0, 0), detail=True)


def assert_resumes_exactly(plant, moments_ms):
    said, twin, states = [], twin_of(plant.site), []
    for moment in moments_ms:
        said = plant.run_until(moment)
        for entry in (*entries(plant.site, said), LULL):
            twin.offer(entry)
        states.append(state_of(twin))
    plant.run_out()
    finished = {move.train.id: move.finished_ms / 1000 for move in plant.model.plan.moves}
    for state in states:
        run = run_from(plant.site, state)
        assert run.kpis["orders"] == state.summary.open_orders
        assert {one["unit_load"]: one["finished_s"] for one in run.records}.items() <= finished.items()
        assert state.summary.totals.overlaps + run.kpis["overlaps"] == plant.truth().overlaps
    return states


@pytest.mark.parametrize("point", ["ob2", "sorter", "timed"])
def test_a_run_from_a_mid_day_state_matches_the_uninterrupted_run(example, point):
    plant = example_plant(example, settings={"satellite.variation": 0, "policy.completion_point": point})
    states = assert_resumes_exactly(plant, [round(hour * 3_600_000) for hour in (7.7, 11.75, 15.9)])
    assert all(sum(0 < train.stage < 23 for train in state.trains) > 10 for state in states)


@settings(max_examples=80)
@seeds
def test_crowded_days_resume_exactly_too(seed):
    assert_resumes_exactly(small_plant(seed), sorted(Random(seed).sample(range(100_000, 2_500_000), 4)))


@settings(max_examples=80)
@seeds
def test_a_run_from_a_muddled_state_never_locks(seed):
    plant, random = small_plant(seed), Random(seed)
    said = noisy(plant.run_until(random.randint(200_000, 1_500_000)), seed, missed=0.3, delay_s=20)
    said = [one for one in said if "job" not in one.content or random.random() < 0.5]
    state = state_of(twin_after(plant.site, said))
    site = plant.site.with_setting("policy.completion_point", random.choice(["ob2", "sorter"]))
    assert "blocked" not in {order["reason"] for order in run_from(site, state).unserved}
