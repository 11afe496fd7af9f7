import pytest

from racktwin.errors import InputError
from racktwin.warehouse.hub.system import SYSTEM
from racktwin.warehouse.vocabulary.table import Table
from tests.mirror_contract import check_mirror
from tests.warehouse.hub.support import MODES, fast, line, run, site, slow

MIRROR = SYSTEM.mirror
COUNTED = [fast("A", 1, reserve_stock=50), slow("B", 3, reserve_stock=7)]


def live(stock=None):
    return MIRROR.inventory(site(), COUNTED, stock or MIRROR.stock(site(), Table.of("inventory", COUNTED)))


def test_the_contract(tmp_path):
    check_mirror("hub", tmp_path)


@pytest.mark.parametrize("mode", MODES)
def test_a_running_plant_s_lines_do_not_wait_for_another_cycle(mode):
    assert run(site(mode), [line("B", time=3720)], live()).records[0]["packed_s"] == 3720 + 31


def test_a_refill_on_its_way_counts_as_forward_stock_and_a_picked_piece_as_gone():
    stock = {
        ("forward-1", "A"): 2,
        ("handler-1-refill", "A"): 18,
        ("handler-2", "A"): 4,
        ("reserve-1", "A"): 9,
    }
    row = live(stock)[0]
    assert (row["forward_stock"], row["reserve_stock"]) == (20, 9)


def test_a_cycle_of_unlisted_skus_does_not_set_the_live_stock_aside():
    assert [row["sku"] for row in run(site(), [line("new")], live()).tables["SKU list"]] == ["new", "A", "B"]


def test_every_handler_at_work_gets_a_list_and_an_absent_one_gets_none():
    chosen = MIRROR.without(site(handlers={"count": 3}), ["handler-1"])
    lists = run(chosen, [line("B")], live()).plan["pick_lists"]
    assert {name: len(stops) for name, stops in lists.items()} == {"handler-2": 2, "handler-3": 0}
    with pytest.raises(InputError, match="without any handler"):
        MIRROR.without(chosen, ["handler-2", "handler-3"])
    with pytest.raises(InputError, match="no 'handler-4'"):
        MIRROR.without(chosen, ["handler-4"])


def test_the_cycle_and_the_low_points():
    assert MIRROR.cycle_s(site(cycle_min=20)) == 1200
    assert MIRROR.low_points(site(), Table.of("inventory", COUNTED)) == {("forward-1", "A"): 5}


def test_a_large_hall_is_drawn_by_the_aisle():
    chosen = site(layout={"reserve_slots": 30_000, "bays": 5, "levels": 1}, handlers={"count": 500})
    names = [shape.name for shape in MIRROR.drawing(chosen)]
    assert len(set(names)) == len(names) <= 2000
    assert MIRROR.shape_of(chosen, "reserve-30000") in names
