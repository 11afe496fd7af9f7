"""The live side."""

import pytest

from racktwin.errors import InputError
from racktwin.warehouse.vlm.system import SYSTEM
from racktwin.warehouse.vocabulary.table import Table
from tests.mirror_contract import check_mirror
from tests.warehouse.vlm.support import on_trays, order, run, site, workload

MIRROR = SYSTEM.mirror


def play(chosen, lines, inventory):
    return MIRROR.play(chosen, workload(chosen, lines, inventory), (0, 0))


def test_the_contract(tmp_path):
    check_mirror("vlm", tmp_path)


def test_a_sku_that_runs_short_is_refilled():
    inventory = [{"sku": "a", "tray": 3, "quantity": 2, "minimum": 4, "maximum": 10}]
    played = play(site(), order("A", "aa", quantity=3), inventory)
    assert [move for task in played.tasks for move in task.moves] == [
        ("a", 11, "", "tray-3"),
        ("a", 3, "tray-3", ""),
        ("a", 3, "tray-3", ""),
    ]
    assert played.stock == {("tray-3", "a"): 7}
    assert MIRROR.low_points(site(), Table.of("inventory", inventory)) == {("tray-3", "a"): 4}


def test_a_running_plant_plays_its_rows_on_its_trays_whatever_the_site_studies():
    chosen = site(policy={"storage": "20-50"}, slotting={"hold_out": True}, workload={"lines": 99})
    played = play(chosen, order("A", [40]) + order("B", [39]), on_trays(39, 40))
    assert [task.moves[0].source for task in played.tasks if task.finishes] == ["tray-40", "tray-39"]


def test_a_plant_that_obeys_a_plan_picks_in_its_sequence():
    lines, inventory = order("A", [11, 21, 31, 11, 21]), on_trays(11, 21, 31)
    plan = run(site(policy={"sequenced": True}), lines, inventory).plan
    chosen, obeyed = MIRROR.obeying(site(), order("new", [31]) + lines, plan)
    picked = [task.moves[0].sku for task in play(chosen, obeyed, inventory).tasks if task.finishes]
    assert picked == ["11", "11", "21", "21", "31", "31"]


def test_no_machine_can_be_spared():
    with pytest.raises(InputError, match="one crane"):
        MIRROR.without(site(), ["crane"])
