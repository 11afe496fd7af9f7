"""Runs against hand calculations, in the hall that `support` describes."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from racktwin.errors import InputError
from racktwin.warehouse.hub.system import SYSTEM
from tests.warehouse.hub.support import MODES, fast, line, run, site, slow, stops, workload

HOUR = 3600


def test_one_line_waits_for_the_cycle_s_end_then_is_walked_to_picked_and_packed():
    result = run(site(), [line("A", 3, time=600)], [slow("A", 3)])
    assert result.kpis["distance_m"] == 2 * (4 + 4)
    assert result.records[0]["packed_s"] == HOUR + 16 + 10 + 5
    assert result.kpis["order_delay_min"] == pytest.approx((3000 + 31) / 60)


def test_further_pieces_add_their_share_of_a_pick():
    result = run(site(handlers={"extra_piece": 0.5}), [line("A", 3)], [slow("A", 3)])
    assert result.records[0]["packed_s"] == HOUR + 16 + 20 + 5


def test_two_far_stops_are_joined_by_the_back_cross_aisle():
    result = run(site(), [line("A"), line("B")], [slow("A", 9), slow("B", 19)])
    assert result.kpis["distance_m"] == (4 + 10) + (2 + 4 + 2) + (10 + 8)


@pytest.mark.parametrize(
    ("mode", "trips", "distance_m", "reserve_visits"),
    [("per_order", 3, 4 + 16 + 16, 2), ("separate", 2, 20 + 16, 2), ("joint", 1, 20, 1)],
)
def test_the_modes_on_a_forward_pick_a_reserve_pick_and_a_refill(mode, trips, distance_m, reserve_visits):
    lines = [line("A", 6, order="1"), line("B", order="2")]
    kpis = run(site(mode, sharing="least_walking"), lines, [fast("A", 1), slow("B", 3)]).kpis
    assert (kpis["trips"], kpis["distance_m"], kpis["reserve_visits"]) == (trips, distance_m, reserve_visits)
    assert kpis["refills"] == 1


def test_per_order_does_not_wait_for_the_cycle():
    result = run(site("per_order"), [line("A", time=600)], [slow("A", 3)])
    assert result.records[0]["packed_s"] == 600 + 31


@pytest.mark.parametrize(("pieces", "refills"), [(5, 0), (6, 1)])
def test_a_slot_is_topped_up_only_below_its_point(pieces, refills):
    assert run(site(), [line("A", pieces)], [fast("A", 1)]).kpis["refills"] == refills


def test_forward_stock_carries_over_and_what_it_lacks_comes_from_reserve():
    result = run(site(), [line("A", 4), line("A", 9, HOUR), line("A", 15, 2 * HOUR)], [fast("A", 1)])
    assert stops(result) == [
        *[("forward-1", 0, 4), ("packing", 4, 0)],
        *[("reserve-1", 0, 3 + 20), ("forward-1", 20, 6), ("packing", 9, 0)],
        *[("forward-1", 0, 15), ("packing", 15, 0)],
    ]
    assert result.kpis["forward_stockouts"] == 1


def test_daily_figures_are_over_the_days_with_orders():
    kpis = run(site(), [line("A"), line("A", time=5 * 24 * HOUR)], [slow("A", 3)]).kpis
    assert (kpis["days"], kpis["distance_m"], kpis["trips"], kpis["lines"]) == (2, 16, 1, 2)


def test_a_load_over_the_limit_is_split_and_too_few_handlers_make_second_trips():
    result = run(site(handlers={"count": 2, "capacity_kg": 10}), [line("A", 25)], [slow("A", 3)])
    picks = {
        handler: [(stop["trip"], stop["pick"]) for stop in its if stop["pick"]]
        for handler, its in result.plan["pick_lists"].items()
    }
    assert picks == {"handler-1": [(1, 5), (2, 10)], "handler-2": [(1, 10)]}
    assert result.records[0]["packed_s"] == HOUR + 2 * 31


def test_a_line_of_74_215_pieces_is_filled():
    kpis = run(site(), [line("A", 74_215)]).kpis
    assert (kpis["lines_filled"], kpis["pieces"]) == (1, 74_215)
    assert kpis["trips"] >= 74_215 * 0.7 / 600


def test_a_pick_waits_for_a_refill_that_another_handler_still_carries():
    lines = [line("A", 10, order="1"), line("A", 5, 60, "2")]
    result = run(site(cycle_min=1, handlers={"put_s": 500}), lines, [fast("A", 1)])
    put_s = 60 + 6 + 10 + 8 + 500
    assert result.records[1]["packed_s"] == put_s + 10 + 2 + 5


def test_lines_that_cannot_be_filled_are_listed_and_the_rest_of_their_order_is_picked():
    inventory = [slow("A", 1, reserve_stock=5), slow("anvil", 2, 601), slow("C", 3), slow("D", 4)]
    lines = [line("A", 4, order="1"), line("A", 2, order="2"), line("C", order="2")]
    result = run(site(), [*lines, line("anvil", order="3"), line("D", 10**9, order="4")], inventory)
    assert {one["order"]: one["reason"] for one in result.unserved} == {
        "2": "missing_stock",
        "3": "too_heavy",
        "4": "too_large",
    }
    assert [result.kpis[key] for key in ("lines", "lines_filled", "lines_unfilled")] == [5, 2, 3]
    assert "3 of 5 lines could not be filled" in result.notes[-1]


def test_a_refill_takes_no_more_than_the_reserve_has():
    result = run(site(), [line("A", 12)], [fast("A", 1, reserve_stock=5)])
    assert stops(result)[:2] == [("reserve-1", 0, 5), ("forward-1", 3, 10)]


def test_the_lookahead_learns_a_steady_demand_and_prevents_stock_outs():
    lines, inventory = [line("A", 8, hour * HOUR) for hour in range(12)], [fast("A", 1, 20, 1, 20)]
    without, ahead = (run(site(mode), lines, inventory).kpis["forward_stockouts"] for mode in MODES[2:])
    assert (without, ahead) == (4, 0)


def test_no_plan_depends_on_later_orders():
    def pick_lists(later):
        lines = [line("A", 3 + hour % 5, hour * HOUR) for hour in range(8)] + [line("A", later, 8 * HOUR)]
        table = run(site("joint_lookahead"), lines, [fast("A", 1)]).tables["Pick lists"]
        return [row for row in table if row["cycle"] < "day 1, 08:00"]

    assert pick_lists(1) == pick_lists(500) != []


def test_a_given_forecast_holds_for_the_first_cycle_and_cannot_flood_a_slot():
    chosen = site("joint_lookahead", forecast={"demand": {"A": 1000}})
    result = run(chosen, [line("A"), line("A", 15, HOUR)], [fast("A", 1)])
    assert [put for place, put, _ in stops(result) if place == "forward-1"] == [(1 + 20 - 10) + 20, 0]


def test_few_long_trips_are_pointed_out_until_the_work_is_shared():
    lines = [line(sku) for sku in "ABCD"]
    whole, shared = (
        run(site(handlers={"pick_s": 600, "max_skus": most}, sharing="least_walking"), lines)
        for most in (None, 1)
    )
    assert "handlers.max_skus" in whole.notes[-1]
    assert "handlers.max_skus" not in shared.notes[-1]
    assert shared.kpis["order_delay_min"] < whole.kpis["order_delay_min"]


def test_absurd_sizes_are_refused():
    with pytest.raises(InputError, match="full loads; the limit is 200,000"):
        run(site(handlers={"capacity_kg": 1}), [line("A", 900)] * 300, [slow("A", 1)])
    flood = site("joint_lookahead", forecast={"demand": {"A": 1e12}})
    with pytest.raises(InputError, match="full loads; the limit is 200,000"):
        run(flood, [line("A")], [fast("A", 1, 10**9, 1, 10**9)])
    with pytest.raises(InputError, match="forecasts; the limit is 2,500,000"):
        run(site("joint_lookahead", 1), [line("1")], [fast(str(slot), slot) for slot in range(1, 2000)])


@st.composite
def hubs(draw):
    inventory = []
    for slot in range(1, 7):
        held = {"weight_kg": draw(st.sampled_from([0, 0.3, 2, 9])), "reserve_stock": draw(st.integers(0, 90))}
        stock, point = draw(st.integers(0, 30)), draw(st.integers(0, 10))
        is_fast = draw(st.booleans())
        inventory.append(
            fast(str(slot), slot, stock, point, **held) if is_fast else slow(str(slot), slot, **held)
        )
    one = st.builds(
        line, st.sampled_from("123456"), st.integers(1, 25), st.integers(0, 400), st.sampled_from("abcd")
    )
    handlers = {
        "count": draw(st.integers(1, 3)),
        "capacity_kg": draw(st.sampled_from([8, 30, 600])),
        "max_skus": draw(st.sampled_from([None, 2])),
        "variation": 0.5,
    }
    chosen = site(draw(st.sampled_from(MODES)), 2, handlers, routing={"iterations": 5})
    return chosen, draw(st.lists(one, min_size=4, max_size=20)), inventory


@settings(max_examples=60)
@given(hubs())
def test_no_piece_is_lost_no_stock_is_negative_and_no_handler_is_overloaded_or_in_two_places(hub):
    chosen, lines, inventory = hub
    result = run(chosen, lines, inventory)
    filled = [row for row in result.records if row["status"] == "filled"]
    assert result.kpis["lines_filled"] + result.kpis["lines_unfilled"] == len(lines)
    assert all(row["packed_s"] > row["time_s"] for row in filled)
    stock = Counter()
    for row in inventory:
        stock[f"reserve-{row['sku']}"] = row["reserve_stock"]
        stock[f"forward-{row['sku']}"] = row.get("forward_stock", 0)
    kg = {row["sku"]: row["weight_kg"] for row in inventory}
    load_kg, free_s, shipped = Counter(), Counter(), 0
    played = SYSTEM.mirror.play(chosen, workload(chosen, lines, inventory), (0, 0))
    for task in sorted(played.tasks, key=lambda task: (task.end_s, task.start_s)):
        assert task.start_s >= free_s[task.machine]
        free_s[task.machine] = task.end_s
        for sku, pieces, source, target in task.moves:
            stock[source] -= pieces
            stock[target] += pieces
            shipped += 0 if target else pieces
            load_kg[task.machine] += pieces * kg[sku] * (1 if target.startswith("handler") else -1)
        assert min(stock.values()) >= 0
        assert load_kg[task.machine] <= chosen.handlers.capacity_kg + 1e-6
    assert shipped == sum(row["pieces"] for row in filled) == result.kpis["pieces"]
    assert {place: pieces for (place, _), pieces in played.stock.items()} == {
        place: pieces for place, pieces in stock.items() if place and pieces
    }
