"""An emulated plant that reports tasks runs as its model does, and can be steered while it runs."""

import csv
import json
from statistics import fmean

import pytest

import racktwin
from racktwin.following.state.view import state_of
from racktwin.following.tasks.layout import mirror_of
from racktwin.following.tasks.start import TaskStart
from racktwin.v1.fitting_pb2 import Calibration
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.v1.simulation_pb2 import LiveSource
from racktwin.warehouse.registry import system_for
from tests.kinds import MINUTE, TASK_KINDS, holdings_in, small_site
from tests.live import MIDNIGHT, example_plant, twin_after

pytestmark = pytest.mark.xdist_group("task emulator")


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return {kind: small_site(kind, tmp_path_factory.mktemp(kind)) for kind in TASK_KINDS}


def ends(said):
    return [one.content for one in said if one.content.get("phase") == "end"]


def test_a_vlm_left_alone_has_the_very_times_of_a_simulation(sites):
    plant = example_plant(sites["vlm"])
    plant.run_out()
    records = racktwin.simulate(sites["vlm"]).records
    assert plant.kpis()["cycle_time_s"] == pytest.approx(
        fmean(one["end_s"] - one["release_s"] for one in records)
    )


def test_an_avsrs_left_alone_has_the_very_times_of_a_simulation(tmp_path):
    path = racktwin.example("avsrs", tmp_path, days=1)
    plant = example_plant(path)
    # Every pallet gets its lane and every row an instant of its own, so that nothing is left to draw or to sort.
    orders = list(csv.DictReader(path.with_name("orders.csv").read_text().splitlines()))[:500]
    tables = {
        "inventory.csv": mirror_of(plant.site).inventory(plant.site, [], plant.stock),
        "orders.csv": [row | {"time": int(row["time"]) + number} for number, row in enumerate(orders)],
    }
    for name, rows in tables.items():
        with path.with_name(name).open("w") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    plant = example_plant(path)
    plant.run_out()
    simulated = racktwin.simulate(path).kpis["operations"]["retrieve"]["throughput_time_s"]
    assert plant.kpis()["cycle_time_s"] == pytest.approx(simulated)


def test_an_mls_left_alone_is_as_near_to_a_simulation_as_its_random_times_allow(sites):
    plant = example_plant(sites["mls"])
    finished = [task["time"] for task in ends(plant.run_out()) if task["finishes"]]
    simulated = max(one["finished_s"] for one in racktwin.simulate(sites["mls"]).records)
    assert (max(finished) - MIDNIGHT) / 1000 - 8 * 3600 == pytest.approx(simulated - 8 * 3600, rel=0.03)


@pytest.mark.parametrize(("kind", "rule"), [("avsrs", "closest-tier"), ("vlm", "sequenced")])
def test_a_command_in_mid_run_changes_what_follows(sites, kind, rule):
    free, told = (example_plant(sites[kind]) for _ in range(2))
    for plant in (free, told):
        plant.run_until(plant.start_ms + 20 * MINUTE)
    told.obey("1", rule)
    theirs, ours = (
        [task["moves"] for task in ends(plant.run_out()) if task["finishes"]] for plant in (free, told)
    )
    assert len(theirs) == len(ours)
    assert theirs != ours


def test_an_mls_turns_to_a_sequence_in_the_middle_of_a_wave(sites):
    plant = example_plant(sites["mls"])
    plant.run_until(482 * MINUTE)
    last = sites["mls"].with_name("orders.csv").read_text().splitlines()[-1].partition(",")[0]
    plant.obey("1", "optimised", {"order_sequence": [last]})
    finished = [line for task in ends(plant.run_out()) if task["finishes"] for line in task["lines"]]
    assert finished.index(f"line-{len(plant)}") < len(finished) / 2


@pytest.mark.parametrize(
    ("kind", "machine", "hour"),
    [("avsrs", "shuttle-1", 6), ("avsrs", "lift-up", 6), ("mls", "shuttle-2", 8), ("mls", "station-1", 8)],
)
def test_a_machine_starts_nothing_while_it_is_down_and_no_line_is_lost(sites, kind, machine, hour):
    plant = example_plant(sites[kind], faults=[f"{machine}@{hour}:05-{hour}:30"])
    tasks = ends(plant.run_out())
    starts = [(task["start"] - MIDNIGHT) / MINUTE - 60 * hour for task in tasks if task["machine"] == machine]
    # The job in hand may take a few minutes.
    assert not [minute for minute in starts if 8 < minute < 30]
    assert max(starts) > 30
    assert sum(task["finishes"] for task in tasks) == len(plant)


def test_lines_that_only_a_lost_aisle_could_serve_are_cancelled(sites):
    plant = example_plant(sites["mls"], faults=["shuttle-2@8:05"])
    state = state_of(twin_after(plant.site, plant.run_out()))
    totals = state.summary.totals
    assert (state.summary.open_orders, totals.picks + totals.withdrawn) == (0, len(plant))
    assert totals.withdrawn > 0
    assert holdings_in(state) == plant.stock


def test_a_hub_walks_the_lists_that_it_is_sent_and_ignores_them_a_second_time(sites):
    plant = example_plant(sites["hub"])
    said, site = plant.run_until(541 * MINUTE), plant.site
    start = TaskStart(state_of(twin_after(site, said)), MIDNIGHT, LiveSource(), Calibration(), Forecast())
    planned = system_for("hub").simulate(site, start.workload(site), (5, 0), detail=True).plan["pick_lists"]
    # Handlers whom the hub would not have chosen itself.
    lists = {f"handler-{20 - place}": stops for place, stops in enumerate(filter(None, planned.values()))}
    for moment in (542, 543):
        plant.obey(str(moment), plant.rule, json.loads(json.dumps({"pick_lists": lists})))
        said += plant.run_until(moment * MINUTE)
    said += plant.run_out()
    for handler, stops in lists.items():
        picks = [task for task in ends(said) if (task["machine"], task["activity"]) == (handler, "pick")]
        assert [task["moves"][0]["sku"] for task in picks] == [stop["sku"] for stop in stops if stop["pick"]]
    state = state_of(twin_after(site, said))
    assert len(lists) > 0
    assert (holdings_in(state), state.summary.totals.picks) == (plant.stock, len(plant))
