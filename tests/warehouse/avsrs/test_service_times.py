"""Missions against hand calculations. On the plain site, a satellite's trip to depth z takes 2z + 2 seconds."""

from math import sqrt

import pytest

from racktwin.errors import InputError
from racktwin.warehouse.avsrs.analytical import service_time_s
from racktwin.warehouse.avsrs.times import Times
from tests.warehouse.avsrs.support import FLEETS, at, column, plain_site, retrieve, run, site, stock, store

# Tier 3 is 4 m up, lane 10 is 14 m along, and the back of a right-hand lane is 19.8 m in.
LIFT_S = 4 / 1.33 + 1.33 / 1.0
SHUTTLE_LOADED_S, SHUTTLE_EMPTY_S = 14 / 2 + 2 / 0.4, 14 / 3 + 3 / 0.8
SATELLITE_LOADED_S, SATELLITE_EMPTY_S = 19.8 / 0.67 + 0.67 / 0.4, 19.8 / 1.33 + 1.33 / 0.8


def near(seconds):
    return pytest.approx(seconds, abs=0.003)


def test_a_1nfs_storage_equals_the_hand_calculation():
    [record] = run(site(), [store(100, **at(3, 10, "right"))]).records
    to_the_place_s = 2 + SHUTTLE_LOADED_S + SATELLITE_LOADED_S + 2
    assert record["service_time_s"] == near(to_the_place_s + SATELLITE_EMPTY_S + 2)
    assert record["finished_s"] == near(100 + 2 + LIFT_S + 2 + to_the_place_s)
    assert (record["depth"], record["waiting_time_s"]) == (22, 0)
    assert service_time_s(site(), store=[(10, "right", 22)]) == record["service_time_s"]


def test_a_1nfs_retrieval_equals_the_hand_calculation():
    [record] = run(site(), [retrieve(100)], [stock(**at(3, 10, "right"))]).records
    service_s = SHUTTLE_EMPTY_S + SATELLITE_EMPTY_S + 2 + SATELLITE_LOADED_S + 2 + SHUTTLE_LOADED_S + 2
    assert record["service_time_s"] == near(service_s)
    assert record["finished_s"] == near(100 + service_s + LIFT_S + 2 + LIFT_S + 2)
    assert record["waiting_time_s"] == 0
    assert service_time_s(site(), retrieve=[(10, "right", 22)]) == record["service_time_s"]


def test_short_trips_never_reach_full_speed():
    trips_s = 2 * sqrt(1.4 / 0.4) + 2 * sqrt(0.9 / 0.4) + 2 * sqrt(0.9 / 0.8)
    assert service_time_s(site(), store=[(1, "left", 1)]) == near(trips_s + 3 * 2)


def test_equations_1_to_3():
    times = Times(plain_site())
    assert times.t_move(10, 4, 7) == (6 + 2 + 3) * 1000
    assert times.t_wait(5) == (5 + 2 + 5 + 2) * 1000
    assert times.is_available(10, 4, 6000)
    assert not times.is_available(10, 4, 6001)


@pytest.mark.parametrize(
    ("fleet", "places", "seconds"),
    [
        ("1NFS", [(5, "left", 10), (8, "left", 10)], 5 + 24 + 3 + 24 + 8 + 4),
        ("1FS", [(5, "left", 10), (8, "left", 10)], 5 + 24 + 3 + 24 + 8 + 4),
        # Both satellites are out at once: the first is back at 27 s, the second at 30 s.
        ("2FS", [(5, "left", 10), (8, "left", 10)], 27 + 2 + 3 + 2 + 8 + 4),
        # The drive to the second lane takes longer than the first satellite does, so the shuttle waits.
        ("2FS", [(5, "left", 1), (12, "left", 10)], 5 + 6 + 7 + 24 + 12 + 4),
        # A lane has room for one satellite.
        ("2FS", [(5, "left", 9), (5, "left", 10)], 5 + 22 + 24 + 5 + 4),
    ],
)
def test_a_retrieval_of_two(fleet, places, seconds):
    assert service_time_s(plain_site(fleet), retrieve=places) == seconds


@pytest.mark.parametrize(
    ("fleet", "seconds"), [("1NFS", 2 + 5 + 24 + 3 + 24 + 8 + 2), ("2FS", 2 + 5 + 3 + 24 + 8 + 2)]
)
def test_a_double_command_cycle_goes_from_lane_to_lane(fleet, seconds):
    chosen = plain_site(fleet)
    assert service_time_s(chosen, store=[(5, "left", 10)], retrieve=[(8, "left", 10)]) == seconds
    inventory = [stock(10, **at(1, 5)), stock(11, **at(1, 8))]
    result = run(chosen, [store(0, **at(1, 5)), retrieve(5, **at(1, 8))], inventory)
    assert sum(column(result, "service_time_s")) == seconds
    assert column(result, "cycle") == ["double", "double"]
    assert (result.kpis["single_cycles"], result.kpis["double_cycles"]) == (0, 1)


@pytest.mark.parametrize("fleet", FLEETS)
def test_a_lone_pallet_gains_nothing_from_any_fleet(fleet):
    result = run(plain_site(fleet), [store(0, **at(1, 5)), retrieve(1000)])
    assert column(result, "service_time_s") == [2 + 5 + 44, 44 + 5 + 2]
    assert result.kpis["single_cycles"] == 2


@pytest.mark.parametrize(
    ("fleet", "second_finish_s"),
    [
        ("1NFS", 11 + 42 + 2 + 5 + 2 + 6 + 22),
        # The shuttle loads while the satellite is in the first lane.
        ("1FS", 11 + 42 + 2 + 1 + 22),
        ("2FS", 11 + 5 + 2 + 6 + 22),
    ],
)
def test_a_free_shuttle_fetches_the_next_load_meanwhile(fleet, second_finish_s):
    result = run(plain_site(fleet), [store(0, **at(1, 5)), store(5, **at(1, 6))])
    assert column(result, "finished_s") == [11 + 22, second_finish_s]


def test_a_satellite_is_not_left_where_going_back_costs_more_than_waiting():
    orders, inventory = [store(0, **at(1, 30)), store(5, **at(1, 1))], [stock(19, **at(1, 30))]
    fixed, free = (run(plain_site(fleet), orders, inventory) for fleet in ("1NFS", "1FS"))
    assert free.records == fixed.records


@pytest.mark.parametrize(
    "places", [[(33, "left", 1)], [(1, "left", 17)], [(1, "up", 1)], [(1, "left", 1)] * 3]
)
def test_the_analytical_time_refuses_what_the_site_cannot_do(places):
    with pytest.raises(InputError):
        service_time_s(site(), store=places)


@pytest.mark.parametrize(("fleet", "shuttle_s"), [("1NFS", 2 + 5 + 42 + 2), ("1FS", 2 + 5 + 2)])
def test_a_satellite_s_trip_is_service_but_does_not_occupy_a_free_shuttle(fleet, shuttle_s):
    kpis = run(plain_site(fleet), [store(**at(1, 5))]).kpis
    assert (kpis["service_time_s"], kpis["shuttle_time_s"]) == (2 + 5 + 42 + 2, shuttle_s)


def test_the_service_time_in_sequence_does_not_depend_on_arrival_times():
    chosen = plain_site("1FS", requirement={"throughput_per_h": 1})
    seldom, often = (
        run(chosen, [store(gap_s * lane, **at(1, lane)) for lane in range(1, 9)]).kpis for gap_s in (500, 5)
    )
    assert seldom["service_time_s"] != often["service_time_s"]
    assert seldom["sequence_service_time_s"] == often["sequence_service_time_s"]
