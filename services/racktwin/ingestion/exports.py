"""A WMS export, in any form that the table reader takes, as events."""

import logging
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from racktwin.errors import InputError
from racktwin.files.reader.several import day_in
from racktwin.files.reader.stock_lists import is_stock
from racktwin.files.report.reading import reading_lines
from racktwin.files.tables import parse_table
from racktwin.following.cancelled_rows import UNTIMED_S, cancelled_rows
from racktwin.following.wall import epoch_ms, midnight_ms, now_ms
from racktwin.following.way import way_of
from racktwin.v1.events_pb2 import (
    Event,
    Order,
    OrderLine,
    OrderLines,
    Orders,
)
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Table, Tables

_ORDERS_AN_EVENT = 500

log = logging.getLogger(__name__)


def order_events(orders: Sequence[Order], lines: Sequence[OrderLine] = ()) -> list[Event]:
    size = _ORDERS_AN_EVENT
    return [
        *(Event(orders=Orders(orders=orders[start : start + size])) for start in range(0, len(orders), size)),
        *(Event(lines=OrderLines(lines=lines[start : start + size])) for start in range(0, len(lines), size)),
    ]


def events_from_export(
    site: Site, name: str, data: bytes, saved_ms: int, witness: Callable[[Tables], None] = lambda _: None
) -> list[Event]:
    system = system_for(site.kind)
    if is_stock(name, data, site):
        stock = parse_table(data, name, system.inventory_columns, site)
        witness(Tables(None, stock))
        return [_inventory_event(site, stock, saved_ms)]
    rows = way_of(site).rows(site)
    columns = [*system.order_columns, *rows.more_columns]
    table = parse_table(data, name, columns, site, "live file")
    witness(Tables(table, None))
    _log_notes(table)

    def events_of(table: Table, *, cancelled: bool) -> list[Event]:
        midnight = _first_midnight(site, table.midnight, name, saved_ms)

        def release_ms(time_ms: int) -> int:
            if cancelled and time_ms == ms(UNTIMED_S):
                return 0
            # Adding to a local midnight goes by the clock on the wall, through a change to or from summer time.
            return epoch_ms(midnight + timedelta(milliseconds=time_ms))

        return (cancellations if cancelled else order_events)(*rows.orders(table, release_ms))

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


def _inventory_event(site: Site, table: Table, saved_ms: int) -> Event:
    if not len(table):
        raise InputError(
            f"{table.source} has headings but no stock. For an empty rack, give one row a count of 0."
        )
    _log_notes(table)
    return way_of(site).rows(site).inventory(table, age_ms=max(0, now_ms() - saved_ms))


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
