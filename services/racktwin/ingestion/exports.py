"""A WMS export, in any form that the table reader takes, as events."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from hashlib import blake2b

from google.protobuf.message import Message

from racktwin.errors import InputError
from racktwin.files.reader.several import day_in
from racktwin.files.reader.stock_lists import is_stock
from racktwin.files.report.reading import reading_lines
from racktwin.files.tables import parse_table
from racktwin.ingestion.cancelled_rows import UNTIMED_S, cancelled_rows
from racktwin.runtime.messages import order_message, position_message, struct_of
from racktwin.runtime.wall import epoch_ms, midnight_ms, now_ms
from racktwin.v1.events_pb2 import (
    ChannelStock,
    Event,
    Inventory,
    Order,
    OrderLine,
    OrderLines,
    Orders,
    StockRows,
)
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.sbsrs.rows import stock_from, trains_from
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.tables.table import Column, Table, Tables
from racktwin.warehouse.vocabulary.site import Site

_ORDERS_AN_EVENT = 500
_LINE_NUMBER = Column("line", "text", ("line no", "line number", "order line"))

log = logging.getLogger(__name__)


def order_events(orders: Sequence[Order], lines: Sequence[OrderLine] = ()) -> list[Event]:
    size = _ORDERS_AN_EVENT
    return [
        *(Event(orders=Orders(orders=orders[start : start + size])) for start in range(0, len(orders), size)),
        *(Event(lines=OrderLines(lines=lines[start : start + size])) for start in range(0, len(lines), size)),
    ]


def events_from_export(site: Site, name: str, data: bytes, saved_ms: int) -> list[Event]:
    system = system_for(site.kind)
    if is_stock(name, data, site):
        return [_inventory_event(site, parse_table(data, name, system.inventory_columns, site), saved_ms)]
    numbered = [] if isinstance(site, SbsrsSite) else [_LINE_NUMBER]
    columns = [*system.order_columns, *numbered]
    table = parse_table(data, name, columns, site, "live file")
    _log_notes(table)
    uses = Counter[object]()

    def events_of(table: Table, *, cancelled: bool) -> list[Event]:
        midnight = _first_midnight(site, table.midnight, name, saved_ms)

        def release_ms(time_ms: int) -> int:
            if cancelled and time_ms == ms(UNTIMED_S):
                return 0
            # Adding to a local midnight goes by the clock on the wall, through a change to or from summer time.
            return epoch_ms(midnight + timedelta(milliseconds=time_ms))

        if isinstance(site, SbsrsSite):
            orders, lines = list(_orders(site, table, release_ms, uses)), []
        else:
            orders, lines = [], list(_lines(table, release_ms, uses))
        return (cancellations if cancelled else order_events)(orders, lines)

    events = events_of(table, cancelled=False)
    # After the others, so that a row which replaces a cancelled one keeps the id that the controller knows.
    for cancelled in cancelled_rows(data, name, columns, site, table):
        events += events_of(cancelled, cancelled=True)
    return events


def cancellations(orders: Sequence[Order], lines: Sequence[OrderLine]) -> list[Event]:
    return order_events(
        [
            Order(unit_load=one.unit_load, operation=one.operation, release_ms=one.release_ms, cancelled=True)
            for one in orders
        ],
        [OrderLine(id=one.id, release_ms=one.release_ms, cancelled=True) for one in lines],
    )


def _name_of(content: Message) -> str:
    """Named by its content, a row is the same order in every export that repeats it."""
    return "#" + blake2b(content.SerializeToString(deterministic=True), digest_size=6).hexdigest()


def _orders(
    site: SbsrsSite, table: Table, release_ms: Callable[[int], int], uses: Counter[object]
) -> Iterator[Order]:
    for train in trains_from(site, table):
        order = order_message(train, 0)
        order.release_ms = release_ms(train.release_ms)
        order.unit_load = train.id or _name_of(order)
        uses[order.operation, order.unit_load] += 1
        if (use := uses[order.operation, order.unit_load]) > 1:
            order.unit_load += f"~{use}"
        yield order


def _lines(table: Table, release_ms: Callable[[int], int], uses: Counter[object]) -> Iterator[OrderLine]:
    """The controller must be able to name a line, so its id is made of the user's own codes where there are any."""
    for row in table.rows():
        within_order = row.pop(_LINE_NUMBER.name, row.get("sku", ""))
        line = OrderLine(release_ms=release_ms(ms(row.pop("time", 0))), cells=struct_of(row))
        if "unit_load" in row:
            line.id = f"{row['unit_load']}/{row.get('operation', '')}".removesuffix("/")
        else:
            line.id = f"{row['order']}/{within_order}" if "order" in row else _name_of(line)
        uses[line.id] += 1
        if (use := uses[line.id]) > 1:
            line.id += f"~{use}"
        yield line


def _inventory_event(site: Site, table: Table, saved_ms: int) -> Event:
    if not len(table):
        raise InputError(
            f"{table.source} has headings but no stock. For an empty rack, give one row a count of 0."
        )
    _log_notes(table)
    age_ms = max(0, now_ms() - saved_ms)
    if not isinstance(site, SbsrsSite):
        # A part that has no heading is taken from its location code again when the event is checked.
        parts = {column.name for column in system_for(site.kind).inventory_columns if not column.has_heading}
        rows = ({name: cell for name, cell in row.items() if name not in parts} for row in table.rows())
        return Event(stock_rows=StockRows(rows=map(struct_of, rows), age_ms=age_ms))
    channels = [
        ChannelStock(
            position=position_message(item.position), sku=item.sku, stacks=[item.tires] * item.stacks
        )
        for item in stock_from(site, table)
    ]
    return Event(inventory=Inventory(stock=channels, age_ms=age_ms))


def _log_notes(table: Table) -> None:
    log.info(" ".join(reading_lines(Tables(table, None).reading())))
    for note in table.notes:
        log.warning(note)


def _first_midnight(site: Site, midnight: datetime | None, name: str, saved_ms: int) -> datetime:
    """From the table's dates, else from a date in the file's name, else the day it was saved."""
    midnight = midnight or day_in(name)
    if midnight is None:
        return datetime.fromtimestamp(midnight_ms(saved_ms, site.live.zone) / 1000, site.live.zone)
    return midnight if midnight.tzinfo else midnight.replace(tzinfo=site.live.zone)
