"""Random crowded racks, checked by replaying what the machines say they did."""

from collections import Counter, defaultdict
from itertools import pairwise
from random import Random

import pytest

from racktwin.warehouse.avsrs.booking.opening import drawn
from racktwin.warehouse.avsrs.booking.plan import book
from racktwin.warehouse.avsrs.decisions import STORAGE
from racktwin.warehouse.avsrs.places import Position
from racktwin.warehouse.avsrs.plant.plant import Plant
from tests.warehouse.avsrs.support import retrieve, site, stock, store, workload


def random_run(seed):
    random = Random(seed)
    pick = random.choice
    chosen = site(
        rack={
            "tiers": pick((1, 2, 3)),
            "lanes": pick((2, 6, 30)),
            "depth_left": pick((0, 2, 9)),
            "depth_right": 14,
        },
        fleet={"satellites": pick((1, 2, 2, 3, 7)), "free": random.random() < 0.8},
        shuttle={"capacity": pick((1, 2, 2, 4)), "transfer_s": pick((0, 2))},
        satellite={"coupling_s": pick((0, 2))},
        lift={"capacity": pick((1, 2, 3)), "transfer_s": pick((0, 2, 30))},
        bays={"capacity": pick((1, 3)), "limited": random.random() < 0.8, "pickup_s": pick((0, 2, 90))},
        policy={"storage": pick(list(STORAGE.alternatives)), "dispatch": pick(("fifo", "interleave"))},
        workload={"saturate": random.random() < 0.3},
    )
    time, orders = 0, []
    for _ in range(40):
        time += pick((0, 0, 1, 20, 200))
        orders.append(pick((store, retrieve))(time, pick("ABC"), count=pick((1, 1, 2, 5))))
    work, journal = workload(chosen, orders, [stock(9, "A"), stock(3, "B")]), []
    return Plant(chosen, book(chosen, work, (seed,)), journal).run(), work, journal


@pytest.fixture(scope="module")
def runs():
    return [random_run(seed) for seed in range(80)]


def x_of(place):
    return position.lane if (position := Position.named(place)) else 0


def stands_at(steps, x, start_ms, end_ms):
    """Whether the shuttle that made these steps is still, at `x`, for all of that time."""
    drives = [step for step in steps if step.activity == "drive"]
    before = [step for step in drives if step.end_ms <= start_ms]
    moving = any(step.start_ms < end_ms and start_ms < step.end_ms for step in drives)
    return not moving and (x_of(before[-1].at) if before else 0) == x


def test_no_satellite_is_ever_in_two_places_or_lost(runs):
    at_once = 0
    for plant, _, journal in runs:
        steps = defaultdict(list)
        for entry in journal:
            steps[entry.machine].append(entry)
        assert all(one.end_ms <= other.start_ms for its in steps.values() for one, other in pairwise(its))
        for shuttle in plant.shuttles.values():
            crew, stays = shuttle.crew, defaultdict(list)
            for satellite in crew.satellites:
                lane = None
                for step in steps[satellite.name]:
                    if step.activity == "enter":
                        assert lane is None
                        assert stands_at(steps[crew.name], x_of(step.at), step.start_ms, step.start_ms)
                        lane = step.at
                        stays[lane].append(stay := [step.start_ms, float("inf")])
                    elif step.activity == "couple":
                        assert lane is not None
                        assert stands_at(steps[crew.name], x_of(lane), step.start_ms, step.end_ms)
                        lane, stay[1] = None, step.end_ms
                    else:
                        assert step.at == lane
                left_in = [key.position.name for key, one in crew.inside.items() if one is satellite]
                assert left_in == ([lane] if lane else [])
                assert crew.aboard.count(satellite) == (lane is None)
                assert not satellite.has_pallet
            assert all(one[1] <= other[0] for its in stays.values() for one, other in pairwise(sorted(its)))
            spans = sorted(stay for its in stays.values() for stay in its)
            overlaps = sum(other[0] < one[1] for one, other in pairwise(spans))
            assert plant.site.fleet.free or not overlaps
            at_once += overlaps
    assert at_once > 500


def test_every_pallet_arrives_and_nothing_holds_more_than_it_can(runs):
    for seed, (plant, work, journal) in enumerate(runs):
        chosen, plan, arrived = plant.site, plant.plan, []
        opening = drawn(chosen.rack, work, (seed,))
        assert len(plan.moves) + len(plan.refusals) == len(work)
        lanes = {position.name: [sku] * pallets for sku, pallets, position in opening}
        held = Counter()
        for entry in sorted(journal, key=lambda entry: entry.end_ms):
            if (move := entry.move) is None:
                continue
            assert entry.start_ms >= move.release_ms
            held[entry.source] -= 1
            held[entry.target] += 1
            if entry.activity == "satellite_transfer":
                pallets = lanes.setdefault(entry.at, [])
                if move.is_storage:
                    pallets.append(move.order.sku)
                assert set(pallets) == {move.order.sku}
                assert move.depth == move.lane.depth - len(pallets) + 1 >= 1
                if not move.is_storage:
                    pallets.pop()
            if entry.target.startswith("lift"):
                assert held[entry.target] <= chosen.lift.capacity
            elif entry.target.startswith("shuttle"):
                # A pallet is booked on the shuttle until its satellite sets it down.
                assert held[entry.target] <= chosen.shuttle.capacity + chosen.fleet.satellites
                assert move.mission_size <= chosen.shuttle.capacity
            elif entry.target.startswith("lane") or entry.target == "bay-out-ground":
                arrived.append(move.ticket)
        assert sorted(arrived) == [move.ticket for move in plan.moves]
        assert {name: len(skus) for name, skus in lanes.items() if skus} == {
            position.name: pallets for _, pallets, position in plan.ledger.holdings()
        }
        assert all(max(bay.held_ms(0)) <= bay.capacity for bay in plant.bays()[1:])


def test_service_time_counts_no_moment_in_which_shuttle_and_satellites_all_rest(runs):
    for plant, _, journal in runs:
        for tier, shuttle in plant.shuttles.items():
            names = {shuttle.name, *plant.site.satellites(tier)}
            worked_ms = until_ms = 0
            for start_ms, end_ms in sorted(entry[2:4] for entry in journal if entry.machine in names):
                worked_ms += max(0, end_ms - max(start_ms, until_ms))
                until_ms = max(until_ms, end_ms)
            moves = [move for move in plant.plan.moves if move.lane.tier == tier]
            assert round(sum(move.service_ms / move.mission_size for move in moves)) <= worked_ms
