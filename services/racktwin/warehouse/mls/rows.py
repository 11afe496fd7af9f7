"""From the rows of the two tables to orders and totes, checked against the site."""

from collections import Counter, defaultdict
from dataclasses import replace

from racktwin.errors import InputError
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.mls.example import why_the_sample_gives_way
from racktwin.warehouse.mls.layout import Address, parse_position
from racktwin.warehouse.mls.site import TOTE_SIZES, TOTE_TYPES, MlsSite
from racktwin.warehouse.mls.workload import MlsWorkload, Order, Tote
from racktwin.warehouse.tables.order_lines import Line, lines_of
from racktwin.warehouse.tables.positions import unknown_form
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table

MAX_LINES = 250_000


def workload_from(site: MlsSite, orders: Table | None, inventory: Table | None) -> MlsWorkload:
    if site.workload.mode == "shift":
        unused = "A shift generates its own tasks and stock, so the order and inventory files were not used."
        for table in filter(None, (orders, inventory)):
            table.set_aside("by workload.mode")
        return MlsWorkload(notes=[] if orders is None and inventory is None else [unused])
    notes = [] if inventory is None else list(inventory.notes)
    if inventory is not None and (why := why_the_sample_gives_way(site, orders, inventory)):
        notes.append(f"{inventory.source} is the example's inventory, and was not used: {why}.")
        inventory.set_aside("as the example's")
        inventory = None
    totes = None if inventory is None else totes_from(site, inventory)
    if orders is None:
        return MlsWorkload(None, totes, notes)
    return MlsWorkload(_orders_from(orders, totes or [], notes), totes, notes)


def _orders_from(table: Table, totes: list[Tote], notes: list[str]) -> list[Order]:
    if len(table) > MAX_LINES:
        raise InputError(f"{table.source} has {len(table):,} order lines; the limit is {MAX_LINES:,}.")
    times = table["time"]
    if all(time is None for time in times):
        table = replace(table, columns=table.columns | {"time": [0.0] * len(table)})
        notes.append(f"{table.source} gives no times, so all its orders are released at once.")
    elif None in times:
        raise table.error(times.index(None), "time", None, "a time, as in the other rows")
    read, ids = lines_of(table, (tote.sku for tote in totes)), table["order"]
    notes += read.notes
    by_order: defaultdict[str, list[Line]] = defaultdict(list)
    for line in read.lines:
        by_order[line.order].append(line)
    orders = [
        Order(name, ms(lines[-1].time_s), tuple(lines), bool(ids[lines[0].row]))
        for name, lines in by_order.items()
    ]
    return sorted(orders, key=lambda order: order.release_ms)


def totes_from(site: MlsSite, table: Table) -> list[Tote]:
    rack = site.rack
    counts = [1 if count is None else count for count in table["count"]]
    types = [TOTE_TYPES.index(name or TOTE_TYPES[0]) for name in table["type"]]
    sizes = [count * TOTE_SIZES[kind] for count, kind in zip(counts, types, strict=True)]
    if sum(sizes) > (room := rack.places * rack.place_room):
        raise InputError(
            f"{table.source} needs the room of {sum(sizes):,} small totes, but the rack has {room:,}. "
            "A tote without a type counts as large."
        )
    filled: Counter[Address] = Counter()
    back_first: list[tuple[float, Tote, int]] = []
    for index, row in enumerate(table.rows()):
        address, slot = (None, None) if site.workload.ignore_positions else _address(site, table, index, row)
        if address is not None:
            filled[address] += sizes[index]
            if filled[address] > rack.place_room:
                expected = (
                    f"at most {rack.depth} large or {rack.place_room} small totes in {address} "
                    "(the site's rack.depth); this row overfills it"
                )
                raise table.error(index, "sku", row["sku"], expected)
        aisle = None if site.workload.ignore_positions else row.get("aisle")
        tote = Tote(
            row["sku"], types[index], row.get("quantity"), address, aisle, slot or -row.get("depth", 0)
        )
        back_first.append((slot or -row.get("depth", 0), tote, counts[index]))
    back_first.sort(key=lambda entry: entry[0])
    return [tote for _, tote, count in back_first for _ in range(count)]


def _address(site: MlsSite, table: Table, index: int, row: Record) -> tuple[Address | None, int | None]:
    parts = {name: row.get(name) for name in Address._fields}
    slot, text = row.get("slot"), None
    if "position" in row and None in parts.values():
        text = row["position"]
        if (parsed := parse_position(text)) is None:
            raise unknown_form(table, index, (*Address._fields, "slot"), "2-L-17-5-1")
        parts, slot = parsed[0]._asdict(), parsed[1] or slot
    for name in ("aisle", "column", "level"):
        size, value = getattr(site.rack, f"{name}s"), parts[name]
        if value is not None and not 1 <= value <= size:
            expected = (
                f"{name} 1 to {size} (the site's rack.{name}s), unless workload.ignore_positions is set"
            )
            raise table.error(index, "position" if text else name, text or value, expected)
    if all(parts[name] is None for name in ("side", "column", "level")):
        return None, None
    if site.rack.aisles == 1:
        parts["aisle"] = 1
    for name, value in parts.items():
        if value is None:
            raise table.error(index, name, None, "aisle, side, column and level together, or only the aisle")
    return Address._make(parts.values()), slot
