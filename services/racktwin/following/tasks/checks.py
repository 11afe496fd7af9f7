"""Whether an event makes sense for a site that reports its tasks."""

import logging
from collections.abc import Callable, Iterable, MutableSequence, Sequence
from typing import TypeVar

from google.protobuf.struct_pb2 import Struct

from racktwin.errors import InputError, quoted
from racktwin.files.records import parse_records
from racktwin.following.cancelled_rows import says_cancelled
from racktwin.following.checks import Checks
from racktwin.following.messages import dict_of
from racktwin.following.tasks.layout import Layout
from racktwin.following.values import text
from racktwin.following.wall import EARLIEST_MS, LATEST_MS
from racktwin.v1 import events_pb2
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.live import Point
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Column, Table

_MOST_PIECES = 10**12

T = TypeVar("T")

log = logging.getLogger(__name__)


def _keep(rows: MutableSequence[T], stays: Callable[[T], bool]) -> None:
    for index in reversed(range(len(rows))):
        if not stays(rows[index]):
            del rows[index]


class TaskChecks(Checks[Site]):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._system = system_for(site.kind)
        self._layout = Layout(site)

    def check_point(self, point: Point) -> None:
        if point.photocell or point.reader or point.job:
            raise InputError(
                "Only an sbsrs site has photocell, reader and job points. Use task, position or count."
            )
        if machine := point.machine or point.task or point.position:
            self._layout.check_machine(machine)
        if point.count and self._layout.shape_of(point.count) is None:
            raise InputError(f"The site has no place of stock {quoted(point.count)}.")

    def _check(self, event: events_pb2.Event) -> None:
        """Also brings the cells of lines and inventories to their usual names and types."""
        match event.WhichOneof("body"):
            case "passage" | "tag_read" | "orders" | "inventory":
                raise InputError(
                    f"A {self._site.kind} site takes no photocells, tags or trains. "
                    "Send lines, an inventory with rows, tasks and counts."
                )
            case "machine":
                self._layout.check_machine(event.machine.machine)
                if event.machine.job:
                    raise InputError(f"A {self._site.kind} site takes tasks, not jobs.")
            case "lines":
                self._check_lines(event.lines.lines)
                _keep(event.lines.lines, lambda line: bool(line.cancelled or line.cells))
            case "stock_rows":
                table = self._typed(event.stock_rows.rows, self._system.inventory_columns, "The inventory")
                if event.stock_rows.rows and not len(table):
                    raise InputError("The site's [select] and [exclude] leave no row of the inventory.")
                self._layout.mirror.stock(self._site, table)
                _keep(event.stock_rows.rows, bool)
            case "task":
                self._check_task(event.task)
            case "count":
                self._check_stock(event.count.sku, event.count.quantity, [event.count.place])

    def _typed(self, rows: Sequence[Struct], columns: Sequence[Column], source: str) -> Table:
        """A row that the reader leaves out is emptied."""
        table = parse_records([dict_of(row) for row in rows], source, columns, self._site)
        if table.reading and table.reading.left_out:
            log.info("%s: rows were left out: %s", source, table.reading.left_out)
        for row in rows:
            row.Clear()
        for number, cells in zip(table.row_numbers, table.rows(), strict=True):
            rows[int(number) - 1].update(cells)
        return table

    def _check_lines(self, lines: Sequence[events_pb2.OrderLine]) -> None:
        for number, line in enumerate(lines, 1):
            line.cancelled = line.cancelled or says_cancelled(line.cells, self._site)
            if not text(line.id, "id") or not (line.cancelled or EARLIEST_MS <= line.release_ms <= LATEST_MS):
                raise InputError(
                    f"Line {number} needs an id, and a release time between the years 2000 and 2100."
                )
        if wanted := [line for line in lines if not line.cancelled]:
            columns = [column for column in self._system.order_columns if column.name != "time"]
            table = self._typed([line.cells for line in wanted], columns, "The lines")
            first_ms = min(line.release_ms for line in wanted)
            table.columns["time"] = [(line.release_ms - first_ms) / 1000 for line in wanted if line.cells]
            # What the model would refuse must not get in: one such line would stop every plan.
            if any(quantity is None or quantity > 0 for quantity in table["quantity"]):
                self._system.workload(self._site, table, None)

    def _check_task(self, task: events_pb2.TaskReport) -> None:
        self._layout.check_machine(task.machine)
        if task.at:
            task.at = self._layout.check_place(task.at)
        if task.phase and not task.activity:
            raise InputError("A task needs an activity.")
        if task.phase != events_pb2.TASK_PHASE_END and (task.moves or task.lines):
            raise InputError("Only the end of a task can move stock or serve lines.")
        if not 0 <= task.units <= _MOST_PIECES:
            raise InputError(f"units is {task.units}, expected a number above 0.")
        for move in task.moves:
            self._check_stock(move.sku, move.quantity, filter(None, (move.source, move.target)))

    def _check_stock(self, sku: str, quantity: int, places: Iterable[str]) -> None:
        if not sku or quantity > _MOST_PIECES:
            raise InputError(f"Expected a sku, and a quantity of at most {_MOST_PIECES:,}.")
        for place in places:
            if self._layout.shape_of(place) is None:
                self._layout.check_place(place)
                raise InputError(f"{quoted(place)} holds no stock.")
