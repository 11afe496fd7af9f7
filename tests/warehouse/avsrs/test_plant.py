"""Lifts, bays and queues."""

from random import Random

import pytest

from tests.warehouse.avsrs.support import at, column, plain_site, retrieve, run, stock, store


def test_the_lift_carries_two_and_stops_at_the_nearer_tier_first():
    result = run(plain_site(), [store(0, **at(4, 1)), store(1, **at(2, 1)), store(1, **at(5, 1))])
    assert column(result, "in_bay_s") == [4 + 1 + 2 + 2 + 2, 4 + 1 + 2, 11 + 3 + 2 + 4 + 2]
    assert column(result, "waiting_time_s") == [0, 0, 10]


def test_the_down_lift_takes_the_oldest_pallet_and_its_neighbour():
    inventory = [stock(20, **at(2, 1)), stock(20, "B", **at(5, 1)), stock(20, "C", **at(3, 1))]
    chosen = plain_site(lift={"transfer_s": 20})
    result = run(chosen, [retrieve(0, "C"), retrieve(1, "B", count=2), retrieve(20, "A")], inventory)
    first = 10 + 2 + 20 + 2 + 20
    assert column(result, "finished_s") == [first, first + 68, first + 88, first + 88 + 42]


def test_a_full_input_bay_holds_the_lift_and_so_another_tier():
    orders = [store(count=8, **at(1, 30)), store(1, **at(2, 1))]
    limited, unlimited = (run(plain_site(bays={"limited": flag}), orders) for flag in (True, False))
    assert limited.records[-1]["finished_s"] > unlimited.records[-1]["finished_s"] + 100
    assert limited.kpis["machines"]["lift-up"]["blocked_share"] > 0.2
    assert unlimited.kpis["machines"]["lift-up"]["blocked_share"] == 0
    assert [one.kpis["bays"]["bay-in-1"]["max"] for one in (limited, unlimited)] == [3, 6]
    assert limited.kpis["longest_queue"] == 9


def test_a_slow_pickup_backs_up_to_the_shuttle_as_waiting_not_service():
    orders, inventory = [retrieve(count=16)], [stock(20, **at(1, 1))]
    slow, quick = (run(plain_site(bays={"pickup_s": seconds}), orders, inventory) for seconds in (300, 2))
    assert slow.kpis["machines"]["shuttle-1"]["blocked_share"] > 0.3
    assert slow.kpis["service_time_s"] == quick.kpis["service_time_s"]
    assert slow.kpis["waiting_time_s"] > quick.kpis["waiting_time_s"]
    assert (slow.kpis["bottleneck"], quick.kpis["bottleneck"]) == ("pickup", "shuttle-1")


def test_occupancy_is_weighted_by_time():
    """The pallet stands in each bay for the 2 s of its way out, in a run of 33 s."""
    bay = run(plain_site(), [store(**at(1, 5))]).kpis["bays"]["bay-in-1"]
    assert bay["shares"] == pytest.approx({"0": 31 / 33, "1": 2 / 33, "2": 0, "3": 0}, abs=1e-6)
    assert bay["mean"] == pytest.approx(2 / 33, abs=1e-6)


def test_a_retrieval_waits_for_its_storage_and_lets_others_pass():
    orders = [store(**at(1, 5)), retrieve(1), retrieve(2, "B")]
    stored, fetched, other = run(plain_site(), orders, [stock(1, "B", **at(1, 2))]).records
    assert other["started_s"] == 2 < stored["started_s"] < fetched["started_s"]


def test_interleaving_makes_more_double_cycles():
    orders, inventory = [retrieve(count=10), store(1, "B", count=10, tier=1)], [stock(20, **at(1, 9))]
    fifo, mixed = (
        run(plain_site(policy={"dispatch": rule}), orders, inventory) for rule in ("fifo", "interleave")
    )
    assert (fifo.kpis["double_cycles"], mixed.kpis["double_cycles"]) == (0, 4)
    assert mixed.kpis["makespan_s"] < fifo.kpis["makespan_s"]


def test_saturation_keeps_the_order_and_ignores_the_times():
    orders = [(store if number % 3 else retrieve)(number * 3600) for number in range(60)]
    result = run(plain_site(workload={"saturate": True}), orders, [stock(100)])
    released = column(result, "released_s")
    assert released == sorted(released)
    assert 0 < released[-1] < 3600
    assert result.kpis["longest_queue"] == 3
    assert result.kpis["sequence_throughput_per_h"] == result.kpis["throughput_per_h"]


def test_one_shuttle_is_an_md1_queue():
    """Pollaczek-Khinchine: at half load, the mean wait is half a service time."""
    random, time, orders = Random(1), 0, []
    for _ in range(4000):
        time += random.expovariate(0.5 / 10)
        orders.append(retrieve(time, depth=1, **at(1, 1)))
    for number, order in enumerate(orders):
        order |= {"lane": 1 + number // 200}
    fast = {"loaded_speed_m_s": 1e6, "empty_speed_m_s": 1e6, "capacity": 1}
    rack = {"tiers": 1, "depth_left": 200, "lane_pitch_m": 0.01}
    chosen = plain_site(rack=rack, shuttle=fast, satellite={"coupling_s": 4}, workload={"infer_stock": True})
    kpis = run(chosen, orders).kpis
    assert kpis["service_time_s"] == pytest.approx(10, abs=0.01)
    assert kpis["tier_waiting_time_s"] == pytest.approx(5, rel=0.1)
    assert kpis["machines"]["shuttle-1"]["utilisation"] == pytest.approx(0.5, rel=0.05)
