"""The figures of Sgarbossa, Calzavara and Persona. tools/studies/vlm.py runs every cell; these are the corners."""

import pytest

from tests.warehouse.vlm.support import on_trays, order, run, site
from tools.studies.vlm import (
    CYCLE_TIMES_S,
    LONG_ORDERS,
    PICK_TIMES_S,
    SHORT_ORDERS,
    SIMULATED_TRAYS_PER_LINE,
    TRAYS_PER_LINE,
    generated,
)


@pytest.mark.parametrize("storage", CYCLE_TIMES_S)
@pytest.mark.parametrize(("trays", "pick_time_s"), [(30, 0), (30, 20), (40, 10), (40, 40), (60, 0), (60, 30)])
def test_tables_2_and_3(storage, trays, pick_time_s):
    kpis = generated(storage, trays, pick_time_s)
    theirs = CYCLE_TIMES_S[storage][trays][PICK_TIMES_S.index(pick_time_s)]
    assert kpis["cycle_time_s"] == pytest.approx(theirs, rel=0.03 if storage == "random" else 0.06)
    assert kpis["analytical_dual_command_time_s"] == pytest.approx(kpis["dual_command_time_s"], rel=0.03)


@pytest.mark.parametrize(("lines", "theirs"), list(zip(SHORT_ORDERS, TRAYS_PER_LINE["random"], strict=True)))
def test_the_random_row_of_table_4(lines, theirs):
    kpis = generated("random", 15, sequenced=lines)
    assert round(kpis["analytical_trays_per_line"], 3) == theirs
    assert kpis["trays_per_line"] == pytest.approx(theirs, abs=0.01)


@pytest.mark.parametrize("storage", ["random", "20-50"])
def test_table_5_and_equation_7(storage):
    kpis = generated(storage, 40, 10, sequenced=LONG_ORDERS[-1])
    assert kpis["trays_per_line"] == pytest.approx(SIMULATED_TRAYS_PER_LINE[storage][-1], rel=0.03)
    for name in ("dual_command_time_s", "cycle_time_s"):
        assert kpis[f"analytical_{name}"] == pytest.approx(kpis[name], rel=0.03)


@pytest.mark.parametrize(
    ("sequenced", "bays", "retrieved"), [(False, "aabababaaab", 7), (True, "aaabbaaaaba", 5)]
)
def test_figure_7(sequenced, bays, retrieved):
    lines = order("A", [2, 2, 5, 2, 3, 9, 1, 3, 3, 3, 5])
    result = run(site(policy={"sequenced": sequenced}), lines, on_trays(1, 2, 3, 5, 9))
    assert "".join(record["bay"] for record in result.records) == bays
    assert (
        round(11 * result.kpis["trays_per_line"])
        == round(11 * result.kpis["retrievals_per_line"])
        == retrieved
    )
