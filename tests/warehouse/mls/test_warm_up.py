"""Generated stock starts as a long run leaves it."""

from random import Random

import pytest

from racktwin.warehouse.mls.demand import Demand
from racktwin.warehouse.mls.order_set import generated_stock
from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.mls.workload import MlsWorkload
from tests.warehouse.mls.support import site


def relocations_a_retrieval(chosen, runs):
    kpis = [SYSTEM.simulate(chosen, MlsWorkload(), (seed, 0), detail=False).kpis for seed in range(runs)]
    return 2 * sum(one["relocations"] for one in kpis) / sum(one["tasks"] for one in kpis)


@pytest.mark.parametrize(
    ("mode", "storage", "key", "short", "long"),
    [("shift", "home", "shift_s", 1800, 86_400), ("orders", "nearest", "orders", 8, 450)],
)
def test_short_runs_relocate_as_often_as_a_long_one(mode, storage, key, short, long):
    """Scattered stock would give 0.27 in both: half the fill."""
    chosen = site(
        rack={"columns": 25, "levels": 6},
        totes={"mix": (1, 0, 0, 0)},
        policy={"cycles": "dual", "storage": storage},
        workload={"mode": mode, "fill": 0.55, "skus": 330, "skew": 0},
    )
    first = relocations_a_retrieval(chosen.with_setting(f"workload.{key}", short), 40)
    settled = relocations_a_retrieval(chosen.with_setting(f"workload.{key}", long), 1)
    assert first == pytest.approx(settled, abs=0.035)
    assert first > 0.32


@pytest.mark.parametrize("storage", ["home", "nearest", "random"])
def test_a_crowded_rack_keeps_every_tote_within_its_room(storage):
    chosen = site(rack={"aisles": 2, "columns": 3, "levels": 2}, policy={"storage": storage})
    stock = generated_stock(chosen, Demand.assumed(chosen), 0.95, Random(0))
    assert sorted(tote for totes in stock.places for tote in totes) == list(range(len(stock.totes)))
    for place, totes in enumerate(stock.places):
        assert 0 <= stock.room[place] == 4 - sum(stock.sizes[tote] for tote in totes)
        assert all(stock.place_of[tote] == place for tote in totes)
