"""No result depends on the order of rows, the names of SKUs or the date."""

from random import Random

import pytest

from racktwin.warehouse.mls.canonical import canonical, canonical_totes
from racktwin.warehouse.mls.layout import Address
from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.mls.workload import MlsWorkload, Tote
from racktwin.warehouse.vocabulary.table import Table
from tests.warehouse.mls.support import order, run, site, tote, workload

SKUS = "abcdefghijkl"
INVENTORIES = {
    "generated": None,
    "loose": [{"sku": sku, "type": kind, "quantity": 5} for sku in SKUS for kind in ("UL1", "UL2")],
    "placed": [tote(sku, f"1-L-{1 + at // 2}-1-{1 + at % 2}") for at, sku in enumerate(SKUS)],
}


@pytest.mark.parametrize("stock", INVENTORIES)
@pytest.mark.parametrize("named", [True, False])
def test_shuffled_rows_other_names_and_another_date_change_nothing(stock, named):
    random, names = Random(0), dict(zip(SKUS, Random(1).sample(SKUS.upper(), len(SKUS)), strict=True))
    lines = [
        line
        for number in range(7)
        for line in order(
            named and f"O{number}", random.sample(SKUS, 2), number // 5, quantity=1 + number % 2
        )
    ]
    inventory = INVENTORIES[stock]

    def respelt(rows):
        return rows and [row | {"sku": names[row["sku"]]} for row in random.sample(rows, len(rows))]

    later = [line | {"time": line["time"] + 40 * 86_400} for line in respelt(lines)]
    chosen = site(
        policy={"sequence": "optimised", "cycles": "dual"},
        stations={"variation": 0.2},
        sequencing={"simulated_lines": 100},
    )
    assert run(chosen, later, respelt(inventory)).kpis == run(chosen, lines, inventory).kpis


def test_orders_released_together_arrive_by_their_numbers():
    lines = order("A10", "a") + order("A9", "a") + order("A08", "a") + order("A1", "a", 5)
    assert [one.id for one in workload(site(), lines).orders] == ["A08", "A9", "A10", "A1"]


def test_lines_without_an_order_do_not_arrive_grouped_by_sku():
    skus = [one.lines[0].sku for one in workload(site(), order(None, "a" * 20 + "b" * 20)).orders]
    assert sum(map(str.__ne__, skus, skus[1:])) > 10


def test_totes_of_one_place_go_by_their_slots_and_else_not_by_their_rows():
    place = Address(1, "left", 1, 1)
    front, *unknown = (
        Tote(sku, 1, pieces, place, 1, slot)
        for sku, pieces, slot in zip("abc", (1, 2, 3), (2, 0, 0), strict=True)
    )
    one, other = (
        canonical(MlsWorkload(None, totes)).totes for totes in ([front, *unknown], [*unknown[::-1], front])
    )
    assert one == other
    assert one[-1] == front
    listed = [tote._replace(slot=None) for tote in (front, *unknown)]
    assert canonical_totes(listed) == listed


def test_the_twin_s_opening_stock_does_not_depend_on_the_rows():
    rows = INVENTORIES["loose"]
    one, other = (SYSTEM.mirror.stock(site(), Table.of("", some)) for some in (rows, rows[::-1]))
    assert one == other
