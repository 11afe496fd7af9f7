"""Which lane a pallet gets, and why one is refused."""

import pytest

from tests.warehouse.avsrs.support import FLEETS, at, column, lanes, retrieve, run, site, stock, store


def stored(policy, orders, inventory=(), seed=0, **rack):
    return lanes(run(site(policy={"storage": policy}, rack=rack), orders, inventory, seed))


def test_a_lane_fills_from_the_back_and_empties_from_the_front():
    result = run(
        site(), [store(count=2, **at(1, 1)), store(1, **at(1, 1, "right")), retrieve(9, count=2, **at(1, 1))]
    )
    assert column(result, "depth") == [16, 15, 22, 15, 16]


def test_batch_near_keeps_a_batch_in_two_neighbouring_lanes_and_moves_the_next_on():
    found = stored(
        "batch-near", [store(count=6), store(0, "B", count=2)], [stock(1, "C", **at(1, 1, "right"))]
    )
    assert found == [(1, 1, "left"), (1, 2, "left")] * 3 + [(2, 1, "left"), (2, 1, "right")]


def test_the_closest_tier_and_the_closest_lane():
    orders = [store(0, sku) for sku in "ABC"]
    assert stored("closest-tier", orders) == [(1, 1, "left"), (1, 1, "right"), (1, 2, "left")]
    assert stored("closest_lane", orders) == [(1, 1, "left"), (1, 1, "right"), (2, 1, "left")]


def test_random_storage_follows_the_seed_and_not_the_fleet():
    orders = [store(0, f"S{number}") for number in range(60)]
    found = stored("random", orders)
    assert {tier for tier, _, _ in found} == {1, 2, 3, 4, 5}
    assert found != stored("random", orders, seed=1)
    assert found == lanes(run(site(policy={"storage": "random"}, fleet=FLEETS["3FS"]), orders))


def test_a_tight_rack_fills_begun_lanes_first():
    assert (
        len(set(lanes(run(site(policy={"storage": "random", "reserve_share": 1}), [store(count=16)])))) == 1
    )


def test_a_truck_is_spread_over_the_tiers_a_shuttle_load_at_a_time():
    found = lanes(run(site(), [retrieve(count=10)], [stock(190)]))
    assert [tier for tier, _, _ in found] == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert len(set(found)) == 10


def test_part_of_a_position_narrows_the_choice():
    assert stored("batch-near", [store(tier=4), store(1, "B", lane=7, side="right")]) == [
        (4, 1, "left"),
        (1, 7, "right"),
    ]


@pytest.mark.parametrize(
    ("order", "reason", "detail"),
    [
        (retrieve(0, "Z"), "missing_stock", "no lane holds"),
        (retrieve(0, "B", **at(1, 1)), "missing_stock", "tier 1, lane 1, side left holds 'A'"),
        (store(0, "B", **at(1, 1)), "position_taken", "holds 'A'"),
        (store(**at(1, 1)), "position_taken", "is full"),
        (store(0, "Z"), "rack_full", "no lane is empty"),
        (store(tier=2), "unreachable_position", "no shuttle"),
        (retrieve(0, "C"), "stranded_stock", "no shuttle"),
    ],
)
def test_what_cannot_be_served_is_listed_with_its_reason(order, reason, detail):
    chosen = site(rack={"tiers": 2, "lanes": 1}, fleet={"out_of_use": ["satellite-2-1"]})
    inventory = [stock(16, **at(1, 1)), stock(2, "B", **at(1, 1, "right")), stock(1, "C", tier=2)]
    result = run(chosen, [order, retrieve(5, "B")], inventory)
    [refused] = result.unserved
    assert (refused["reason"], refused["unit_load"]) == (reason, "row 1")
    assert detail in refused["detail"]
    assert [result.kpis[name] for name in ("orders", "completed", "unserved")] == [2, 1, 1]
    assert reason.replace("_", " ") in result.notes[0]


def test_a_logged_depth_is_followed_and_a_mismatch_noted():
    result = run(site(), [store(depth=16, **at(1, 1)), store(depth=3, **at(1, 1))])
    assert column(result, "depth") == [16, 3]
    assert "1 rows give another depth" in result.notes[0]


def test_the_stock_that_a_log_implies():
    orders = [
        retrieve(0, depth=7, **at(2, 3)),
        store(1, "B", depth=20, **at(1, 1, "right")),
        store(2, "C"),
        *[retrieve(3, "C")] * 4,
    ]
    result = run(site(workload={"infer_stock": True}), orders, [stock(500, "Z")])
    assert result.kpis["unserved"] == 0
    [note] = result.notes
    assert f"the {10 + 2 + 3} pallets" in note
