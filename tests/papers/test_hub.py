"""The figures of Leung, Lee and Ouyang. tools/studies/hub.py runs all 20 days; this is the first."""

from statistics import fmean

import pytest

import racktwin
from racktwin.warehouse.hub.synchronisation import synchronise
from racktwin.warehouse.hub.system import SYSTEM
from tests.warehouse.hub.support import fast, line, run, site, slow

# Columns C, D, E, I and J, then F, G, H and K.
TABLE_1 = {
    "001": ((20, 10, 30, 5, 40), (20, 0, 0, 40)),
    "003": ((30, 7, 5, 5, 40), (5, 32, 0, 40)),
    "011": ((35, 20, 10, 3, 30), (10, 45, 0, 30)),
    "015": ((21, 20, 57, 10, 50), (21, 0, 16, 0)),
    "032": ((22, 0, 0, 0, 0), (0, 22, 0, 0)),
}


@pytest.mark.parametrize(("given", "theirs"), TABLE_1.values())
def test_table_1(given, theirs):
    assert synchronise(*given) == theirs


def test_a_run_picks_what_table_1_says():
    lines, forecast, inventory, theirs = [], {}, [], {}
    for slot, (sku, ((c, d, e, i, j), (f, g, _, k))) in enumerate(TABLE_1.items(), 1):
        lines.append(line(sku, c))
        forecast[sku] = d
        inventory.append(fast(sku, slot, e, i, j) if j else slow(sku, slot))
        theirs |= {f"forward-{slot}": f, f"reserve-{slot}": g + k}
    stops = run(site("joint_lookahead", forecast={"demand": forecast}), lines, inventory).tables["Pick lists"]
    assert {stop["place"]: stop["pick"] for stop in stops[:-1]} == {
        place: n for place, n in theirs.items() if n
    }


def test_the_example_is_table_2():
    tables = SYSTEM.example(2).tables
    lines, skus = tables["orders.csv"], tables["inventory.csv"]
    orders, weights = len({row["order"] for row in lines}), [row["weight_kg"] for row in skus]
    assert (len(skus), sum(bool(row["forward_slot"]) for row in skus)) == (600, 120)
    assert {row["time"] // 3600 % 24 for row in lines} == set(range(8, 20))
    means = [
        2 * 12 * 60 / orders,
        len(lines) / orders,
        fmean(row["quantity"] for row in lines),
        fmean(weights),
    ]
    assert means == pytest.approx([0.5, 2, 2, 0.7], rel=0.06)
    assert 0.1 <= min(weights) <= max(weights) <= 3


def test_joint_trips_save_four_fifths_of_the_walking_and_beat_separate_ones(tmp_path):
    example = racktwin.example("hub", tmp_path, days=1)
    per_order, separate, joint, ahead = (
        racktwin.simulate(example, settings={"policy.mode": mode, "routing.iterations": 10}).kpis
        for mode in ("per_order", "separate", "joint", "joint_lookahead")
    )
    assert ahead["distance_m"] <= 0.2 * per_order["distance_m"]
    assert joint["distance_m"] <= separate["distance_m"]
    assert ahead["forward_stockouts"] < joint["forward_stockouts"]
    assert ahead["lines_filled"] == ahead["lines"]
