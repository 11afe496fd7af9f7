"""A completion point for each truck, from the weights that its orders give."""

import json

import pytest

import racktwin
from racktwin.errors import InputError
from racktwin.warehouse.sbsrs.planning import trial

SITE = """
kind = "sbsrs"
data = { orders = "orders.csv", inventory = "inventory.csv" }
belt = { aisle_pitch_m = 1 }
[policy]
candidates = ["ob2", "belt", "sorter", "per_shipment"]
"""
MEANINGS = {"policy.priorities": {"Depot": 50, "retail": 0, "1": 50, "2": 0}}


def site_with(folder, column, depot, shop):
    """Two like trucks, whose second label cuts into the first unless it waits for the sorter."""
    rows = [
        f"{hour}:00,retrieve,{sku},{truck},{label},{truck}{label},5,{cell}"
        for hour, truck, cells in ((8, "DEPOT", depot), (9, "SHOP", shop))
        for (sku, label), cell in zip(("A1", "A1", "A1", "B2"), cells, strict=True)
    ]
    heading = f"time,operation,sku,shipment,label,unit_load,quantity,{column}"
    (folder / "orders.csv").write_text("\n".join([heading, *rows]))
    (folder / "inventory.csv").write_text(
        "sku,count,quantity,aisle,tier,channel,side\nA,6,5,6,1,9,L\nB,2,5,1,1,1,L"
    )
    (folder / "site.toml").write_text(SITE)
    return folder / "site.toml"


def recommend(site, settings=None, **options):
    return racktwin.recommend(site, settings=settings, replications=3, workers=1, **options)


@pytest.mark.parametrize(
    ("column", "depot", "shop"),
    [
        ("overlap_weight", ["50"] * 4, ["0"] * 4),
        ("Overlap Weight", ["", "", "50.0", ""], ["", "", "", "0"]),
        ("priority", ["DEPOT ", "depot", "", ""], ["Retail"] * 4),
        ("Priority", ["01", "1.0", "1", ""], ["2"] * 4),
    ],
)
def test_only_the_truck_that_minds_overlaps_waits(tmp_path, column, depot, shop):
    result = recommend(site_with(tmp_path, column, depot, shop), MEANINGS, out=tmp_path / "out")
    told = json.loads((tmp_path / "out" / "plc.json").read_text())
    assert (told["completion_point"], told["by_shipment"]["SHOP"]) == ("per_shipment", "ob2")
    assert told["by_shipment"]["DEPOT"] != "ob2"
    kpis = {one.name: one.kpis for one in result.alternatives}
    assert kpis["ob2"]["weighted_overlaps_per_day"] == 50 * kpis["ob2"]["overlaps"] / 2
    assert kpis["per_shipment"]["weighted_overlaps_per_day"] == 0 < kpis["per_shipment"]["overlaps"]
    assert result.alternatives[0].cost == pytest.approx(kpis["per_shipment"]["cycle_time_s"], abs=0.01)
    assert "weighted overlaps" in result.summary


def test_a_priority_that_the_site_does_not_explain_changes_nothing_and_says_so(tmp_path):
    result = recommend(site_with(tmp_path, "Priority", ["high"] * 4, ["low", "9", "", "x"]))
    assert "weighted_overlaps_per_day" not in result.run.kpis
    assert any("'Priority' changes nothing until policy.priorities" in note for note in result.notes)


@pytest.mark.parametrize(
    ("column", "shop", "message"),
    [
        ("priority", ["retail", "", "", "urgent"], r"row 9, .*'urgent', expected one of policy\.priorities"),
        ("priority", ["retail", "", "", "depot"], "row 9, .*a weight of 0, as in row 6 of shipment 'SHOP'"),
        ("overlap_weight", ["1", "", "2", ""], "row 8, .*a weight of 1, as in row 6"),
        ("overlap_weight", ["-1", "", "", ""], "row 6, column 'overlap_weight'"),
        ("overlap_weight", ["high", "", "", ""], "row 6, column 'overlap_weight'"),
        ("overlap_weight", ["99999999", "", "", ""], "at most 1,000,000"),
    ],
)
def test_an_unclear_weight_is_refused(tmp_path, column, shop, message):
    with pytest.raises(InputError, match=message):
        racktwin.simulate(site_with(tmp_path, column, [""] * 4, shop), settings=MEANINGS)


def test_no_truck_gets_a_point_that_the_plc_lacks(tmp_path):
    site = site_with(tmp_path, "overlap_weight", ["50"] * 4, ["0"] * 4)
    settings = {"policy.completion_point": "per_shipment", "policy.candidates": ["belt", "sorter"]}
    plan = racktwin.simulate(site, settings=settings).plan
    assert {*plan["by_shipment"].values(), plan["other_shipments"]} <= {"belt", "sorter"}


def test_the_plan_is_judged_on_other_random_numbers_than_it_was_chosen_on(tmp_path, monkeypatch):
    chosen_on, run_plant = set(), trial.run_plant
    monkeypatch.setattr(trial, "run_plant", lambda *given: (chosen_on.add(given[2]), run_plant(*given))[1])
    recommend(site_with(tmp_path, "overlap_weight", ["50"] * 4, ["0"] * 4))
    assert chosen_on
    assert chosen_on.isdisjoint((0, replication) for replication in range(1000))
