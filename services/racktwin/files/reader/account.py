"""The figures of a reading that need the finished table: its span, its pieces and its SKUs."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import compress
from math import prod
from typing import Any

from racktwin.files.reader.direction import CANCELLATIONS
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.table import Column, Table


def sum_up(table: Table, reading: Reading, columns: Sequence[Column]) -> None:
    quantities = table.columns.get("quantity", [])
    is_used = None
    if any(column.type == "direction" for column in columns) and any(
        one is not None and one <= 0 for one in set(quantities)
    ):
        is_used = [one is None or one > 0 for one in quantities]
        reading.leave_out(CANCELLATIONS, is_used.count(False))

    def used(name: str) -> list[Any]:
        return table[name] if is_used is None else list(compress(table[name], is_used))

    if "sku" in table.columns:
        reading.skus = len({str(sku).casefold() for sku in set(used("sku"))})
        reading.pieces = _pieces(table, is_used)
    if times := set(used("time")) - {None}:
        reading.first, reading.last = (
            _shown(one, table.midnight, reading) for one in (min(times), max(times))
        )
        reading.days = len({time // DAY_S for time in times})
        if not reading.has_clock_times:
            table.notes.append(
                f"{table.source} has dates without times, so a day's orders arrive together, at its start."
            )


def _pieces(table: Table, is_used: list[bool] | None) -> int:
    """A row without a figure counts as one."""
    if stock := [name for name in ("reserve_stock", "forward_stock") if name in table.columns]:
        return sum(one or 0 for name in stock for one in table[name])
    if not table.columns.keys() & {"count", "quantity"}:
        return len(table)
    factors = [table[name] for name in ("count", "quantity") if name in table.columns]
    rows = zip(*factors, strict=True)
    alike = Counter(rows if is_used is None else compress(rows, is_used))
    return sum(count * prod(one for one in row if one is not None) for row, count in alike.items())


def _shown(seconds: float, midnight: datetime | None, reading: Reading) -> str:
    moment = (midnight or datetime.min) + timedelta(seconds=seconds)
    day = moment.date().isoformat() if midnight else f"day {int(seconds // DAY_S) + 1}"
    return f"{day} {moment:%H:%M}" if reading.has_clock_times else day
