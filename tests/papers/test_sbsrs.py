"""The published figures and trends of Guerrazzi, Mininno and Aloini (2024)."""

import pytest

import racktwin
from racktwin.recommendation.ranking import rank
from racktwin.warehouse.sbsrs.overlap import overlaps
from racktwin.warehouse.vocabulary.run import Run
from tests.support import real_data, site

POINTS = ["ob2", "belt", "sorter"]
WORKED_EXAMPLE = {"ob2": (260, 32), "belt": (292, 16), "sorter": (415, 3)}


@pytest.mark.parametrize(
    ("tires", "count"), [("XYXXXY", 1), ("XYXXXYZY", 2), ("XXXXYY", 0), ("YYXXXXX", 0), ("XYZX", 2), ("", 0)]
)
def test_overlap_examples(tires, count):
    assert overlaps(tires) == count


@pytest.mark.parametrize(("weight", "best"), [(1, "ob2"), (3, "belt"), (20, "sorter")])
def test_equation_4_on_the_worked_example(weight, best):
    runs = {
        name: [Run({"cycle_time_s": time, "overlaps_per_day": n})]
        for name, (time, n) in WORKED_EXAMPLE.items()
    }
    result = rank(site(weights={"overlap": weight}), runs, seed=0)
    assert result.recommended == best
    # The paper prints 7/123: it takes 16 - 3 for 7.
    assert [(point.ratio, point.above, point.below) for point in result.break_even] == [
        (1 / 2, "ob2", "belt"),
        (13 / 123, "belt", "sorter"),
    ]


def test_the_example_has_the_paper_s_volumes(example):
    kpis = racktwin.simulate(example).kpis
    assert kpis["tires_in"] == kpis["tires_out"] == pytest.approx(5000, rel=0.02)
    assert kpis["sequential_share"] == pytest.approx(0.3, abs=0.02)
    assert kpis["unserved"] == 0
    assert sum(name.startswith("shuttle") and m["jobs"] > 0 for name, m in kpis["machines"].items()) == 34


def test_a_later_completion_point_trades_cycle_time_for_overlap(example):
    vary = {"workload.sequential_share": [0, 0.3, 1], "policy.completion_point": POINTS}
    result = racktwin.sweep(example, vary, workers=1)
    none, usual, every = ([point.kpis for point in result.runs[start : start + 3]] for start in (0, 3, 6))
    assert none[0] == none[1] == none[2]
    for ob2, belt, sorter in (usual, every):
        assert ob2["cycle_time_s"] < belt["cycle_time_s"] < sorter["cycle_time_s"]
        assert ob2["overlaps"] > belt["overlaps"] > sorter["overlaps"] == 0
        assert sorter["unserved"] == 0
    # Equations 2 and 3.
    assert result.slopes[0].settings == {"policy.completion_point": "ob2"}
    assert result.slopes[0].per_step == {
        key: pytest.approx((every[0][key] - none[0][key]) / 2)
        for key in ("cycle_time_s", "overlaps", "overlaps_per_day")
    }


def test_real_pallet_moves_all_complete_with_labels(example):
    data = real_data("pallets-small")
    files = {"orders": data / "orders.csv", "inventory": data / "inventory.csv"}
    kpis = racktwin.simulate(example, **files, settings={"workload.sequential_share": 0.3}).kpis
    assert kpis["orders"] == kpis["completed"] == 33_287
