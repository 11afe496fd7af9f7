"""From the rows of the two tables to trains and stock, checked against the site."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

from racktwin.errors import InputError, Unsettled, quoted
from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.sbsrs.least_stock import least_stock
from racktwin.warehouse.sbsrs.overlap_weights import check_one_weight_a_truck, weights_in
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import ANYWHERE, UNKNOWN_TIRES, Position, SbsrsWorkload, Stock, Train
from racktwin.warehouse.tables.positions import positions_in
from racktwin.warehouse.tables.skus import spellings
from racktwin.warehouse.vocabulary.table import Table

MAX_STACKS = 1_000_000
# A WMS reuses unit load numbers: rows further apart than this are another train.
_SAME_TRAIN_MS = 3_600_000


def workload_from(site: SbsrsSite, orders: Table | None, inventory: Table | None) -> SbsrsWorkload:
    infers = site.workload.infer_stock
    if infers and inventory is not None:
        inventory.set_aside("by workload.infer_stock")
    stock = [] if inventory is None or infers else stock_from(site, inventory)
    trains = [] if orders is None else _with_unique_ids(trains_from(site, orders))
    notes = [note for table in (orders, inventory) if table is not None for note in table.notes]
    trains = spelt_like_the_stock(trains, stock, notes)
    if infers:
        stock = least_stock(site, trains)
        notes.append(
            f"The rack starts with the {sum(item.stacks for item in stock):,} stacks that the orders imply "
            "(workload.infer_stock). No inventory was used."
        )
    return SbsrsWorkload(trains, stock, notes)


def trains_from(site: SbsrsSite, table: Table) -> list[Train]:
    """Trains in order of release, each under its unit load, which may be empty or recur."""
    _check_at_most(table, "exit_lane", site.sorter.exit_lanes, "sorter.exit_lanes")
    _check_tires(site, table)
    columns = _fields(site, table)
    releases_ms = columns["release_ms"]

    def rows(indices: Sequence[int]) -> Iterator[Train]:
        cells = (map(columns[name].__getitem__, indices) for name in Train._fields)
        return map(Train._make, zip(*cells, strict=True))

    if columns["overlap_weight"].count(None) < len(table):
        check_one_weight_a_truck(site, table, list(rows(range(len(table)))))
    by_release = sorted(range(len(table)), key=releases_ms.__getitem__)
    trains = _coupled(site, table, zip(by_release, rows(by_release), strict=True), releases_ms)
    return (
        [part for train in trains for part in _in_stacks(site, train)] if site.workload.split_rows else trains
    )


def _fields(site: SbsrsSite, table: Table) -> dict[str, list[Any]]:
    """Each field of a train, row by row. Equal values are one object, which a year's file needs."""

    def read(meaning: Callable[..., object], *names: str) -> list[Any]:
        return list(map(cache(meaning), *(table[name] for name in names)))

    return {
        "id": [name or "" for name in table["unit_load"]],
        "release_ms": read(ms, "time"),
        "operation": table["operation"],
        "sku": table["sku"],
        "stacks": read(lambda tires: (tires or UNKNOWN_TIRES,), "quantity"),
        "shipment": [name or "" for name in table["shipment"]],
        "label": read(
            lambda text, way: label_of(text) if text and way == "retrieve" else "", "label", "operation"
        ),
        "position": _positions(site, table),
        "exit_lane": [lane or None for lane in table["exit_lane"]],
        "tag": [tag.upper() if tag else "" for tag in table["tag"]],
        "overlap_weight": weights_in(site, table),
    }


@lru_cache(maxsize=4096)
def _shared(stacks: tuple[int, ...]) -> tuple[int, ...]:
    """A year's trains have few different loads between them."""
    return stacks


def _check_tires(site: SbsrsSite, table: Table) -> None:
    if site.workload.split_rows:
        if (stacks := sum(filter(None, table["quantity"])) // site.load.max_tires) > MAX_STACKS:
            raise InputError(f"{table.source} has tires for {stacks:,} stacks; the limit is {MAX_STACKS:,}.")
        return
    try:
        _check_at_most(table, "quantity", site.load.max_tires, "load.max_tires")
    except InputError as error:
        hint = " If a row can be several stacks, set workload.split_rows = true."
        raise Unsettled(f"{error}{hint}", "workload.split_rows", (True,), usual=True) from None


def _in_stacks(site: SbsrsSite, train: Train) -> list[Train]:
    most, a_train = site.load.max_tires, site.load.max_stacks
    stacks = [min(most, tires - done) for tires in train.stacks for done in range(0, tires or 1, most)]
    return [train._replace(stacks=tuple(stacks[at : at + a_train])) for at in range(0, len(stacks), a_train)]


def stock_from(site: SbsrsSite, table: Table) -> list[Stock]:
    _check_tires(site, table)
    cells = zip(*(table[name] for name in ("sku", "count", "quantity", "shipment")), strict=True)
    stock = [
        Stock(sku, *_stacks_of(site, count, tires), position, shipment or "")
        for (sku, count, tires, shipment), position in zip(cells, _positions(site, table), strict=True)
    ]
    _check_channels(site, table, stock)
    rack = site.rack
    stacks, places = (
        sum(item.stacks for item in stock),
        rack.aisles * rack.tiers * rack.channels * 2 * rack.depth,
    )
    if stacks > places:
        raise InputError(f"{table.source} holds {stacks:,} stacks, but the rack has {places:,} places.")
    depths = table["depth_mm"]
    back_first = sorted(range(len(stock)), key=lambda index: -(depths[index] or 0))
    return [stock[index] for index in back_first if stock[index].stacks]


def _stacks_of(site: SbsrsSite, count: int | None, tires: int | None) -> tuple[int, int]:
    """How many stacks, and the tires in each. Of a row that is split, the picks say what each holds."""
    stacks = 1 if count is None else count
    if tires is None or 0 < tires <= site.load.max_tires:
        return stacks, tires or UNKNOWN_TIRES
    return stacks * -(-tires // site.load.max_tires), UNKNOWN_TIRES


def label_of(text: str) -> str:
    """Labels `01` and `1.0` are label 1; label 0 is none."""
    number = re.fullmatch(r"0*(\d*)(?:[.,]0+)?", text)
    return number[1] if number else text


def _check_at_most(table: Table, column: str, most: int, key: str) -> None:
    for index, value in enumerate(table.columns.get(column, ())):
        if value is not None and value > most:
            raise table.error(index, column, value, f"at most {most} (the site's {key})")


def _positions(site: SbsrsSite, table: Table) -> list[Position]:
    if site.workload.ignore_positions or not table.columns.keys() & {"position", *Position._fields}:
        return [ANYWHERE] * len(table)
    sizes = {"aisle": site.rack.aisles, "tier": site.rack.tiers, "channel": site.rack.channels}
    for name, size in sizes.items():
        _check_at_most(table, name, size, f"rack.{name}s")
    positions = list(map(Position._make, positions_in(table, Position._fields, "2-5-17-L")))
    for index, text in enumerate(table.columns.get("position", ())):
        for name, size in sizes.items() if text else ():
            if (part := getattr(positions[index], name)) is not None and not 1 <= part <= size:
                raise table.error(index, "position", text, f"{name} 1 to {size} (the site's rack.{name}s)")
    return positions


def _coupled(
    site: SbsrsSite, table: Table, rows: Iterable[tuple[int, Train]], releases_ms: Sequence[int]
) -> list[Train]:
    """Join the rows, one a stack, that share a unit load. They come with their indices, in order of release."""
    stack_numbers, swept_ms = table["stack"], -NEVER
    trains: list[Train] = []
    forming: dict[tuple[str, str, str], tuple[int, list[int]]] = {}
    for index, row in rows:
        if not row.id:
            trains.append(row)
            continue
        if (oldest_ms := row.release_ms - _SAME_TRAIN_MS) > swept_ms:
            swept_ms = row.release_ms
            forming = {key: one for key, one in forming.items() if trains[one[0]].release_ms >= oldest_ms}
        key, number = (row.id, row.operation, row.shipment), stack_numbers[index]
        at, members = forming.get(key, (0, []))
        twin = None
        for other in members:
            if number and stack_numbers[other] == number:
                twin = other
        if twin is not None and releases_ms[twin] == row.release_ms:
            expected = f"each stack of a unit load once; it is also in row {table.row_numbers[twin]}"
            raise table.error(index, "stack", number, expected)
        if not members or twin is not None or trains[at].release_ms < oldest_ms:
            forming[key] = (len(trains), [index])
            trains.append(row)
            continue
        train = trains[at]
        for column in ("sku", "label", "position", "exit_lane"):
            ours, theirs = getattr(row, column), getattr(train, column)
            is_the_same = ours == theirs or (column == "sku" and ours.casefold() == theirs.casefold())
            if not is_the_same and ours not in ("", None, ANYWHERE):
                first_row = table.row_numbers[members[0]]
                expected = f"{quoted(theirs or '')}, as in row {first_row} of unit load {quoted(row.id)}"
                raise table.error(index, column, ours, expected)
        if len(train.stacks) == site.load.max_stacks:
            expected = f"at most {site.load.max_stacks} rows for one train (the site's load.max_stacks)"
            raise table.error(index, "unit_load", row.id, expected)
        members.append(index)
        weight = train.overlap_weight if row.overlap_weight is None else row.overlap_weight
        trains[at] = train._replace(stacks=_shared(train.stacks + row.stacks), overlap_weight=weight)
    return trains


def _with_unique_ids(trains: list[Train]) -> list[Train]:
    uses: dict[str, int] = {}
    for index, train in enumerate(trains):
        name = train.id or f"#{index + 1}"
        while name in uses:
            uses[name] += 1
            name = f"{name}~{uses[name]}"
        uses[name] = 1
        if name != train.id:
            trains[index] = Train._make((name, *train[1:]))
    return trains


def _check_channels(site: SbsrsSite, table: Table, stock: list[Stock]) -> None:
    first_row: dict[Position, int] = {}
    filled: Counter[Position] = Counter()
    for index, item in enumerate(stock):
        if None in item.position or not item.stacks:
            continue
        first = first_row.setdefault(item.position, index)
        if stock[first].sku != item.sku:
            expected = (
                f"{quoted(stock[first].sku)}: row {table.row_numbers[first]} puts it in {item.position}, "
                "and a channel holds one SKU"
            )
            raise table.error(index, "sku", item.sku, expected)
        filled[item.position] += item.stacks
        if filled[item.position] > site.rack.depth:
            expected = (
                f"at most {site.rack.depth} stacks (the site's rack.depth) in {item.position}; "
                f"this row makes it {filled[item.position]}"
            )
            raise table.error(index, "count", item.stacks, expected)


def spelt_like_the_stock(trains: list[Train], stock: list[Stock], notes: list[str]) -> list[Train]:
    spelling = spellings((train.sku for train in trains), (item.sku for item in stock), notes)
    return [one if spelling[one.sku] == one.sku else one._replace(sku=spelling[one.sku]) for one in trains]
