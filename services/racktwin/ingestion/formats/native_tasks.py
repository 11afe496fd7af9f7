"""The messages of Racktwin's own JSON for the kinds that report their tasks."""

from math import isfinite

from racktwin.errors import InputError, quoted
from racktwin.following.values import expect, text
from racktwin.ingestion.formats.items import Item, optional, whole
from racktwin.ingestion.formats.payloads import moment_ms, number, objects
from racktwin.ingestion.formats.reading import Reading
from racktwin.v1.events_pb2 import TASK_PHASE_END, TASK_PHASE_START, Event

_PHASES = {"start": TASK_PHASE_START, "end": TASK_PHASE_END}
_MOST = 2**53


def _cells(row: Item, *but: str) -> Item:
    """Long whole numbers are codes, and a message would hold them as floats."""
    for key, value in row.items():
        if isinstance(value, float) and not isfinite(value):
            raise InputError(f"{quoted(key)} is {quoted(value)}, expected a finite number.")
    return {
        text(key, "A key"): value if value is None or isinstance(value, bool | float) else text(value, key)
        for key, value in row.items()
        if key not in but
    }


def lines(item: Item, event: Event) -> Reading:
    event.lines.SetInParent()
    for line in objects(expect(item.get("lines"), list, "lines"), "A line"):
        event.lines.lines.add(
            id=text(line.get("id"), "id"),
            release_ms=moment_ms(line.get("release"), "release"),
            cancelled=expect(line.get("cancelled", False), bool, "cancelled"),
        ).cells.update(_cells(line, "id", "release", "cancelled"))
    return Reading("lines", len(event.lines.lines))


def stock_rows(item: Item, event: Event) -> Reading:
    event.stock_rows.SetInParent()
    event.stock_rows.counted_ms = event.time_ms
    for row in objects(expect(item.get("rows"), list, "rows"), "A row"):
        event.stock_rows.rows.add().update(_cells(row))
    return Reading("inventory", len(event.stock_rows.rows))


def task(item: Item, event: Event) -> Reading:
    report, phase = event.task, expect(item.get("phase"), str, "phase")
    if phase not in _PHASES:
        raise InputError(f"phase is {quoted(phase)}, expected start or end.")
    if (units := number(item.get("units", 1))) is None or units <= 0:
        raise InputError(f"units is {quoted(item['units'])}, expected a number above 0.")
    report.machine, report.phase = text(item.get("machine"), "machine"), _PHASES[phase]
    report.activity, report.at = text(item.get("activity"), "activity"), optional(item, "at")
    report.start_ms, report.units = moment_ms(item.get("start"), "start"), units
    report.lines.extend(text(line, "A line") for line in expect(item.get("lines", []), list, "lines"))
    report.finishes = expect(item.get("finishes", bool(report.lines)), bool, "finishes")
    for move in objects(expect(item.get("moves", []), list, "moves"), "A move"):
        report.moves.add(
            sku=text(move.get("sku"), "sku"),
            quantity=whole({"quantity": 1} | move, "quantity", _MOST),
            source=optional(move, "from"),
            target=optional(move, "to"),
        )
    return Reading(report.machine, f"{report.activity} {phase}")


def position(item: Item, event: Event) -> Reading:
    event.task.machine, event.task.at = text(item.get("machine"), "machine"), text(item.get("at"), "at")
    return Reading(event.task.machine, event.task.at)


def count(item: Item, event: Event) -> Reading:
    counted = event.count
    counted.place, counted.sku = text(item.get("place"), "place"), text(item.get("sku"), "sku")
    expect(item.get("quantity"), int, "quantity")
    counted.quantity = whole(item, "quantity", _MOST)
    return Reading(counted.place, counted.quantity)
