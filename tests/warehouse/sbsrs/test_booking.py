from collections import Counter

import pytest

import racktwin
from racktwin.errors import InputError
from racktwin.simulation import jobs
from racktwin.warehouse.sbsrs.booking import plan
from racktwin.warehouse.sbsrs.workload import Position
from tests.support import at, by_id, pick, run, site, stock, store

TINY = {"aisles": 1, "tiers": 1, "channels": 1, "depth": 2}


def places(result, *keys):
    return [tuple(record[key] for key in keys) for record in result.records]


def test_a_channel_is_last_in_first_out():
    trains = [store("in", 0, stacks=(5,), position=at(1, 1, 1)), pick("out", 500, stacks=(0,))]
    assert by_id(run(site(), trains, [stock(stacks=1, tires=2, position=at(1, 1, 1))]))["out"]["tires"] == 5


def test_a_retrieval_waits_for_a_storage_still_under_way():
    records = by_id(run(site(), [pick("out", 10), store("in", 10)]))
    assert records["out"]["shuttle_called_s"] > records["in"]["finished_s"]


def test_a_truck_is_spread_over_the_aisles_that_hold_the_sku():
    opening = [stock(position=at(aisle, tier, 1)) for aisle in (1, 3, 4) for tier in (1, 2)]
    result = run(site(), [pick(f"U{n}", 0, shipment="T") for n in range(12)], opening)
    assert Counter(places(result, "aisle", "tier")) == {(a, t): 2 for a in (1, 3, 4) for t in (1, 2)}


def test_stock_earmarked_for_a_shipment_goes_to_it():
    opening = [stock(position=at(1, 1, 1)), stock(position=at(5, 1, 1), shipment="T")]
    assert places(run(site(), [pick("U", 0, shipment="T")], opening), "aisle") == [(5,)]


def test_storage_policies():
    def stored(policy, seed=0):
        trains = [store(f"U{n}", n * 600) for n in range(6)]
        return places(run(site(policy={"storage": policy}), trains, seed=seed), "aisle", "tier", "channel")

    assert stored("nearest") == [(1, 1, 1)] * 6
    assert [aisle for aisle, _, _ in stored("balanced")] == [1, 2, 3, 4, 5, 6]
    assert len({stored("random", seed)[0] for seed in range(8)}) > 5


def test_part_of_a_position_narrows_the_choice():
    assert places(run(site(), [store("U", 0, position=Position(4, 2))]), "aisle", "tier") == [(4, 2)]


def test_a_train_that_no_channel_can_fill_goes_in_parts():
    opening = [stock(stacks=1, position=at(1, 1, 1)), stock(stacks=2, position=at(2, 1, 1))]
    result = run(site(), [pick("U", 0, stacks=(1, 1, 1))], opening)
    assert places(result, "parts", "tires") == [(2, 3)]
    assert (result.kpis["orders"], result.kpis["completed"]) == (1, 1)


def test_a_quantity_that_differs_from_the_stack_is_reported():
    result = run(site(), [pick("U", 0, stacks=(4,))], [stock(tires=2)])
    assert result.kpis["tires_out"] == 2
    assert "1 retrieved stacks held another number" in result.notes[0]


@pytest.mark.parametrize(
    ("sections", "train", "reason", "detail"),
    [
        ({}, pick("U", 0, "Z"), "missing_stock", "holds 0 of 1 stacks of 'Z'"),
        ({}, pick("U", 0, stacks=(1, 1, 1)), "missing_stock", "holds 2 of 3"),
        ({"rack": TINY}, store("U", 0, "B", (1, 1, 1)), "rack_full", "room in reach for 2 of 3"),
        ({}, store("U", 0, "B", position=at(1, 1, 1)), "rack_full", "aisle 1, tier 1, channel 1, side left"),
        ({"faults": [{"kind": "lift", "aisle": 1}]}, pick("U", 0), "stranded_stock", "lift of aisle 1"),
        (
            {"faults": [{"kind": "channel", "aisle": 1, "tier": 1, "channel": 1, "side": "left"}]},
            pick("U", 0),
            "stranded_stock",
            "is closed",
        ),
        (
            {"faults": [{"kind": "shuttle", "aisle": 2, "tier": 1}]},
            store("U", 0, position=at(2, 1, 1)),
            "unreachable_position",
            "shuttle of aisle 2, tier 1",
        ),
    ],
)
def test_an_order_that_cannot_be_served_is_listed_with_its_reason(sections, train, reason, detail):
    result = run(site(**sections), [train], [stock(stacks=2, position=at(1, 1, 1))])
    (order,) = result.unserved
    assert (order["unit_load"], order["reason"]) == ("U", reason)
    assert detail in order["detail"]
    assert (result.kpis["completed"], result.kpis["unserved"]) == (0, 1)


@pytest.mark.parametrize(
    ("fault", "column"),
    [
        ({"kind": "shuttle", "tier": 1}, "shuttle_called_s"),
        ({"kind": "channel", "tier": 1, "channel": 1, "side": "left"}, "shuttle_called_s"),
        ({"kind": "lift"}, "on_lift_s"),
    ],
)
def test_a_train_waits_out_a_fault_that_ends(fault, column):
    chosen = site(faults=[{"aisle": 1, "end": "1:00", **fault}])
    (record,) = run(chosen, [pick("U", 0)], [stock(position=at(1, 1, 1))]).records
    assert 3600 <= record[column] <= 3604


def test_a_machine_that_fails_for_good_finishes_its_job_and_strands_the_rest():
    chosen = site(faults=[{"kind": "shuttle", "aisle": 1, "tier": 1, "start": 10}])
    result = run(chosen, [pick("U", 0), pick("V", 0)], [stock(position=at(1, 1, 1))])
    assert places(result, "reason") == [(None,), ("stranded_stock",)]


def test_the_twin_s_own_choices_avoid_a_machine_that_is_down():
    chosen = site(faults=[{"kind": "lift", "aisle": 1, "end": 9000}, {"kind": "lift", "aisle": 2}])
    result = run(chosen, [store("U", 0, "B"), pick("V", 0)], [stock(stacks=60)])
    assert all(aisle > 2 for (aisle,) in places(result, "aisle"))


def test_an_inventory_with_more_skus_than_channels_is_refused():
    with pytest.raises(InputError, match="no channel is left for SKU 'C'"):
        run(site(rack=TINY), [], [stock(sku, 1) for sku in "ABC"])


def test_a_file_too_long_to_keep_its_bookings_runs_the_same(short_day, monkeypatch):
    options = {"replications": 2, "workers": 1, "settings": {"policy.candidates": ["ob2", "sorter"]}}
    kept = racktwin.recommend(short_day, **options).as_json()
    jobs._unpack.cache_clear()
    monkeypatch.setattr(plan, "_MOST_TRAINS_KEPT", 0)
    assert racktwin.recommend(short_day, **options).as_json() == kept
