"""The search for a batch's best missions."""

from statistics import fmean

import pytest

from racktwin.warehouse.mls.missions.search import best_missions
from racktwin.warehouse.mls.physics import physics_of
from tools.studies.mls_missions import beam_gaps, cost_of, every_order, random_batch, site_for_batches


def digs_without_a_break(batch, missions):
    def has(step):
        return missions[missions.index(step[0]) :][: len(step)] == step

    return all(has(one.singly()) or has(one.in_pairs()) for one in batch.retrievals)


@pytest.mark.parametrize(("capacity", "tasks"), [(1, 4), (2, 2), (2, 3)])
def test_the_graph_search_equals_brute_force(capacity, tasks):
    chosen, relocations, shared_places = site_for_batches(tasks, capacity, columns=4, levels=2), 0, 0
    for batch in (random_batch(chosen, seed) for seed in range(40)):
        if (blockers := sum(len(one.blockers) for one in batch.retrievals)) > 2:
            continue
        relocations, shared_places = relocations + blockers, shared_places + len(batch.precedences())
        orders = [missions for missions in every_order(batch) if digs_without_a_break(batch, missions)]
        costs = [cost_of(chosen, batch, missions) for missions in orders]
        least_s, least_j = map(min, zip(*costs, strict=True))
        for alpha in (0, 0.3, 1):
            mixed = [alpha * seconds / least_s + (1 - alpha) * joules / least_j for seconds, joules in costs]
            for width in (None, 1000):
                found = best_missions(physics_of(chosen), batch, alpha, width)
                assert mixed[orders.index(found)] == pytest.approx(min(mixed))
    assert relocations > 10
    assert shared_places or tasks == 2


def test_a_wider_beam_comes_nearer_to_the_exact_search():
    gaps = beam_gaps(8, (3, 100), batches=6)
    assert min(gaps[3] + gaps[100]) > -1e-9
    assert fmean(gaps[100]) < 0.5 < fmean(gaps[3])


def test_the_largest_batch_is_done_whole_and_within_capacity():
    chosen = site_for_batches(32, columns=10)
    batch = random_batch(chosen, 0)
    missions, aboard = best_missions(physics_of(chosen), batch, 1, 10), set()
    assert len(batch) > 16
    assert sorted(missions) == sorted(batch.in_turn())
    for mission in missions:
        aboard ^= {mission.tote}
        assert (mission.tote in aboard) == (mission.action in ("load", "retrieve"))
        assert len(aboard) <= 2
