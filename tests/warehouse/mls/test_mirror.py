"""The live side."""

import pytest

from racktwin.errors import InputError
from racktwin.following.tasks.layout import Layout
from racktwin.warehouse.mls.system import SYSTEM
from tests.mirror_contract import check_mirror
from tests.warehouse.mls.support import order, play, reasons, run, site

MIRROR = SYSTEM.mirror


def test_the_contract(tmp_path):
    check_mirror("mls", tmp_path, lines=120)


@pytest.mark.parametrize("named", [True, False])
def test_a_plant_that_obeys_a_plan_opens_orders_in_its_sequence(named):
    chosen = site(policy={"sequence": "optimised"}, stations={"count": 1, "open_orders": 1})
    lines = [
        line for time, sku in enumerate("zabc") for line in order((named and sku) or None, sku, min(time, 1))
    ]
    plan = {"order_sequence": [sku if named else f"sku:{sku}" for sku in "cb"]}
    chosen, obeyed = MIRROR.obeying(chosen, lines, plan)
    tasks = play(chosen, obeyed, [{"sku": sku} for sku in "zabc"]).tasks
    assert [obeyed[task.lines[0]]["sku"] for task in tasks if task.finishes] == list("zcba")


def test_totes_under_way_or_in_an_overfull_place_still_count():
    stock = {("1-L-1-1-1", "a"): 1, ("1-L-1-1-2", "b"): 2, ("shuttle-1", "c"): 1, ("conveyor", "d"): 1}
    inventory = MIRROR.inventory(site(), [{"sku": "a"}, {"sku": "b"}], stock)
    assert [row["sku"] for row in inventory if "position" in row] == ["a"]
    assert reasons(run(site(), order("A", "abcd") + order("B", "z"), inventory)) == {"B": "missing_stock"}


def test_machines_can_be_taken_out_while_one_of_each_is_left():
    chosen = MIRROR.without(site(rack={"aisles": 2}), ["shuttle-2", "station-1"])
    assert list(run(chosen).kpis["machines"]) == ["shuttle-1", "station-2"]
    with pytest.raises(InputError, match="every station"):
        MIRROR.without(chosen, ["station-2"])
    with pytest.raises(InputError, match="no machine 'crane'"):
        MIRROR.without(chosen, ["crane"])


def test_the_largest_rack_is_drawn_in_blocks():
    layout = Layout(site(rack={"aisles": 20, "columns": 125, "levels": 20}))
    assert len(layout.shapes) <= 2000
    assert layout.shape_of("20-R-125-20-4")
    assert [layout.shape_of(place) for place in ("20-R-126-20-1", "1-L-1-1-5", "attic")] == [None] * 3
