"""Nothing depends on the order of the rows, or on what the SKUs are called."""

from random import Random

import pytest

from racktwin.warehouse.avsrs.booking.opening import drawn
from racktwin.warehouse.avsrs.booking.packing import lanes_for
from racktwin.warehouse.avsrs.booking.plan import book
from racktwin.warehouse.avsrs.decisions import STORAGE
from racktwin.warehouse.avsrs.system import SYSTEM
from racktwin.warehouse.tables.order_lines import LINE_ID
from racktwin.warehouse.vocabulary.table import Table
from tests.warehouse.avsrs.support import (
    FLEETS,
    at,
    column,
    lanes,
    retrieve,
    run,
    site,
    stock,
    store,
    workload,
)

SKUS = "ABCDE"
SMALL = {"tiers": 2, "lanes": 3, "depth_left": 2, "depth_right": 4}


def shuffled(rows, random):
    return random.sample(rows, len(rows))


def crowded_log(random, rows=60):
    return [
        random.choice((store, retrieve))(60 * random.randrange(8), random.choice(SKUS)) for _ in range(rows)
    ]


@pytest.mark.parametrize("seed", range(24))
def test_shuffled_rows_and_renamed_skus_change_no_figure(seed):
    random = Random(seed)
    chosen = site(
        rack=SMALL | {"lanes": 6},
        fleet=FLEETS["2FS"],
        policy={"storage": random.choice(list(STORAGE.alternatives))},
        workload={"infer_stock": seed % 4 == 0},
    )
    places = [{}, {}, {}, {"tier": 2}, {"side": "left"}, at(1, 2), at(2, 1, "right")]
    orders = [order | random.choice(places) for order in crowded_log(random)]
    inventory = [stock(3, sku) for sku in SKUS] + [stock(1, "A"), stock(2, "B", tier=2), stock(0, "Z")]
    names = dict(zip(SKUS + "Z", shuffled(list("UVWXYZ"), random), strict=True))
    others = (
        shuffled([row | {"sku": names[row["sku"]]} for row in rows], random) for rows in (orders, inventory)
    )
    assert run(chosen, *others, seed).kpis == run(chosen, orders, inventory, seed).kpis


@pytest.mark.parametrize("keys", [("tier", "lane", "side"), ("tier", "lane", "side", "depth")])
@pytest.mark.parametrize("stock_from", ["lanes", "log"])
def test_a_shuffled_log_with_coarse_times_replays(keys, stock_from):
    for seed in range(25):
        random, chosen = Random(seed), site(rack=SMALL, policy={"storage": "random"})
        orders = [order | {"time": time} for time, order in enumerate(crowded_log(random, 120))]
        inventory = [stock(3, "A", **at(1, 1, "right")), stock(2, "B", **at(2, 2)), stock(1, "C", **at(2, 3))]
        tick_s = random.choice((5, 30, 1000))
        log = [
            {"time": record["time_s"] // tick_s} | {key: record[key] for key in ("operation", "sku", *keys)}
            for record in run(chosen, orders, inventory, seed).records
            if "lane" in record
        ]
        chosen = chosen.with_setting("workload.infer_stock", stock_from == "log")
        plan = book(chosen, workload(chosen, shuffled(log, random), inventory), (0, 0))
        assert (len(plan.moves), plan.depth_mismatches) == (len(log), 0)


def test_stock_without_lanes_stands_where_the_log_finds_it():
    orders = [
        retrieve(0, "B", depth=14, **at(3, 9)),
        store(1, "C", **at(1, 1)),
        store(2, "C", **at(1, 1, "right")),
    ]
    work = workload(site(), orders, [stock(90), stock(5, "B")])
    for seed in range(5):
        plan = book(site(), work, (seed,))
        assert (plan.refusals, plan.depth_mismatches) == ([], 0)
        assert sum(one.pallets for one in plan.ledger.holdings()) == 95 - 1 + 2


def test_in_one_instant_a_pallet_waits_for_the_one_that_it_needs():
    one_place = site(rack={"tiers": 1, "lanes": 1, "depth_left": 0, "depth_right": 1})
    result = run(one_place, [retrieve(0, "B"), store(0, "B"), retrieve(0, "A")], [stock(1, "A")])
    assert column(result, "sku") == ["A", "B", "B"]
    assert column(result, "operation") == ["retrieve", "store", "retrieve"]
    assert not result.unserved


def test_a_truck_with_given_lanes_is_dealt_round_lanes_and_tiers():
    orders = [retrieve(count=2, **at(tier, lane)) for tier in (1, 2) for lane in (1, 2)]
    found = lanes(run(site(workload={"infer_stock": True}), orders))
    assert [place[:2] for place in found] == [(1, 1), (1, 2), (2, 1), (2, 2)] * 2


def test_overdue_live_lines_keep_their_queue():
    rows = [retrieve(0, sku, **{LINE_ID: sku}) for sku in "BA"]
    assert column(run(site(), rows, [stock(9, "A"), stock(1, "B")]), "sku") == ["B", "A"]


def test_replications_vary_the_opening_and_alternatives_share_it():
    orders, inventory = [retrieve(0, sku) for sku in SKUS], [stock(40, sku) for sku in SKUS]
    found = [tuple(lanes(run(site(), orders, inventory, seed))) for seed in range(5)]
    assert len(set(found)) == 5
    other = site(fleet=FLEETS["3FS"], policy={"storage": "random"})
    assert tuple(lanes(run(other, orders, inventory, 3))) == found[3]


@pytest.mark.parametrize(
    ("inventory", "replications"),
    [([stock(), stock(1, "B")], 5), ([stock(50)], 1), ([stock(**at(1, 1)), stock(1, "B", **at(2, 1))], 1)],
)
def test_there_are_several_replications_only_where_something_is_drawn(inventory, replications):
    assert SYSTEM.replications(site(), workload(site(), [retrieve()], inventory)) == replications


def test_the_twin_places_an_inventory_one_way():
    rows = [stock(5, "B"), stock(20, "C"), stock(5, "A")]
    one, other = (SYSTEM.mirror.stock(site(), Table.of("inventory", its)) for its in (rows, rows[::-1]))
    assert one == other
    assert one == {
        ("lane-1-1-L", "C"): 16,
        ("lane-2-1-L", "C"): 4,
        ("lane-3-1-L", "A"): 5,
        ("lane-4-1-L", "B"): 5,
    }


def test_an_inventory_that_fits_one_way_only_fits_in_every_order_and_replication():
    """Two lanes of 16 and two of 22. The nearest lanes would give a SKU of 20 two of them."""
    chosen, rows = site(rack={"tiers": 1, "lanes": 2}), [stock(20, "A"), stock(21, "B"), stock(32, "C")]
    for seed in range(6):
        opening = drawn(chosen.rack, workload(chosen, [], shuffled(rows, Random(seed))), (seed,))
        sides = sorted((sku, position.side) for sku, _, position in opening)
        assert sides == [("A", "right"), ("B", "right"), ("C", "left"), ("C", "left")]
    assert lanes_for([20, 21, 33], (16, 22), (2, 2)) is None
