"""From the rows of the two tables to orders and opening stock, checked against the site."""

from itertools import starmap

from racktwin.errors import InputError, quoted
from racktwin.warehouse.avsrs.booking.inference import implied_stock, located
from racktwin.warehouse.avsrs.booking.opening import Opening, placed
from racktwin.warehouse.avsrs.canonical import sku_ranks, sorted_orders, sorted_stock
from racktwin.warehouse.avsrs.places import ANYWHERE, Position, Side
from racktwin.warehouse.avsrs.site import MAX_MOVES, AvsrsSite, Rack
from racktwin.warehouse.avsrs.workload import AvsrsWorkload, Holding, Order
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.tables.growth import lacking
from racktwin.warehouse.tables.order_lines import LINE_ID
from racktwin.warehouse.tables.positions import positions_in
from racktwin.warehouse.tables.skus import spellings
from racktwin.warehouse.vocabulary.table import Table, simplified

MOST_PALLETS_A_ROW = 100
"""Three trucks. Under a heading that could mean either, a larger quantity is of pieces."""


def workload_from(site: AvsrsSite, orders: Table | None, inventory: Table | None) -> AvsrsWorkload:
    # A running plant's stock is known, whatever the site does for its files.
    is_a_queue = orders is not None and LINE_ID in orders.columns
    infers = site.workload.infer_stock and not is_a_queue
    if infers and inventory is not None:
        inventory.set_aside("by workload.infer_stock")
        inventory = None
    notes = [note for table in (orders, inventory) if table is not None for note in table.notes]
    stock = [] if inventory is None else _stock_from(site, inventory, notes)
    stocked = sorted({one.sku for one in stock if one.pallets})
    moves = [] if orders is None else _orders_from(site, orders, stocked, notes)
    ranks = sku_ranks(stock, moves)
    # Live lines that are overdue all have the time "now", and only their order tells which has waited longest.
    moves = sorted(moves, key=lambda order: order.release_ms) if is_a_queue else sorted_orders(moves, ranks)
    if infers:
        stock = implied_stock(site.rack, moves)
        notes.append(
            f"The rack starts with the {sum(one.pallets for one in stock):,} pallets that the orders imply "
            "(workload.infer_stock). No inventory was used."
        )
    elif site.workload.demand_factor != 1 and not is_a_queue:
        needed = [one[:2] for one in implied_stock(site.rack, moves)]
        stock = [*stock, *starmap(Holding, lacking(needed, [one[:2] for one in stock]))]
        # The rows no longer stand for all of it, so a rack that is too small cannot be blamed on one of them.
        inventory = None
    given = sorted_stock(stock, ranks)
    found = located(site.rack, given, moves)
    for known in (given,) if found == given else (found, given):
        if (opening := placed(site.rack, known, moves)) is not None:
            return AvsrsWorkload(moves, opening, notes, known)
    raise _no_room(site.rack, stock, given, inventory)


def opening_from(site: AvsrsSite, table: Table, notes: list[str]) -> list[Holding]:
    """The one placement that the live twin uses."""
    stock = _stock_from(site, table, notes)
    given = sorted_stock(stock, sku_ranks(stock, ()))
    if (opening := placed(site.rack, given)) is None:
        raise _no_room(site.rack, stock, given, table)
    return opening


def _stock_from(site: AvsrsSite, table: Table, notes: list[str]) -> list[Holding]:
    holdings = list(map(Holding, table["sku"], pallets_of(site, table, notes), _positions(site, table)))
    if (pallets := sum(one.pallets for one in holdings)) > site.rack.places:
        raise InputError(
            f"{table.source} holds {pallets:,} pallets, but the rack has {site.rack.places:,} places."
        )
    return holdings


def _no_room(rack: Rack, rows: list[Holding], given: list[Holding], table: Table | None) -> InputError:
    """Names the first row that does not fit, reading from the top."""
    opening = Opening(rack)
    if misfits := opening.place(rows):
        index = misfits[0]
    else:
        misfit = given[Opening(rack).place(given)[0]]
        index = [(one.sku, one.position) for one in rows].index((misfit.sku, misfit.position))
    sku, pallets, position = rows[index]
    if table is None:
        return InputError(
            f"The orders imply {sum(one.pallets for one in rows):,} pallets at the start, "
            f"and no lane is left for those of {quoted(sku)}."
        )
    if not position.is_whole:
        return InputError(
            f"{table.source}, row {table.row_numbers[index]}: no lane is left for all the pallets of "
            f"{quoted(sku)}{f' in {position}' if any(position) else ''}. A lane holds one SKU."
        )
    lane = opening.ledger.lanes[position]
    if lane.sku != sku:
        expected = f"{quoted(lane.sku)}: an earlier row puts it in {position}, and a lane holds one SKU"
        return table.error(index, "sku", sku, expected)
    expected = f"at most {lane.depth} pallets in all in {position} (the site's rack.depth_{position.side})"
    return table.error(index, _pallet_column(table), pallets, expected)


def _orders_from(site: AvsrsSite, table: Table, stocked: list[str], notes: list[str]) -> list[Order]:
    counts = pallets_of(site, table, notes)
    if (total := sum(counts)) > MAX_MOVES:
        raise InputError(f"{table.source} asks for {total:,} pallet moves; the limit is {MAX_MOVES:,}.")
    spelling, positions = spellings(table["sku"], stocked, notes), _positions(site, table)
    rows = map(
        Order,
        map(ms, table["time"]),
        table["operation"],
        (spelling[sku] for sku in table["sku"]),
        positions,
        _depths(site, table, positions),
        range(len(table)),
        (name or f"row {number}" for name, number in zip(table["unit_load"], table.row_numbers, strict=True)),
        (name or "" for name in table["shipment"]),
    )
    return [order for order, count in zip(rows, counts, strict=True) for _ in range(count)]


def _pallet_column(table: Table) -> str:
    """Beside a count of pallets, a quantity is the pieces on each."""
    return "quantity" if "quantity" in table.columns and "count" not in table.columns else "count"


def pallets_of(site: AvsrsSite, table: Table, notes: list[str]) -> list[int]:
    column = _pallet_column(table)
    counts = [1 if count is None else count for count in table[column]]
    if column == "quantity" and (pieces := site.workload.pieces_per_pallet):
        return [-(-count // pieces) for count in counts]
    heading = table.headings.get(column, column)
    is_plain = simplified(heading) in ("quantity", "qty") or "quantity" in site.columns
    if column == "quantity" and not is_plain and max(counts, default=0) > MOST_PALLETS_A_ROW:
        notes.append(
            f"{table.source}: column {quoted(heading)} seems to count pieces, so each row was read as one pallet. "
            "If a row can be more, set workload.pieces_per_pallet."
        )
        return [min(1, count) for count in counts]
    if all(count <= 1 for count in counts):
        return counts
    if None in table[column]:
        notes.append(
            f"{table.source}: rows without a number of pallets, such as row "
            f"{table.row_numbers[table[column].index(None)]}, were read as one pallet each."
        )
    if column == "quantity":
        notes.append(
            f"{table.source}: column {quoted(heading)} was read as pallets. "
            "If it counts pieces, set workload.pieces_per_pallet."
        )
    return counts


def _positions(site: AvsrsSite, table: Table) -> list[Position]:
    if site.workload.ignore_positions or not table.columns.keys() & {"position", *Position._fields}:
        return [ANYWHERE] * len(table)
    positions = list(map(Position._make, positions_in(table, Position._fields, "2-17-L")))
    for position in dict.fromkeys(positions):
        if misfit := _misfit(site.rack, site.rack.depths, position):
            index, (column, expected) = positions.index(position), misfit
            column = "position" if table[column][index] is None else column
            raise table.error(index, column, table[column][index], expected)
    return positions


def _misfit(rack: Rack, depths: dict[Side, int], position: Position) -> tuple[str, str] | None:
    for name, index, size in (("tier", position.tier, rack.tiers), ("lane", position.lane, rack.lanes)):
        if index is not None and not 1 <= index <= size:
            return name, f"{name} 1 to {size} (the site's rack.{name}s)"
    if position.side and position.side not in depths:
        return "side", f"the other side (the site's rack.depth_{position.side} is 0)"
    return None


def _depths(site: AvsrsSite, table: Table, positions: list[Position]) -> list[int | None]:
    if site.workload.ignore_positions:
        return [None] * len(table)
    depths = site.rack.depths
    for index, depth in enumerate(table.columns.get("depth", ())):
        side = positions[index].side or max(depths, key=depths.__getitem__)
        if depth is not None and depth > depths[side]:
            expected = f"a place from 1 at the aisle to {depths[side]} (the site's rack.depth_{side})"
            raise table.error(index, "depth", depth, expected)
    return table["depth"]
