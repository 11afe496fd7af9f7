"""An export's rows as order lines, or as rows of stock."""

from racktwin.following.messages import struct_of
from racktwin.following.rows import Release, Rows
from racktwin.v1.events_pb2 import (
    Event,
    Order,
    OrderLine,
    StockRows,
)
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Column, Table


class TaskRows(Rows[Site]):
    more_columns = (Column("line", "text", ("line no", "line number", "order line")),)

    def orders(self, table: Table, release_ms: Release) -> tuple[list[Order], list[OrderLine]]:
        """The controller must be able to name a line, so its id is made of the user's own codes, if any."""
        lines = []
        for row in table.rows():
            within_order = row.pop("line", row.get("sku", ""))
            lines.append(
                line := OrderLine(release_ms=release_ms(ms(row.pop("time", 0))), cells=struct_of(row))
            )
            name = f"{row['order']}/{within_order}" if "order" in row else ""
            if "unit_load" in row:
                name = f"{row['unit_load']}/{row.get('operation', '')}".removesuffix("/")
            line.id = self._unique(name, line)
        return [], lines

    def inventory(self, table: Table, age_ms: int) -> Event:
        # A part that has no heading is taken from its location code again when the event is checked.
        parts = {one.name for one in system_for(self._site.kind).inventory_columns if not one.has_heading}
        rows = ({name: cell for name, cell in row.items() if name not in parts} for row in table.rows())
        return Event(stock_rows=StockRows(rows=map(struct_of, rows), age_ms=age_ms))
