"""The example, as people use it."""

import json

import pytest

import racktwin
from racktwin.warehouse.vlm.system import SYSTEM
from tests.support import real_data
from tests.warehouse.vlm.support import site


@pytest.fixture
def example(tmp_path):
    return racktwin.example("vlm", tmp_path)


@pytest.fixture
def own_orders(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("Invoice No,Invoice Date,Stock Code,Qty\n7,08:00,a,1\n7,08:00,b,2\n8,09:00,a,-1\n")
    return path


def test_the_example_runs_its_own_orders(example):
    kpis = racktwin.simulate(example).kpis
    assert kpis["lines"] == len((example.parent / "orders.csv").read_text().splitlines()) - 1
    assert kpis["orders"] == kpis["completed"] == 170


def test_a_kind_alone_is_a_site(tmp_path):
    (tmp_path / "site.toml").write_text('kind = "vlm"')
    assert racktwin.simulate(tmp_path).kpis["cycle_time_s"] == pytest.approx(24.76, rel=0.03)


@pytest.mark.parametrize(
    ("settings", "orders", "lines"),
    [
        ({"workload.lines": 25, "workload.lines_per_order": 4}, 7, 25),
        ({"policy.storage": "20-40"}, 1000, 10_000),
        ({"rack.trays": 30}, 1000, 10_000),
    ],
)
def test_the_sample_gives_way_to_the_paper_s_settings(example, settings, orders, lines):
    result = racktwin.simulate(example, settings=settings)
    assert (result.kpis["orders"], result.kpis["lines"]) == (orders, lines)
    assert "The lines are generated" in result.notes[0]


def test_a_user_s_own_file_does_not(example, own_orders):
    settings = {"data.orders": own_orders.name, "policy.storage": "20-40", "rack.trays": 30}
    result = racktwin.simulate(example, settings=settings)
    assert result.kpis["lines"] == 2
    assert any("'20-40' was run as 'popularity'" in note for note in result.notes)


def test_a_file_given_outright_is_always_run(example, own_orders):
    result = racktwin.simulate(example, orders=own_orders, settings={"workload.lines": 50})
    assert result.kpis["lines"] == 2
    assert any("were not applied" in note for note in result.notes)


def test_equal_seeds_give_equal_runs(example):
    first, again, other = (
        racktwin.simulate(example, settings={"policy.storage": "affinity"}, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_recommend_gives_a_tested_slotting_plan(tmp_path):
    # One day's orders are too few to show the product families.
    example = racktwin.example("vlm", tmp_path, days=5)
    result = racktwin.recommend(example, replications=2, workers=1, out=tmp_path / "out")
    assert (result.recommended, result.current) == ("affinity+sequenced", "current")
    assert "With none moved, 'current+sequenced' takes" in result.summary
    assert len({one.kpis["lines"] for one in result.alternatives}) == 1
    assert result.run.kpis["orders"] < 0.4 * 5 * 170
    command = json.loads((tmp_path / "out" / "plc.json").read_text())
    assert (command["storage"], command["sequenced"], len(command["slotting"])) == ("affinity", True, 480)


def test_recommend_says_when_the_picker_leaves_nothing_to_gain(example):
    result = racktwin.recommend(example, settings={"picker.pick_time_s": 60}, replications=2, workers=1)
    assert result.summary.startswith("The picker is the bottleneck")
    assert result.run.kpis["skus_moved"] == 0


def test_recommend_compares_the_paper_s_policies_on_generated_lines(example):
    result = racktwin.recommend(example, settings={"workload.lines": 500}, replications=2, workers=1)
    assert result.recommended == "20-40+sequenced"
    assert list(result.weights) == ["weights.cycle_time", "weights.retrieval"]


def test_a_sweep_varies_the_generated_workload(example):
    result = racktwin.sweep(
        example, {"rack.trays": [30, 40, 60]}, settings={"workload.lines": 500}, workers=1
    )
    small, middle, tall = (point.kpis["cycle_time_s"] for point in result.runs)
    assert small < middle < tall


def test_a_sweep_that_leaves_the_sample_behind_says_so(example):
    (note,) = racktwin.sweep(example, {"rack.trays": [30, 40]}, workers=1).notes
    assert "To run every setting on the same lines" in note


def test_real_orders_gain_from_what_is_ordered_together(example, tmp_path):
    rows = (real_data("order-lines") / "orders.csv").read_text().splitlines()
    (tmp_path / "real.csv").write_text("\n".join(rows[:6000]))
    result = racktwin.recommend(example, orders=tmp_path / "real.csv", replications=1, workers=1)
    trays = {one.name: one.kpis["trays_per_line"] for one in result.alternatives}
    assert trays["affinity+sequenced"] < trays["popularity+sequenced"] < trays["current+sequenced"]


def test_the_payback_is_the_moves_over_what_they_save_in_a_day():
    means = {
        "current": {"cycle_time_s": 25, "skus_moved": 0, "lines_per_day": 1000},
        "current+sequenced": {"cycle_time_s": 23, "skus_moved": 0, "lines_per_day": 1000},
        "popularity": {"cycle_time_s": 24, "skus_moved": 400, "lines_per_day": 1000},
        "popularity+sequenced": {"cycle_time_s": 19, "skus_moved": 400, "lines_per_day": 1000},
    }
    compared = SYSTEM.compared(site(slotting={"move_s": 90}), means, "current")
    assert [kpis["payback_days"] for kpis in compared.values()] == [0, 0, None, 400 * 90 / (4 * 1000)]
