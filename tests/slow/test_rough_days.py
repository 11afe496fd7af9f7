"""A whole emulated day with missed events, no job starts, or a wrong clock."""

import pytest

from racktwin.following.state.view import state_of
from tests.live import (
    assert_adds_up,
    example_plant,
    noisy,
    stock_in,
    twin_after,
)


@pytest.fixture(scope="module")
def day(example):
    plant = example_plant(example, faults=["shuttle-2-3@10:00-11:00"])
    return plant, plant.run_out()


def after_a_quiet_hour(plant, said):
    last = said[-1]
    later = {"type": "heartbeat", "time": last.time_ms + 3_600_000}
    return state_of(twin_after(plant.site, [*said, last._replace(content=later)]))


@pytest.mark.parametrize("noise", [{"missed": 0.02}, {"delay_s": 8}])
def test_missed_and_very_late_events_cost_precision_but_no_train_or_stack(day, noise):
    plant, said = day
    state, truth = after_a_quiet_hour(plant, noisy(said, **noise)), plant.truth()
    totals = state.summary.totals
    assert (totals.picks, totals.storages) == (truth.picks, truth.storages)
    assert stock_in(state) == truth.stock
    assert totals.picking_ms == pytest.approx(truth.picking_ms, rel=0.15)
    assert_adds_up(state.summary.events)


def test_photocells_and_rfid_suffice_without_the_machines_jobs(day):
    plant, said = day
    state, truth = after_a_quiet_hour(plant, [one for one in said if "job" not in one.content]), plant.truth()
    totals = state.summary.totals
    assert stock_in(state) == truth.stock
    assert totals.picks == truth.picks
    assert totals.picking_ms == pytest.approx(truth.picking_ms, rel=0.01)


@pytest.mark.parametrize("error_s", [3600, -3600, -1_500_000_000])
def test_a_device_with_a_wrong_clock_is_flagged_and_still_counts(day, error_s):
    plant, said = day
    skewed = [
        one._replace(content=one.content | {"time": one.time_ms + error_s * 1000})
        if one.device == "aisle-4"
        else one
        for one in said
    ]
    state, truth = after_a_quiet_hour(plant, skewed), plant.truth()
    errors = {device.name: device.clock_error_ms / 1000 for device in state.devices if device.clock_error_ms}
    assert errors == {"aisle-4": pytest.approx(error_s, abs=300)}
    assert stock_in(state) == truth.stock
    assert state.summary.totals.picks == truth.picks
    assert state.summary.totals.picking_ms == pytest.approx(truth.picking_ms, rel=0.05)
