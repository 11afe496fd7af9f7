"""The hub's inventory as one row a SKU, though it may list its stock bin by bin."""

from collections.abc import Callable

from racktwin.errors import InputError, counted
from racktwin.warehouse.hub.hall import SIDES
from racktwin.warehouse.hub.site import MAX_PIECE_KG, MAX_SKUS, HubSite
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table

LIVE = "live"
"""Marks rows that stand for a running plant's stock. No file has this column."""

_JOINED: dict[str, Callable[[tuple[int, int]], int]] = {
    "reserve_stock": sum,
    "forward_stock": sum,
    "reserve_slot": min,
}
_PARTS = ("aisle", "bay", "side", "level")


def sku_list(site: HubSite, table: Table) -> dict[str, Record]:
    """Each SKU's filled cells. Of several bins, the lowest gives its slot, and their stock is added up."""
    is_by_bin = "bin" in table.columns
    if not is_by_bin:
        _check_unique(table, "sku", ". If the rows are its bins or batches, name their column as columns.bin")
    # SKUs can share a bin, and then a slot: the live twin stores the slots that their codes gave.
    for column in ("forward_slot", "reserve_slot") if LIVE not in table.columns else ():
        _check_unique(table, column, of="sku")
    listed: dict[str, Record] = {}
    for index, row in enumerate(table.rows()):
        _check(table, index, row)
        if not row.keys().isdisjoint(_PARTS) and "reserve_slot" not in row:
            row["reserve_slot"] = _slot(site, table, index, row)
        first = listed.get(row["sku"], {})
        both = {
            name: join((first[name], row[name]))
            for name, join in _JOINED.items()
            if name in first and name in row
        }
        listed[row["sku"]] = (
            {name: cell for name, cell in row.items() if name not in ("bin", *_PARTS)} | first | both
        )
    if len(listed) > MAX_SKUS:
        raise InputError(f"{table.source} has {len(listed):,} SKUs; the limit is {MAX_SKUS:,}.")
    if len(listed) < len(table):
        note = (
            f"{table.source} lists {counted(len(listed), 'SKU')} in {len(table):,} rows, which were added up."
        )
        table.notes += [note] * (note not in table.notes)
    return listed


def _check(table: Table, index: int, row: Record) -> None:
    for column, most in (("weight_kg", MAX_PIECE_KG), ("forward_slot", MAX_SKUS), ("reserve_slot", MAX_SKUS)):
        if row.get(column, 0) > most:
            raise table.error(index, column, row[column], f"at most {most:,}")
    if "preferred_stock" in row and row.get("replenish_point", 0) > row["preferred_stock"]:
        expected = f"at most the preferred stock, {row['preferred_stock']:,}"
        raise table.error(index, "replenish_point", row["replenish_point"], expected)
    for column in ("forward_slot", "forward_stock"):
        if row.get("forward") == "no" and row.get(column):
            raise table.error(index, column, row[column], "nothing, as the SKU is not kept forward")


def _check_unique(table: Table, column: str, hint: str = "", of: str = "") -> None:
    """With `of`, a value may come again beside the same cell of that column."""
    first: dict[object, int] = {}
    owners = table[of] if of else range(len(table))
    for index, value in enumerate(table[column]):
        if value and owners[first.setdefault(value, index)] != owners[index]:
            expected = f"each once; it is also in row {table.row_numbers[first[value]]}{hint}"
            raise table.error(index, column, value, expected)


def _slot(site: HubSite, table: Table, index: int, row: Record) -> int:
    """Of the reserve, whose aisles count from 1 in a location code."""
    layout = site.layout
    bay, level = row.get("bay", 1), row.get("level", 1)
    for name, value, most in (("bay", bay, layout.bays), ("level", level, layout.levels)):
        if value > most:
            raise table.error(index, name, value, f"{name} 1 to {most} (the site's layout.{name}s)")
    column = ((row.get("aisle", 1) - 1) * layout.bays + bay - 1) * len(SIDES) + SIDES.index(
        row.get("side", SIDES[0])
    )
    if (slot := column * layout.levels + level) > MAX_SKUS:
        raise table.error(
            index, "aisle", row.get("aisle"), f"an aisle within the limit of {MAX_SKUS:,} slots"
        )
    return int(slot)
