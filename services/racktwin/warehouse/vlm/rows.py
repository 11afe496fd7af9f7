"""From the rows of the two tables to orders and SKUs, checked against the site."""

from collections import Counter

from racktwin.errors import InputError, quoted
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.tables.order_lines import Line, lines_of
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.workload import Listed, Order, Sku, tray_name
from racktwin.warehouse.vocabulary.mirror import Stock
from racktwin.warehouse.vocabulary.table import Table

MAX_SKUS = 20_000
# A WMS reuses order numbers, and adds to orders late: a line this long after the first is picked on its own.
_SAME_ORDER_S = 3600


def listed_from(site: VlmSite, table: Table, inventory: Table | None) -> Listed:
    inventory = inventory or Table.of("inventory", [])
    read = lines_of(table, inventory["sku"])
    if not read.lines:
        raise InputError(f"{table.source} has no line with a quantity above zero.")
    notes = read.notes + inventory.notes
    ordered = dict.fromkeys(line.sku for line in read.lines)
    stock = stock_of(inventory)
    if len(inventory) and ordered.keys().isdisjoint(inventory["sku"]):
        notes.append(f"{inventory.source} has none of the ordered SKUs, so it was not used.")
        inventory.set_aside("with none of the ordered SKUs")
        inventory = Table.of("inventory", [])
    skus = _skus_of(site, inventory, notes)
    if skus and (unlisted := [name for name in ordered if name not in skus]):
        notes.append(
            f"{len(unlisted):,} ordered SKUs, such as {quoted(unlisted[0])}, are not in the inventory."
        )
    skus |= {name: Sku(name) for name in ordered if name not in skus}
    if len(skus) > MAX_SKUS:
        raise InputError(f"The orders and the inventory have {len(skus):,} SKUs; the limit is {MAX_SKUS:,}.")
    if site.workload.asks_for_generated_lines:
        notes.append(
            f"workload.lines and workload.lines_per_order were not applied: the lines are those of {table.source}."
        )
    orders, lines = _orders_of(read.lines, table)
    index = {name: number for number, name in enumerate(skus)}
    return Listed(orders, lines, [index[line.sku] for line in lines], list(skus.values()), stock, notes)


def stock_of(inventory: Table, column: str = "quantity") -> Stock:
    stock: Counter[tuple[str, str]] = Counter()
    for sku, tray, quantity in zip(inventory["sku"], inventory["tray"], inventory[column], strict=True):
        if tray and quantity:
            stock[tray_name(tray - 1), sku] += quantity
    return dict(stock)


def _orders_of(by_time: list[Line], table: Table) -> tuple[list[Order], list[Line]]:
    """An order is released with its last line, so that none is picked before it is known."""
    batches: list[list[Line]] = []
    forming: dict[str, list[Line]] = {}
    for line in by_time:
        batch = forming.get(line.order)
        if batch is None or line.time_s - batch[0].time_s > _SAME_ORDER_S:
            batch = forming[line.order] = []
            batches.append(batch)
        batch.append(line)
    names, orders = table["order"], []
    lines: list[Line] = []
    for batch in sorted(batches, key=lambda batch: batch[-1].time_s):
        orders.append(
            Order(names[batch[0].row], ms(batch[-1].time_s), range(len(lines), len(lines) + len(batch)))
        )
        lines += batch
    return orders, lines


def _skus_of(site: VlmSite, table: Table, notes: list[str]) -> dict[str, Sku]:
    rack = site.rack
    trays = [None] * len(table) if site.workload.ignore_positions else table["tray"]
    skus: dict[str, Sku] = {}
    scattered: dict[str, None] = {}
    filled: Counter[int | None] = Counter()
    rows = zip(table["sku"], trays, table["space"], table["maximum"], strict=True)
    for index, (name, tray, space, maximum) in enumerate(rows):
        if tray and tray > rack.trays:
            expected = f"at most {rack.trays} (the site's rack.trays), or workload.ignore_positions = true"
            raise table.error(index, "tray", tray, expected)
        sku = Sku(name, space or 1, tray and tray - 1, maximum or 0)
        if name in skus and skus[name].tray is not None:
            if tray and sku.tray != skus[name].tray:
                scattered[name] = None
            continue
        skus[name] = sku
        filled[tray] += sku.space
        if tray and rack.tray_capacity and filled[tray] > rack.tray_capacity:
            expected = (
                f"a space of at most {rack.tray_capacity} (the site's rack.tray_capacity) on one tray; "
                f"this row makes it {filled[tray]}"
            )
            raise table.error(index, "tray", tray, expected)
    if scattered:
        notes.append(
            f"{len(scattered):,} SKUs, such as {quoted(next(iter(scattered)))}, lie on several trays. "
            "Each is picked from the first that the inventory lists, and takes up space there alone."
        )
    return skus
