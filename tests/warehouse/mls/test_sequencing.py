"""Order sequencing."""

from itertools import islice
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from racktwin.warehouse.mls.order_set import order_set
from racktwin.warehouse.mls.plant import picking
from racktwin.warehouse.mls.sequencing import race
from racktwin.warehouse.mls.sequencing.features import Features
from racktwin.warehouse.mls.sequencing.greedy import Greedy
from racktwin.warehouse.mls.sequencing.optimiser import method_for
from racktwin.warehouse.mls.sequencing.rules import simple_rules
from racktwin.warehouse.mls.sequencing.swarm import difference, swapped, swarm
from racktwin.warehouse.mls.system import SYSTEM
from tests.warehouse.mls.support import cost, order, run, site, tote, workload

OPTIMISED = {"sequence": "optimised"}
ONE_AT_A_TIME = {"count": 1, "open_orders": 2}
# Three families of orders, which arrive in turn.
MIXED = [line for number in range(9) for line in order(f"O{number}", ["abc", "def", "ghi"][number % 3])]


@given(st.permutations(range(8)), st.permutations(range(8)))
def test_a_difference_leads_to_its_target(origin, target):
    swaps = difference(target, origin)
    assert swapped(origin, swaps) == tuple(target)
    assert len(swaps) < 8


def test_the_swarm_sorts_what_chance_could_not():
    def displacement(sequences):
        return [sum(abs(place - one) for place, one in enumerate(sequence)) for sequence in sequences]

    random = Random(0)
    starts = [tuple(random.sample(range(12), 12)) for _ in range(10)]
    assert min(map(min, islice(swarm(starts, displacement, random), 200))) == (0, tuple(range(12)))


def test_the_greedy_rule_groups_orders_that_share_totes():
    assert Greedy(site(), workload(site(), MIXED).orders).sequence() == (0, 3, 6, 1, 4, 7, 2, 5, 8)


def test_features_count_the_skus_needed_just_before():
    chosen = site()
    lines = order("A", "ab") + order("B", "c", quantity=11) + order("C", "abc")
    inventory = [tote("a", "1-L-1-1-1"), tote("b", "1-L-1-1-2"), tote("c", "1-L-2-1")]
    (features,) = Features(chosen, order_set(chosen, workload(chosen, lines, inventory), 0)).of([(0, 1, 2)])
    assert features[:, [0, 1, 3, 4, 5]].tolist() == [[2, 2, 1, 0, 0], [1, 2, 0, 0, 0], [3, 3, 0, 1, 3]]


@pytest.mark.parametrize("method", ["greedy", "random", "swarm"])
def test_every_method_beats_a_bad_order_of_arrival(method):
    chosen = site(policy=OPTIMISED, stations=ONE_AT_A_TIME, sequencing={"method": method})
    before, after = run(site(stations=ONE_AT_A_TIME), MIXED), run(chosen, MIXED)
    assert after.kpis["makespan_s"] < 0.9 * before.kpis["makespan_s"]
    opened = [record["opened_s"] for record in after.records]
    assert [record["order"] for record in after.records] == after.plan["order_sequence"]
    assert (opened, before.plan) == (sorted(opened), {})


def test_with_haste_the_greedy_rule_takes_short_orders_first():
    orders = workload(site(), order("A", "abcd") + order("B", "abc") + order("C", "z")).orders
    assert [Greedy(site(), orders).sequence(0, haste) for haste in (0, 0.5)] == [(0, 1, 2), (2, 1, 0)]


def test_the_simple_rules():
    lines = order("A", "ab") + order("B", "c", quantity=9) + order("C", "def") + order("D", "g", quantity=40)
    # At a station they take 18, 13.8, 27 and 32.4 s.
    assert simple_rules(site(), workload(site(), lines).orders) == {
        (0, 1, 2, 3): "first come, first served",
        (1, 3, 0, 2): "fewest lines first",
        (1, 0, 2, 3): "quickest to pick first",
        (0, 2, 1, 3): "fewest pieces first",
        (2, 0, 1, 3): "most lines first",
        (3, 2, 0, 1): "slowest to pick first",
    }


@pytest.mark.parametrize(
    "weights", [{}, {"lead_time": 0}, {"makespan": 0, "lead_time": 1}, {"makespan": 0, "energy": 1}]
)
def test_no_simple_rule_beats_the_answer_at_the_site_s_weights(weights):
    """Without noise or unknown places, so that the comparison is exact."""
    chosen = site(policy=OPTIMISED, weights=weights, conveyor={"capacity": 1}, sequencing={"wave_orders": 4})
    chosen = chosen.with_setting("sequencing.searched_waves", 1)
    random = Random(1)
    lines = [
        line
        for number in range(10)
        for line in order(f"O{number}", random.choice("abcdef") * random.choice([1, 2, 7]), 9 * number)
    ]
    inventory = [tote(sku, f"1-L-{column}-1") for column, sku in enumerate("abcdef", 1)]
    orders = workload(chosen, lines).orders
    plans = [[orders[index].id for index in rule] for rule in simple_rules(chosen, orders)]
    ours, *rules = (
        cost(chosen, run(chosen.with_setting("sequencing.follow", plan), lines, inventory).kpis)
        for plan in [None, *plans]
    )
    assert ours <= min(rules) < max(rules)


def test_a_long_workload_finds_its_rule_on_a_sample_of_its_days(monkeypatch):
    monkeypatch.setattr(race, "_LONG_LINES", 20)
    monkeypatch.setattr(race, "_SAMPLE_LINES", 20)
    chosen = site(policy=OPTIMISED, stations={"count": 1, "open_orders": 1}, sequencing={"searched_waves": 0})
    sizes = {"A": "abcdef", "B": "ghi", "C": "j"}
    lines = [
        line for day in range(4) for one in sizes for line in order(f"{one}{day}", sizes[one], day * 86_400)
    ]
    assert run(chosen, lines).plan["order_sequence"] == [f"{one}{day}" for day in range(4) for one in "CBA"]


def test_the_search_never_sees_the_random_numbers_of_a_reported_run(monkeypatch):
    seen, floor = [], picking.Floor

    def watched(chosen, stock, seed, **rest):
        seen.append((seed, tuple(stock.place_of)))
        return floor(chosen, stock, seed, **rest)

    monkeypatch.setattr(picking, "Floor", watched)
    chosen = site(policy=OPTIMISED, sequencing={"simulated_lines": 100})
    work = workload(chosen, MIXED)
    for replication in range(3):
        SYSTEM.simulate(chosen, work, (0, replication), detail=False)
    for used in zip(*seen, strict=True):
        assert len(set(used[-3:])) == 3
        assert used[:-3]
        assert set(used[-3:]).isdisjoint(used[:-3])


def test_the_default_method_goes_by_the_size_of_the_wave():
    assert [method_for(site(), orders) for orders in (10, 30)] == ["swarm", "greedy"]


def test_orders_that_never_wait_keep_their_order():
    result = run(site(policy=OPTIMISED), order("A", "a") + order("B", "b", 500))
    assert result.plan == {"order_sequence": ["A", "B"]}
    assert "nothing to sequence" in result.notes[-1]


def test_waves_beyond_the_searched_ones_get_the_greedy_rule():
    later = [line | {"order": f"later {line['order']}", "time": 5000} for line in MIXED]
    result = run(
        site(policy=OPTIMISED, stations=ONE_AT_A_TIME, sequencing={"searched_waves": 1}), MIXED + later
    )
    assert result.plan["order_sequence"][9:12] == ["later O0", "later O3", "later O6"]
    assert "the longest 1 of 2 waves, and from the greedy rule" in result.notes[-1]
