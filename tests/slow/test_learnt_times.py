"""Whole emulated days on machines that are not as the site file says."""

import json
from random import Random

import pytest

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.following.messages import HISTORY
from racktwin.following.trains.calibration.calibrator import Calibrator
from racktwin.following.trains.messages import model_of
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.runtime import store
from racktwin.v1 import fitting_pb2
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.sbsrs.calibration import calibrated
from tests.fitting.plants import WRONG, plant_of, rows_of, times_of, written
from tests.live import noisy, twin_after
from tests.servers import eventually, running
from tests.support import command

pytestmark = pytest.mark.xdist_group("learnt_times")


@pytest.fixture(scope="module")
def site(example):
    return SiteFile.read(example).site()


@pytest.fixture(scope="module")
def day(example):
    plant = plant_of(example, worn=1.3)
    return plant, plant.run_out(), rows_of(plant)


def without(rows, *places):
    return [row for row in rows if not row["place"].startswith(places)]


def fitted(site, rows, folder):
    fit = racktwin.fit(written(folder / "log.csv", rows))
    return fit, times_of(calibrated(site, fit.model)), " ".join(fit.notes)


def test_with_seven_times_wrong_a_rough_log_brings_the_error_within_3_percent(example, day, tmp_path):
    random = Random(0)
    rows = [row | {"time": int(row["time"])} for row in without(day[2], "lift", "ob1")]
    rows = [row for row in rows if row["event"] == "released" or random.random() > 0.02]
    result = racktwin.validate(example, written(tmp_path / "log.csv", rows))
    assert result.configured["kpis"]["cycle_time_s"]["error"] < -0.1
    assert abs(result.calibrated["kpis"]["cycle_time_s"]["error"]) < 0.03
    assert any("unstacker cannot be told from the merge" in note for note in result.notes)


def test_jams_and_missed_edges_move_no_time(site, day, tmp_path):
    random, late_from = Random(1), {}
    for row in day[2]:
        if random.random() < 0.01:
            late_from.setdefault(row["unit_load"], row["time"])
    rows = [
        row | {"time": row["time"] + 90 * (row["time"] > late_from.get(row["unit_load"], 1e9))}
        for row in day[2]
    ]
    _, times, _ = fitted(site, [row for row in rows if random.random() > 0.03], tmp_path)
    assert times == pytest.approx(times_of(day[0].site), rel=0.02)


def test_times_that_are_seen_only_together_get_no_figure_and_their_sum_is_right(site, day, tmp_path):
    fit, times, notes = fitted(site, without(day[2], "ib", "lift", "shuttle", "belt"), tmp_path)
    unsure = {one["name"] for one in fit.as_json()["times"] if one["seconds"] is None}
    assert {"merge", "belt-3"} <= unsure
    assert not unsure & {"handover", "shuttle_loaded", "unstacker"}
    assert "cannot separate the merge and the belt" in notes
    assert times["belt.merge_s"] + times["belt-3"] == pytest.approx(2.6 + 66 / 0.7, abs=0.2)


def test_what_no_photocell_saw_keeps_the_site_s_value(site, day, tmp_path):
    rows = [
        row for row in day[2] if row["place"].startswith(("belt", "sorter")) or row["event"] == "released"
    ]
    fit, times, notes = fitted(site, rows, tmp_path)
    belt = {key: value for key, value in times_of(day[0].site).items() if key.startswith("belt-")}
    assert times == pytest.approx(times_of(site) | belt, rel=0.01)
    assert (fit.strata, "Not timed, so the site's values stay: the shuttle's loaded" in notes) == ([], True)


def test_a_photocell_that_is_not_where_its_name_says_is_left_out(site, day, tmp_path):
    """This one sees a train's first tire, where the last is meant."""
    on_ob2 = {row["unit_load"]: row["time"] for row in day[2] if row["place"].startswith("ob2")}
    rows = [
        row | {"time": on_ob2[row["unit_load"]] + 4.2} if row["place"].startswith("ob1") else row
        for row in day[2]
    ]
    _, times, notes = fitted(site, rows, tmp_path)
    assert "does not follow the twin's machines" in notes
    assert (times["unstacker.tire_s"], times["belt.merge_s"]) == (3, 2)


def test_a_merge_that_is_slower_than_the_unstacker_and_both_scatters(example, site, tmp_path):
    plant = plant_of(example, {"belt.merge_s": 3, "unstacker.tire_s": 1.8})
    assert fitted(site, rows_of(plant), tmp_path)[1] == pytest.approx(times_of(plant.site), rel=0.01)
    plant = plant_of(example, {"belt.variation": 0.1, "unstacker.variation": 0.15})
    learnt = calibrated(site, fitted(site, rows_of(plant), tmp_path)[0].model)
    assert (learnt.belt.variation, learnt.unstacker.variation) == pytest.approx((0.1, 0.15), rel=0.12)


def test_the_commands_slow_a_lift_and_a_belt_and_find_them(example, tmp_path):
    log, slow = tmp_path / "log.csv", ("--slow", "lift-2-down=1.3@13:00", "--slow", "belt-3=1.2@13:00")
    assert command("emulate", example, *slow, "--log", log).returncode == 0
    result = json.loads(command("fit", log, "--json", "--out", tmp_path).stdout)
    assert result["machine_slowdown"] == pytest.approx({"lift-2-down": 1.3, "belt-3": 1.2}, abs=0.02)
    assert "Belt from aisle 3" in (tmp_path / "report.html").read_text("utf-8")
    refused = command("emulate", example, "--slow", "lift-9=1.3", "--log", log)
    assert (refused.returncode, "no machine 'lift-9'" in refused.stderr) == (2, True)


def facts_of(twin):
    return [Fact.FromString(one) for one in twin.outbox.drain()[HISTORY]]


@pytest.fixture(scope="module")
def followed(request, site, day):
    """The twin and its two calibrations. A rough feed has no job starts, and misses one edge in 200."""
    is_rough = request.param == "rough"
    said = noisy([one for one in day[1] if not (is_rough and "job" in one.content)], missed=0.005 * is_rough)
    twin, calibrator = twin_after(site, said), Calibrator(site, fitting_pb2.FittingState())
    return twin, *filter(None, map(calibrator.take, facts_of(twin)))


@pytest.mark.parametrize("followed", ["whole", "rough"], indirect=True)
def test_the_live_twin_learns_a_belt_that_it_tracked_wrongly_at_first(site, day, followed):
    _, first, second = followed
    assert first.accuracy.kpis["cycle_time_s"].error < -0.1
    assert times_of(calibrated(site, model_of(second.model))) == pytest.approx(
        times_of(day[0].site), rel=0.02
    )


@pytest.mark.parametrize("followed", ["whole", "rough"], indirect=True)
def test_its_cycle_time_is_then_right(followed):
    assert abs(followed[2].accuracy.kpis["cycle_time_s"].error) < 0.03


COUNTS_TOO_FEW = pytest.mark.xfail(strict=True, reason="with missed edges, overlaps come out 3% low")


@pytest.mark.parametrize("followed", ["whole", pytest.param("rough", marks=COUNTS_TOO_FEW)], indirect=True)
def test_its_overlaps_are_then_right(day, followed):
    assert followed[0].memory.ledger.totals.overlaps == pytest.approx(day[0].truth().overlaps, rel=0.02)


def test_a_calibrator_that_restarts_between_drifts_publishes_the_same(example, site):
    facts = facts_of(twin_after(site, plant_of(example, {}, ["belt=1.3@14:00"]).run_out()))
    steady = Calibrator(site, fitting_pb2.FittingState())
    published = [(one, steady.state.SerializeToString()) for fact in facts if (one := steady.take(fact))]
    assert sorted(one.drift.machine for one, _ in published if one.drift.machine) == [
        f"belt-{a}" for a in range(1, 7)
    ]
    restarted = Calibrator(site, fitting_pb2.FittingState.FromString(published[2][1]))
    assert list(filter(None, map(restarted.take, facts))) == [one for one, _ in published[3:]]


def test_the_service_serves_the_times_flags_a_lift_and_keeps_its_stores_small(example, tmp_path):
    path = tmp_path / "site.toml"
    text = example.read_text().replace("reorder_s = 5", "replications = 2\nhorizon_s = 600\nreorder_s = 0.1")
    path.write_text(f"{text}\n[calibration]\nevery_trains = 120\nwindow_trains = 500\n")
    plant = plant_of(example, slow=["lift-2-down=1.4@15:00"])
    with running(tmp_path, path) as live, Player(plant, Network(Noise(), 0), live.settings) as player:

        def calibrations():
            return live.fitting.ListCalibrations(fitting_pb2.ListCalibrationsRequest()).calibrations

        player.play(0)
        eventually(lambda: len(calibrations()) >= 14 and calibrations()[-1].model.machines.slowdown, 180)
        accuracy = live.fitting.GetAccuracy(fitting_pb2.GetAccuracyRequest())
        assert dict(accuracy.machine_slowdown) == {"lift-2-down": pytest.approx(1.4, abs=0.05)}
        metrics = live.metrics("fitting")
        assert metrics["racktwin_machine_slowdown_ratio", "lift-2-down", "tire-hub"] > 1.3
        assert metrics["racktwin_machines_drifting", "tire-hub"] == 1
        assert metrics["racktwin_satellites_drifting", "tire-hub"] == len(accuracy.slowdown)
        assert metrics["racktwin_learnt_time_seconds", "tire-hub", "handover"] == pytest.approx(
            WRONG["shuttle.handover_s"], rel=0.01
        )
        assert live.fitting.GetModel(fitting_pb2.GetModelRequest(version=1)).model.version == 1
        with store.connect(live.settings) as redis:
            assert redis.hlen(store.key("tire-hub", "models")) == 10
            assert 520 <= redis.xlen(store.key("tire-hub", "history")) < 1300
        assert "Handover" in command("model", "--data", tmp_path / "data").stdout
