"""Sharing a cycle's work, and the handlers that it takes."""

import pytest

import racktwin
from tests.warehouse.hub.support import advise, line, run, site, slow

HOUR, DAY = 3600, 86_400

SKUS = [slow("A", 1), slow("B", 11)]
TWO_ORDERS = [line("A", order="1"), line("B", order="2")]
SLOW = {"pick_s": 600}


@pytest.mark.parametrize(("delay", "trips", "distance_m"), [(0.39, 1, 24), (0.41, 2, 32)])
def test_a_second_trip_is_made_once_the_delay_that_it_saves_is_worth_its_walking(delay, trips, distance_m):
    """One trip is 24 m and 1,234 s. Two are 12 m in 617 s and 20 m in 625 s: 8 m and 8 s more, 1,226 s less delay."""
    assert 0.39 < (8 + 2 * 8 / 60) / (1226 / 60) < 0.41
    kpis = run(site(handlers=SLOW, weights={"delay": delay}), TWO_ORDERS, SKUS).kpis
    assert (kpis["trips"], kpis["distance_m"]) == (trips, distance_m)


def test_dear_labour_keeps_the_work_in_one_trip():
    assert run(site(handlers=SLOW, weights={"delay": 1, "labour": 100}), TWO_ORDERS, SKUS).kpis["trips"] == 1


def test_each_share_is_on_a_pick_list_of_its_own():
    plan = run(site(handlers=SLOW | {"count": 3}, weights={"delay": 1}), TWO_ORDERS, SKUS).plan
    places = [[stop["place"] for stop in stops] for stops in plan["pick_lists"].values()]
    assert places == [["reserve-1", "packing"], ["reserve-11", "packing"], []]
    assert (plan["handlers_needed"], plan["trips_per_cycle"]) == (2, 2)


def test_one_handler_is_slower_than_two_and_is_told_that_two_are_needed():
    one, two = (
        run(site(handlers=SLOW | {"count": count}, weights={"delay": 1}), TWO_ORDERS, SKUS)
        for count in (1, 2)
    )
    assert one.kpis["order_delay_min"] == pytest.approx(60 + 1234 / 60)
    assert two.kpis["order_delay_min"] == pytest.approx(60 + 621 / 60)
    assert one.kpis["handlers_needed"] == two.kpis["handlers_needed"] == 2
    assert "needs 2 handlers and has 1" in one.notes[-1]
    assert not any("needs" in note for note in two.notes)


def test_a_site_that_walks_the_least_is_advised_to_share():
    chosen = site(cycle_min=1, handlers=SLOW, sharing="least_walking", weights={"delay": 2})
    result = advise(chosen, [line("A"), line("B")], SKUS)
    assert result.summary.startswith(
        "Switch to 'shared' (joint picking and refill trips, shared between handlers)"
    )


def test_on_the_example_the_search_beats_a_cap_of_50_skus_and_one_long_trip(tmp_path):
    example = racktwin.example("hub", tmp_path, days=1)

    def cost(**settings):
        kpis = racktwin.simulate(example, settings={"routing.iterations": 20} | settings).kpis
        return kpis["distance_per_order_m"] + 0.05 * kpis["order_delay_min"]

    shortest = {"policy.sharing": "least_walking"}
    assert cost() < cost(**shortest, **{"handlers.max_skus": 50}) < cost(**shortest)


@pytest.mark.parametrize(
    ("handlers", "overrun_min"),
    [
        ({"count": 1}, 60),
        ({"count": 2}, 30),
        ({"count": 1, "day_h": 3.75}, 15),
        ({"count": 2, "day_h": 4}, 0),
    ],
)
def test_work_that_is_not_done_in_time_overruns_the_day(handlers, overrun_min):
    """Trips of 12 + 5,380 + 8 s leave at 01:00 and 02:00, and the day ends at 03:00. The next has little to do."""
    lines = [line("A", 538, order="1"), line("A", 538, HOUR, "2"), line("A", 1, DAY, "3")]
    result = run(site(handlers=handlers | {"extra_piece": 1, "pack_s": 8}), lines, SKUS)
    assert [day["overrun_min"] for day in result.tables["Working days"]] == [overrun_min, 0]
    assert (result.kpis["overrun_days"], result.kpis["overrun_min"]) == (bool(overrun_min), overrun_min / 2)
    assert (result.kpis["handlers_minimum"], result.kpis["handlers_needed"]) == (
        1 if "day_h" in handlers else 2,
        2,
    )
    assert any(
        f"overruns the day by {overrun_min} min on 1 of 2 days" in note for note in result.notes
    ) == bool(overrun_min)


def test_a_night_shift_is_one_working_day():
    lines = [line("A", time=23 * HOUR, order="1"), line("A", time=25 * HOUR, order="2")]
    kpis = run(site(), lines, SKUS).kpis
    assert (kpis["days"], kpis["distance_m"]) == (1, 24)
