import pytest

from racktwin.errors import InputError
from racktwin.files.tables import parse_table
from racktwin.warehouse.sbsrs.system import SYSTEM
from tests.support import at, site

HEADINGS = "time,operation,sku,unit_load,stack,quantity,label,position\n"


def workload(orders="", inventory="sku\n", **sections):
    chosen = site(**sections)
    return SYSTEM.workload(
        chosen,
        parse_table((HEADINGS + orders).encode(), "orders.csv", SYSTEM.order_columns, chosen),
        parse_table(inventory.encode(), "inventory.csv", SYSTEM.inventory_columns, chosen),
    )


def test_rows_of_a_unit_load_make_one_train_and_other_rows_one_each():
    trains = workload("9,pick,A,U,1,4,02,2-5-17-L\n9,pick,A,U,2,5,2,\n1,store,B\n2,pick,B,,,,0\n").trains
    assert [(train.id, train.stacks, train.label) for train in trains] == [
        ("#1", (0,), ""),
        ("#2", (0,), ""),
        ("U", (4, 5), "2"),
    ]
    assert trains[2].position == at(2, 5, 17)


def test_a_reused_unit_load_number_is_another_train():
    trains = workload("0,store,A,U,1\n50,pick,A,U,1\n60,pick,A,U,1\n90000,pick,B,U,2\n").trains
    assert len({train.id for train in trains}) == 4


@pytest.mark.parametrize(("apart_s", "sizes"), [(3600, [2]), (3601, [1, 1])])
def test_a_train_waits_an_hour_for_its_next_row_whatever_comes_between(apart_s, sizes):
    others = "".join(f"{second},store,B,V{second},1\n" for second in range(0, 9000, 450))
    trains = workload(f"{3000 + apart_s},pick,A,U,2\n{others}3000,pick,A,U,1\n").trains
    assert [len(train.stacks) for train in trains if train.sku == "A"] == sizes


def test_depth_orders_the_stacks_of_a_channel():
    rows = "sku,quantity,position,depth\nA,1,1-1-1-L,800\nA,5,1-1-1-L,8000\n"
    assert [item.tires for item in workload(inventory=rows).stock] == [5, 1]


def test_skus_match_across_letter_case_but_not_across_leading_zeros():
    result = workload("0,pick,ab\n0,pick,7\n", "sku\nAB\n007\n")
    assert [train.sku for train in result.trains] == ["AB", "7"]
    assert "leading zeros" in result.notes[0]


def test_positions_can_be_ignored_to_try_another_rack():
    result = workload("0,pick,A,,,,,9-9-99-L\n", workload={"ignore_positions": True})
    assert result.trains[0].position.aisle is None


@pytest.mark.parametrize(
    ("orders", "inventory", "message"),
    [
        ("0,pick,A,U,1\n0,pick,B,U,2", "sku", "row 3, column 'sku': found 'B', expected 'A', as in row 2"),
        ("0,pick,A,U,1\n0,pick,A,U,1", "sku", "row 3, column 'stack'.*also in row 2"),
        ("0,pick,A,U\n" * 4, "sku", "row 5.*load.max_stacks"),
        ("0,pick,A,U,1,6", "sku", "at most 5.*load.max_tires"),
        ("0,pick,A,,,,,7-1-1-R", "sku", "aisle 1 to 6"),
        ("0,pick,A,,,,,somewhere", "sku", "as in 2-5-17-L"),
        ("", "sku,tier\nA,7", "row 2, column 'tier'.*rack.tiers"),
        ("", "sku,position\nA,1-1-1-L\nB,1-1-1-L", "row 3.*a channel holds one SKU"),
        ("", "sku,count,position\nA,6,1-1-1-L\nA,6,1-1-1-L", "row 3.*rack.depth"),
        ("", "sku,count\nA,999999999", "the rack has 32,400 places"),
    ],
)
def test_rows_that_contradict_the_site_or_each_other_are_refused(orders, inventory, message):
    with pytest.raises(InputError, match=message):
        workload(orders, inventory)
