"""From the rows of the two tables to lines in pieces and SKUs in slots, checked against the site."""

from math import prod

from racktwin.errors import InputError, quoted
from racktwin.warehouse.hub.site import MAX_SKUS, HubSite
from racktwin.warehouse.hub.sku_list import LIVE, sku_list
from racktwin.warehouse.hub.slotting import slotted
from racktwin.warehouse.hub.workload import HubWorkload
from racktwin.warehouse.tables.order_lines import LINE_ID, Line, lines_of
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table

MAX_LINES = 500_000

_NESTING = {
    "p": ("pieces_per_p",),
    "h": ("pieces_per_p", "p_per_h"),
    "t": ("pieces_per_p", "p_per_h", "h_per_t"),
}


def workload_from(site: HubSite, orders: Table | None, inventory: Table | None) -> HubWorkload:
    orders = Table.of("orders", []) if orders is None else orders
    if len(orders) > MAX_LINES:
        raise InputError(f"{orders.source} has {len(orders):,} lines; the limit is {MAX_LINES:,}.")
    listed = {} if inventory is None else sku_list(site, inventory)
    read = lines_of(orders, listed)
    notes = [*read.notes, *(() if inventory is None else inventory.notes)]
    is_live = inventory is not None and LIVE in inventory.columns
    ordered = {line.sku for line in read.lines}
    if inventory and ordered and ordered.isdisjoint(listed) and not is_live:
        notes.append(
            f"The SKU list ({quoted(next(iter(listed)))} and so on) has none of the {len(ordered):,} ordered "
            "SKUs, so it was set aside, and the reserve never runs out."
        )
        inventory.set_aside("with none of the ordered SKUs")
        listed = {}
    if (count := len(ordered | listed.keys())) > MAX_SKUS:
        raise InputError(f"{orders.source} and the SKU list have {count:,} SKUs; the limit is {MAX_SKUS:,}.")
    lines = _unpacked(site, read.lines, orders["container"], listed, notes)
    return HubWorkload(
        lines,
        slotted(site, listed, lines, notes),
        read.cancellations,
        orders.midnight,
        is_live,
        notes,
        orders.columns.get(LINE_ID, []),
    )


def _unpacked(
    site: HubSite,
    lines: list[Line],
    containers: list[str | None],
    listed: dict[str, Record],
    notes: list[str],
) -> list[Line]:
    by_the_site = 0
    for index, line in enumerate(lines):
        if sizes := _NESTING.get(containers[line.row] or ""):
            own = listed.get(line.sku, {})
            by_the_site += any(size not in own for size in sizes)
            pieces = prod(own.get(size, getattr(site.containers, size)) for size in sizes)
            lines[index] = line._replace(quantity=line.quantity * pieces)
    if by_the_site:
        notes.append(
            f"{by_the_site:,} lines ask for containers whose size the SKU list does not give. "
            "They were unpacked by the site's [containers]."
        )
    return lines
