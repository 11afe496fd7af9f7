"""What is priced, what the advice says, and what must not change it."""

from math import exp
from random import Random

import pytest
from pydantic import ValidationError

from racktwin.recommendation.ranking import rank
from racktwin.warehouse.hub.decision import MODES as LIVE_DECISION
from racktwin.warehouse.hub.system import SYSTEM
from racktwin.warehouse.vocabulary.run import Run
from racktwin.warehouse.vocabulary.table import Table
from tests.warehouse.hub.support import MODES, advise, fast, line, run, site, slow

HOUR, DAY = 3600, 86_400


def live(counted):
    return SYSTEM.mirror.inventory(site(), counted, SYSTEM.mirror.stock(site(), Table.of("stock", counted)))


def costs(result):
    return {one.name: one.cost for one in result.alternatives}


def a_day(seed=0):
    """Four hours of orders for five fast movers and five slow ones."""
    random = Random(seed)
    return [
        line(sku, random.randint(1, 3), 8 * HOUR + order * 600, f"order {order}")
        for order in range(24)
        for sku in random.sample("ABCDE", 2) + random.sample("FGHIJ", 1)
    ]


def days_of(seeds):
    return [
        one | {"time": one["time"] + day * DAY, "order": f"{day} {one['order']}"}
        for day, seed in enumerate(seeds)
        for one in a_day(seed)
    ]


STOCK = [fast(sku, slot, 14, 1, 20) for slot, sku in enumerate("ABCDE", 1)] + [
    slow(sku, slot) for slot, sku in enumerate("FGHIJ", 11)
]


def quick(mode="joint", **sections):
    return site(mode, routing={"iterations": 3}, **sections)


def test_the_cost_of_one_order_by_hand():
    """16 m; 16 s of walking, two picks, a put and packing; one stock-out; and an hour's wait before."""
    result = advise(site(), [line("A", 11)], [fast("A", 1)])
    assert costs(result)["joint"] == pytest.approx(16 + 2 * 61 / 60 + 10 + 0.05 * (60 + 61 / 60))
    assert run(site(), [line("A", 11)], [fast("A", 1)]).records[0]["forward_stockout"]


def test_weights_that_a_site_does_not_give_follow_its_price_of_a_metre():
    weights = site(weights={"distance": 0.01, "stockout": 3}).weights
    assert (weights.labour, weights.stockout) == (0.02, 3)
    assert site(weights={"distance": 0}).weights.labour == 0
    with pytest.raises(ValidationError, match="at least one weight"):
        site(weights={"distance": 0, "delay": 0})


def test_the_lookahead_s_last_refill_and_the_stock_outs_that_it_spares_are_booked_to_the_next_cycle():
    """Without it, 2 pieces are left for a next cycle of 4 single ones. With it there are 24."""
    chosen = site(forecast={"demand": {"A": 4}})
    result = advise(chosen, [line("A")], live([fast("A", 1, 3, 1, 20)]), LIVE_DECISION)
    joint, ahead = (next(one for one in result.alternatives if one.name == mode) for mode in MODES[2:])
    assert (joint.kpis["distance_m"], ahead.kpis["distance_m"]) == (4, 16)
    beyond_two = 4 - 2 + 2 * exp(-4) + 4 * exp(-4)
    assert joint.cost - ahead.cost == pytest.approx(10 * beyond_two, abs=1e-4)
    assert result.recommended == "joint_lookahead"


@pytest.mark.parametrize("current", MODES[2:])
@pytest.mark.parametrize("stockout", [0, 50])
def test_live_and_offline_agree_on_the_lookahead(current, stockout):
    chosen, lines = quick(current, weights={"stockout": stockout}), days_of(range(12))
    modes = {mode: [run(chosen.with_setting("policy.mode", mode), lines, STOCK)] for mode in MODES[2:]}
    offline = rank(chosen, modes, 0, LIVE_DECISION).recommended
    running = chosen.with_setting("forecast.demand", dict.fromkeys("ABCDE", 4.8))
    low = live([one | {"forward_stock": 9} for one in STOCK[:5]] + STOCK[5:])
    assert advise(running, lines[:18], low, LIVE_DECISION).recommended == offline
    assert offline == ("joint_lookahead" if stockout else current)


def test_the_same_day_five_times_gives_the_same_advice_at_about_the_same_cost():
    chosen = quick("separate", weights={"delay": 0.1})
    short, long = (advise(chosen, days_of([0] * times), STOCK) for times in (1, 5))
    assert short.recommended == long.recommended != "separate"
    assert costs(short) == pytest.approx(costs(long), rel=0.1)


def test_every_alternative_serves_the_same_lines_when_stock_runs_out():
    """Order 1 asks first but is complete last, so a trip for each order would reach the shelf in another order."""
    lines = [line("A", 5, 0, "1"), line("A", 3, 10, "2"), line("A", 2, 20, "3"), line("B", 1, 30, "1")]
    result = advise(site(), lines, [slow("A", 1, reserve_stock=5), slow("B", 2)])
    assert {(one.kpis["completed"], one.kpis["pieces"]) for one in result.alternatives} == {(1, 6)}


def test_the_working_days_add_up_to_the_kpis():
    lines = days_of([0, 1])[: 3 * 34]
    result = run(quick(), lines, STOCK)
    days, kpis = result.tables["Working days"], result.kpis
    assert [day["orders"] for day in days] == [24, 10]
    for column, kpi, scale in [
        ("distance_m", "distance_per_order_m", 1),
        ("work_h", "work_per_order_min", 60),
        ("forward_stockouts", "stockouts_per_order", 1),
    ]:
        assert sum(day[column] for day in days) * scale / 34 == pytest.approx(kpis[kpi], abs=1e-4)
    assert sum(day["order_delay_min"] * day["completed"] for day in days) / 34 == pytest.approx(
        kpis["order_delay_min"]
    )


@pytest.mark.parametrize("listed", ["with slots", "without slots", "not at all"])
@pytest.mark.parametrize("has_orders", [True, False])
def test_neither_rows_nor_names_nor_the_date_change_any_figure(listed, has_orders):
    random, names = Random(1), "ABCDEFGHIJKLMN"
    lines = [
        line(sku, random.randint(1, 2), order // 3 * 1800, str(order) if has_orders else None)
        for order in range(9)
        for sku in random.sample(names[:-2], 3)
    ]
    inventory = [
        {"sku": sku, "weight_kg": random.choice([1, 2]), "reserve_stock": 4}
        | ({"reserve_slot": slot} if listed == "with slots" else {})
        for slot, sku in enumerate(names if listed != "not at all" else "", 1)
    ]
    renamed = dict(zip(names, random.sample(names, len(names)), strict=True))

    def disguised(rows):
        return [row | {"sku": renamed[row["sku"]]} for row in random.sample(rows, len(rows))]

    chosen = quick(
        "joint_lookahead",
        handlers={"variation": 0.3},
        weights={"delay": 2},
        layout={"forward_slots": 4, "bays": 2, "levels": 1},
    )
    plain = advise(chosen, lines, inventory or None)
    later = [one | {"time": one["time"] + 10 * DAY} for one in disguised(lines)]
    other = advise(chosen, later, disguised(inventory) or None)
    assert other.summary == plain.summary
    assert costs(other) == pytest.approx(costs(plain), abs=1e-4)


def worded(current, metres, **kpis):
    rest = {"completed": 1, "days": 2, "order_delay_min": 0.0, "work_h": 9.25, "trips_per_cycle": 2.2}
    rest |= {"handlers_needed": 2, "overrun_days": 0} | kpis
    rest |= dict.fromkeys(("work_per_order_min", "stockouts_per_order", "next_cycle_cost_per_order"), 0)
    runs = {
        name: [Run(rest | {"distance_m": one, "distance_per_order_m": one, "forward_stockouts": one / 100})]
        for name, one in zip(MODES, metres, strict=True)
    }
    return rank(site(current), runs, seed=0).summary


def test_the_advice_leads_with_the_fair_baseline():
    assert worded("per_order", (10_000, 2000, 1000, 1200), order_delay_min=54.4) == (
        "Switch to 'joint' (joint picking and refill trips). Against separate picking and refill trips it costs "
        "50% less: a day takes 1,000 m of walking (-50%) and 9.2 h of work (the same), with 5 stock-outs (-50%), "
        "and an order waits 54 min (the same). Against what you run now it costs 90% less. "
        "It needs 2 handlers, and you have 20; a cycle takes about 2 trips."
    )


@pytest.mark.parametrize("current", MODES[2:])
def test_the_advice_asks_for_no_switch_within_the_noise(current):
    assert worded(current, (10_020, 2004, 1000, 1002)).startswith(f"Keep '{current}' ")


def test_where_the_baseline_wins_it_is_set_against_the_runner_up():
    assert "Against joint picking and refill trips it costs 20% less" in worded(
        "separate", (9000, 800, 1000, 1200)
    )


def test_the_advice_says_when_the_handlers_are_too_few():
    advice = worded("joint", (9000, 2000, 1000, 1200), handlers_needed=23, overrun_days=1, overrun_min=90)
    assert advice.endswith(
        "It needs 23 handlers, and you have only 20: the work overruns the day by 3.0 h on 1 of 2 days."
    )


def test_equally_popular_skus_are_not_slotted_by_the_order_that_they_came_in():
    lines = [
        line(f"{order} {number}", time=order, order=str(order)) for order in range(2) for number in range(20)
    ]
    slots = {row["sku"]: row["reserve_slot"] for row in run(quick(), lines).tables["SKU list"]}
    assert 5 <= sum(slots[f"0 {number}"] <= 20 for number in range(20)) <= 15
