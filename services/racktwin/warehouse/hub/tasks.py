"""A run as the handlers' devices would report it."""

from collections.abc import Iterator

from racktwin.warehouse.hub.crew import Walk
from racktwin.warehouse.hub.drawing import PACKING, Drawing
from racktwin.warehouse.hub.hall import place_of, slot_of
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.vocabulary.mirror import Move, Task

REFILL = "-refill"
"""After a handler's name, the place of what that handler carries to the forward area."""


def tasks_of(operation: Operation) -> list[Task]:
    drawing, walks = Drawing(operation.site), operation.crew.walks
    # A line that is split over several trips is finished by the one that ends last.
    by_end = sorted(range(len(walks)), key=lambda index: walks[index].end_s)
    last = {row: index for index in by_end for row in _rows(walks[index])}
    return [
        task
        for index, walk in enumerate(walks)
        for task in _of_walk(
            operation, drawing, walk, tuple(row for row in _rows(walk) if last[row] == index)
        )
    ]


def _rows(walk: Walk) -> tuple[int, ...]:
    return tuple(dict.fromkeys(line.row for visit in walk.visits for line, _ in visit.shares))


def _of_walk(operation: Operation, drawing: Drawing, walk: Walk, finished: tuple[int, ...]) -> Iterator[Task]:
    handler, refill = walk.handler, walk.handler + REFILL
    at_before, begun = "", _rows(walk)
    for stop, set_out_s, arrived_s, steps, _ in walk.visits:
        if stop.area == "packing":
            picked = (visit.stop for visit in walk.visits)
            at, moves = PACKING, {"pack": [Move(one.sku, one.ordered, handler, "") for one in picked]}
        else:
            sku = operation.workload.skus[stop.sku]
            at, place = drawing.shape_of(stop.area, slot_of(stop.area, sku)), place_of(stop.area, sku)
            source = "" if stop.area == "reserve" and sku.reserve_stock is None else place
            moves = {
                "put": [Move(stop.sku, stop.put, refill, place)],
                "pick": [
                    Move(stop.sku, stop.ordered, source, handler),
                    Move(stop.sku, stop.pick - stop.ordered, source, refill),
                ],
            }
        if at != at_before:
            # Setting out claims the trip's lines, so that no later plan gives them to another handler.
            yield Task(handler, "walk", set_out_s, arrived_s, at, lines=begun)
            at_before, begun = at, ()
        for activity, start_s, end_s, units in steps:
            rows = finished if activity == "pack" else ()
            made = tuple(move for move in moves[activity] if move.quantity)
            yield Task(handler, activity, start_s, end_s, at, made, rows, bool(rows), units)
