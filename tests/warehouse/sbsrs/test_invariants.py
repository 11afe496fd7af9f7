"""What must hold on every day, checked after each event of random crowded ones."""

from collections import Counter, defaultdict
from itertools import pairwise
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis.strategies import integers

import racktwin
from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.sbsrs.outcome import Outcomes
from racktwin.warehouse.sbsrs.stage import COMPLETION_STAGE, Stage
from racktwin.warehouse.sbsrs.system import SYSTEM
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload
from tests.strategies import crowded_day
from tests.support import at, pick, plant, run, site, stock

seeds = given(integers(0, 10**9))
# A train holds a buffer from the first stage up to the second.
STAYS = {
    "ib1": (Stage.IB1, Stage.IB2),
    "ib2": (Stage.TO_IB2, Stage.ON_LIFT_UP),
    "ib3": (Stage.TO_IB3, Stage.LOADED),
    "ob3": (Stage.TO_OB3, Stage.ON_LIFT_DOWN),
    "ob2": (Stage.TO_OB2, Stage.OB1),
}


def tires_in(stock_by_channel):
    counts = Counter()
    for sku, stacks in stock_by_channel.values():
        counts[sku] += sum(stacks)
    return counts


@settings(max_examples=400)
@seeds
def test_no_day_deadlocks_and_no_order_vanishes(seed):
    chosen, trains, opening = crowded_day(seed)
    result = run(chosen, trains, opening)
    assert result.kpis["completed"] + len(result.unserved) == len(trains)
    assert "blocked" not in {order["reason"] for order in result.unserved}


@settings(max_examples=150)
@seeds
def test_every_booked_train_finishes_when_all_faults_end(seed):
    model = plant(*crowded_day(seed, lasting=False, sequential=1))
    model.run()
    assert all(move.finished_ms is not None for move in model.plan.moves)


@settings(max_examples=100)
@seeds
def test_changing_the_completion_point_in_mid_run_does_not_deadlock(seed):
    model, random = plant(*crowded_day(seed, lasting=False, sequential=1)), Random(seed)
    for _ in range(12):
        model.env.run(model.env.now + random.randint(1, 400_000))
        model.floor.set_completion_point(random.choice(list(COMPLETION_STAGE)))
    model.run()
    assert all(move.finished_ms is not None for move in model.plan.moves)


@seeds
def test_tires_and_stock_are_conserved(seed):
    model = plant(*crowded_day(seed))
    model.run()
    expected = tires_in(model.plan.opening_stock)
    for move in model.plan.moves:
        expected[move.train.sku] += move.tires * (move.stage is Stage.STORED)
        expected[move.train.sku] -= move.tires * (move.stage >= Stage.FETCHED)
    assert +expected == tires_in(model.floor.stock)
    assert model.belt.sorter.tires == sum(
        move.tires for move in model.plan.moves if move.stage is Stage.SORTER
    )
    assert model.belt.tires == 0


@seeds
def test_nothing_overfills_and_each_train_finds_what_was_booked(seed):
    chosen, trains, opening = crowded_day(seed)
    model = plant(chosen, trains, opening)

    def check_the_channel(move, stage):
        if stage in (Stage.AT_STORE_CHANNEL, Stage.AT_FETCH_CHANNEL):
            sku, stacks = model.floor.stock.get(move.channel.position, (move.train.sku, []))
            assert sku == move.train.sku
            assert len(stacks) == (move.slots.start if stage is Stage.AT_STORE_CHANNEL else move.slots.stop)
            assert move.slots.stop <= chosen.rack.depth

    model.floor.observer = check_the_channel
    while model.env.peek() < NEVER:
        moment = model.env.peek()
        while model.env.peek() == moment:
            model.env.step()
        held = Counter()
        for move in (move for move in model.plan.moves if not move.dropped):
            aisle, tier = move.channel.position[:2]
            for name, (first, gone) in STAYS.items():
                held[name, aisle, tier if name[-1] == "3" else 0] += first <= move.stage < gone
            held["ob1", aisle, 0] += move.unstacked - move.merged
        assert all(count <= getattr(chosen.buffers, name) for (name, _, _), count in held.items())
        assert sum(move.merged - move.sorted for move in model.plan.moves) <= chosen.belt.capacity


@seeds
def test_a_label_never_leaves_while_another_of_its_shipment_is_in_progress(seed):
    chosen, trains, opening = crowded_day(seed, lasting=False)
    model = plant(chosen, trains, opening)
    model.run()
    spans = defaultdict(dict)
    for label in {move.label for move in model.plan.moves if move.label}:
        first = min(move.times[Stage.LIFT_DOWN_CALLED] for move in label.moves)
        last = max(move.times[COMPLETION_STAGE[chosen.policy.completion_point]] for move in label.moves)
        spans[label.shipment][first] = last
    for labels in spans.values():
        starts = sorted(labels)
        assert all(labels[one] <= after for one, after in pairwise(starts))
    if chosen.policy.completion_point == "sorter":
        assert model.belt.sorter.overlaps == 0


def test_little_s_law_holds_for_the_trains_in_the_plant():
    """L is counted by a probe that looks every few seconds; the rate and the time come from the KPIs."""
    random, second, trains = Random(1), 0, []
    for number in range(1500):
        second += random.expovariate(1 / 12)
        trains.append(pick(f"U{number}", second))
    opening = [stock(stacks=3000)]
    model, counts = plant(site(), trains, opening), []
    kpis = run(site(), trains, opening).kpis
    for _ in range(int(kpis["makespan_s"] / 17)):
        model.env.run(model.env.now + 17_000)
        counts.append(sum(m.due_ms <= model.env.now and m.finished_ms is None for m in model.plan.moves))
    expected = kpis["throughput_per_h"] / 3600 * kpis["cycle_time_s"]
    assert sum(counts) / len(counts) == pytest.approx(expected, rel=0.01)


def test_one_shuttle_queues_as_pollaczek_and_khinchine_predict():
    """Poisson arrivals, a service time of mean 100 s and deviation 50 s, and a load of 0.6."""
    instant = dict.fromkeys(("loaded_speed_m_s", "empty_speed_m_s"), 1e6)
    instant |= dict.fromkeys(("loaded_acceleration_m_s2", "empty_acceleration_m_s2"), 1e6)
    chosen = site(
        rack={"aisles": 1, "tiers": 1, "channels": 150, "depth": 100},
        shuttle={"handover_s": 0, **instant},
        satellite={"times": [{"operation": "retrieve", "family": "gamma", "mean_s": 100, "sd_s": 50}]},
    )
    random, second, trains = Random(2), 0, []
    for number in range(20_000):
        second += random.expovariate(0.006)
        trains.append(pick(f"U{number}", second))
    opening = [
        stock(stacks=100, position=at(1, 1, n, side)) for n in range(1, 101) for side in ("left", "right")
    ]
    model = plant(chosen, trains, opening)
    model.run()
    shuttle = model.aisles[0].shuttles[0]
    assert shuttle.waited_ms / 1000 / shuttle.jobs == pytest.approx(0.006 * (100**2 + 50**2) / 0.8, rel=0.06)
    assert Outcomes(model.plan).refusals == {}


def test_a_train_has_the_same_satellite_time_under_every_completion_point(example):
    def satellite_times(point, seed=0):
        settings = {"policy.completion_point": point, "policy.storage": "random"}
        return [
            record["satellite_s"]
            for record in racktwin.simulate(example, settings=settings, seed=seed).records
        ]

    assert satellite_times("ob2") == satellite_times("sorter") != satellite_times("sorter", seed=1)


@pytest.mark.parametrize("seed", range(12))
def test_bookings_that_serve_again_give_the_run_that_new_ones_would(seed):
    chosen, trains, opening = crowded_day(seed)
    shared = SbsrsWorkload(trains, opening)
    changes = [("policy.completion_point", "belt"), ("policy.settle_s", 77), ("shuttle.handover_s", 3)]
    for replication, (key, value) in enumerate([*changes, ("policy.completion_point", "sorter")]):
        chosen = chosen.with_setting(key, value)
        again, afresh = (
            SYSTEM.simulate(chosen, workload, (seed, replication), detail=True)
            for workload in (shared, SbsrsWorkload(trains, opening))
        )
        assert (again.kpis, again.records) == (afresh.kpis, afresh.records)
