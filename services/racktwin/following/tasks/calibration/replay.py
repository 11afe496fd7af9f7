"""A stretch of a plant's own work, run again in its kind's model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from racktwin.following.tasks.layout import mirror_of
from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.registry import cycle_s_of, system_for
from racktwin.warehouse.tables.order_lines import LINE_ID
from racktwin.warehouse.vocabulary.course import Course, Outage
from racktwin.warehouse.vocabulary.mirror import ACCEPT, Stock
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Table

_MOST_REPLAYS, _LINES_FOR_ALL_REPLAYS = 3, 4000


class PastLine(NamedTuple):
    id: str
    cells: Record
    release_ms: int
    finished_ms: int | None = None
    """None for one that was still open at the end. It competed for the machines all the same."""
    machine: str = ""
    """Who finished it, or had taken it."""


@dataclass(frozen=True)
class Stretch:
    """Times count from a local midnight, as the model's cycles do."""

    start_ms: int
    counted: list[Record]
    stock: Stock
    lines: list[PastLine]
    """In order of release, without those that had been begun before the start."""
    rules: list[tuple[int, str]]
    outages: list[Outage]
    accepted_ms: list[int]
    """When handlers took their lists."""


class Replayed(NamedTuple):
    """Both by the index of a line."""

    finished_ms: dict[int, int]
    held_ms: list[int]
    """Until when it waited whatever the machines' speed: for the start, or for its cycle's end."""


def replays(site: Site, stretch: Stretch) -> list[Replayed]:
    """Several, where the model has random times. An InputError if it cannot take this stock or these lines."""
    mirror, system = mirror_of(site), system_for(site.kind)
    # A line that still waits from the last cycle belongs to that cycle.
    earliest_ms = stretch.start_ms - ms(cycle_s_of(site) or 0)
    rows = [
        one.cells | {"time": max(one.release_ms, earliest_ms) / 1000, LINE_ID: one.id}
        for one in stretch.lines
    ]
    inventory = Table.of("The stock", mirror.inventory(site, stretch.counted, stretch.stock))
    workload = system.workload(site, Table.of("The lines", rows), inventory)
    count = min(system.replications(site, workload) or _MOST_REPLAYS, _MOST_REPLAYS)
    runs = []
    for number in range(max(1, min(count, _LINES_FOR_ALL_REPLAYS // len(rows)))):
        run = Replayed({}, [max(one.release_ms, stretch.start_ms) for one in stretch.lines])
        for task in mirror.shift(site, workload, (0, number), _course(site, stretch)).until(NEVER):
            for line in task.lines:
                if task.finishes:
                    run.finished_ms[line] = ms(task.end_s)
                elif task.activity == ACCEPT:
                    run.held_ms[line] = max(run.held_ms[line], ms(task.end_s))
        runs.append(run)
    return runs


def _course(site: Site, stretch: Stretch) -> Course:
    """Plans are the plant's own: a search started afresh finds other ones, as good but with other times."""

    def handover_ms(cycle_end_ms: int) -> int:
        """When lists go out is a person's or a planner's doing, like a release."""
        waits = (moment - cycle_end_ms for moment in stretch.accepted_ms)
        return min((wait for wait in waits if 0 <= wait <= ms(site.control.approve_within_s)), default=0)

    turns = _as_finished(stretch.lines) if mirror_of(site).searches_a_sequence else None
    handlers = {index: one.machine for index, one in enumerate(stretch.lines) if one.machine}
    return Course(stretch.rules, stretch.outages, turns, handlers, handover_ms=handover_ms)


def _as_finished(lines: Sequence[PastLine]) -> dict[int, int]:
    return {index: one.finished_ms for index, one in enumerate(lines) if one.finished_ms is not None}
