"""A fleet's capacity, the requirement, and the advice in words."""

from dataclasses import replace
from statistics import fmean

import pytest

from racktwin.warehouse.avsrs.booking.plan import book
from racktwin.warehouse.avsrs.capacity import flat_out
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.system import SYSTEM
from racktwin.warehouse.engine.clock import DAY_S
from tests.warehouse.avsrs.support import (
    FLEETS,
    at,
    plain_site,
    ranked,
    retrieve,
    run,
    site,
    stock,
    store,
    workload,
)

PAIR = [retrieve(**at(1, 5)), retrieve(**at(1, 8))], [stock(11, **at(1, 5)), stock(11, **at(1, 8))]
"""Two pallets at depth 10. One satellite has them out in 68 s, two in 46 s; the lift needs 6 s more."""


def test_a_busy_tier_holds_up_the_strict_sequence_but_not_the_capacity():
    """A tier's five missions take 16 s each. In sequence, the second tier starts with the first one's fourth."""
    orders = [retrieve(tier, count=5, depth=1, **at(tier, 4)) for tier in (1, 2)]
    chosen = plain_site(
        shuttle={"capacity": 1},
        lift={"transfer_s": 0},
        bays={"capacity": 1, "pickup_s": 0},
        requirement={"throughput_per_h": 1},
    )
    kpis = run(chosen, orders, [stock(5, **at(tier, 4)) for tier in (1, 2)]).kpis
    lift_s = 2
    assert kpis["max_throughput_per_h"] == pytest.approx(10 * 3600 / (5 * 16 + lift_s))
    assert kpis["sequence_throughput_per_h"] == pytest.approx(10 * 3600 / (8 * 16 + lift_s))


@pytest.mark.parametrize("fleet", ["1NFS", "2FS"])
def test_no_pace_beats_the_capacity_that_a_fleet_is_sized_on(fleet):
    tables, chosen = SYSTEM.example().tables, site(fleet=FLEETS[fleet])
    work = workload(chosen, tables["orders.csv"][:300], tables["inventory.csv"])
    seeds = [(0, number) for number in range(SYSTEM.replications(chosen, work))]

    def plants(pace):
        orders = [order._replace(release_ms=round(order.release_ms / pace)) for order in work.orders]
        return [Plant(chosen, book(chosen, replace(work, orders=orders), seed)).run() for seed in seeds]

    capacity = fmean(flat_out(plant).fastest.throughput_per_h for plant in plants(1))
    achieved = [fmean(plant.throughput_per_h for plant in plants(pace)) for pace in (2, 4, 6, 9, 15, 40, 1e9)]
    assert 0.97 * capacity < max(achieved) <= capacity


def test_a_day_repeated_five_times_costs_what_one_does():
    def week(days, weight=0.005):
        orders = [
            move(day * DAY_S + hour * 3600, count=12, **at(1, lane))
            for day in range(days)
            for hour, move in ((8, store), (14, retrieve))
            for lane in (5, 6)
        ]
        return ranked(plain_site(workload={"saturate": True}, weights={"makespan": weight}), orders)

    one, five = week(1), week(5)
    assert [fleet.name for fleet in one.alternatives] == [fleet.name for fleet in five.alternatives]
    # The total of five days would weigh as much as this.
    assert five.recommended != week(1, weight=5 * 0.005).recommended
    day, days = one.alternatives[0].kpis, five.alternatives[0].kpis
    assert day["makespan_per_day_s"] == day["makespan_s"]
    assert days["makespan_per_day_s"] == pytest.approx(days["makespan_s"] / 5)
    assert five.alternatives[0].cost == pytest.approx(one.alternatives[0].cost, rel=0.02)


@pytest.mark.parametrize("required", ["waiting_time_s", "throughput_per_h"])
def test_a_figure_that_is_missing_meets_no_requirement(required):
    chosen = site(requirement={required: 100})
    missing = SYSTEM.shortfall(chosen, {"waiting_time_s": None, "max_throughput_per_h": None})
    assert missing > SYSTEM.shortfall(chosen, {"waiting_time_s": 1e6, "max_throughput_per_h": 1}) > 0


@pytest.mark.parametrize("waiting_s", [1, 30])
def test_a_fleet_does_not_win_by_leaving_a_tier_unserved(waiting_s):
    chosen = plain_site(fleet="2FS", requirement={"waiting_time_s": waiting_s})
    orders = [store(0, **at(1, 1)), store(500, count=3, **at(2, 1))]
    result = ranked(chosen.with_setting("fleet.out_of_use", ["satellite-2-1"]), orders)
    assert [fleet.kpis["completed"] for fleet in result.alternatives] == [4, 4, 1, 1]
    assert result.summary.endswith("which leaves 3 more pallets unserved.")


def test_pallets_that_no_fleet_can_serve_count_against_none():
    result = ranked(plain_site(requirement={"throughput_per_h": 10}), [*PAIR[0], retrieve(0, "Z")], PAIR[1])
    assert result.summary.startswith("1 of 3 orders (33%) cannot be served")
    assert "Keep one fixed satellite a tier (1NFS), the smallest fleet" in result.summary


def test_the_advice_has_plain_names_percentages_and_units():
    assert ranked(plain_site(requirement={"throughput_per_h": 120}), *PAIR).summary == (
        "Choose two free satellites a tier (2FS), the smallest fleet that reaches 120 pallets an hour. "
        "It gives 138 pallets an hour (15% to spare); with one free satellite a tier (1FS) you get "
        "97 pallets an hour (19% short). Compared with today's one fixed satellite a tier (1NFS), it costs 120% more."
    )
    assert ranked(plain_site(requirement={"throughput_per_h": 200}), *PAIR).summary.startswith(
        "No fleet reaches 200 pallets an hour. The closest is two free satellites a tier (2FS), with "
        "138 pallets an hour (31% short). Its bottleneck is the shuttle of tier 1."
    )
    saturated = plain_site(workload={"saturate": True}, weights={"makespan": 1})
    assert "cuts the time to finish a day's orders by 22 s (30%)." in ranked(saturated, *PAIR).summary


def test_the_advice_says_when_the_opening_placement_decides():
    orders, inventory = [retrieve(count=4)], [stock(16), stock(3000, "B")]
    rates = [
        SYSTEM.simulate(chosen, workload(chosen, orders, inventory), (0, number), detail=False).kpis
        for chosen in [site(requirement={"throughput_per_h": 1})]
        for number in range(5)
    ]
    mean = fmean(kpis["max_throughput_per_h"] for kpis in rates)
    result = ranked(site(requirement={"throughput_per_h": mean - 1}), orders, inventory, 5)
    assert "It is close: with one fixed satellite a tier (1NFS) the requirement is met in" in result.summary


@pytest.mark.parametrize(
    ("order", "section", "key", "value"),
    [
        (retrieve(1, "Z", **at(1, 1)), "workload", "infer_stock", True),
        (store(1, "Z"), "policy", "reserve_share", 1),
        (store(1, "Z", **at(1, 1)), "workload", "ignore_positions", True),
    ],
)
def test_a_hint_never_names_a_setting_that_is_in_force(order, section, key, value):
    one_lane, orders = {"tiers": 1, "lanes": 1, "depth_right": 0}, [store(**at(1, 1)), order]
    before, after = (
        run(site(rack=one_lane, **sections), orders) for sections in ({}, {section: {key: value}})
    )
    assert f"{section}.{key} =" in before.notes[-1]
    assert after.unserved
    assert f"{section}.{key} =" not in " ".join(after.notes)


def test_stock_that_is_missing_because_it_was_turned_away_is_not_blamed_on_the_inventory():
    one_lane = site(rack={"tiers": 1, "lanes": 1, "depth_right": 0})
    [note] = run(one_lane, [store(0, "A"), store(1, "B"), retrieve(2, "B")]).notes
    assert "1 had been turned away at storage" in note
    assert "infer_stock" not in note
