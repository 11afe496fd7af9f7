"""A hub at work: it walks the lists that it is sent, and plans for itself what no list has covered in time."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.hub.hall import Area, place_of
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.sent_lists import trips_of
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.tasks import tasks_of
from racktwin.warehouse.hub.workload import HubWorkload, Sku
from racktwin.warehouse.tables.order_lines import Line
from racktwin.warehouse.vocabulary.course import Course
from racktwin.warehouse.vocabulary.mirror import ACCEPT, SimulatedShift, Stock, Task


def placed(skus: Mapping[str, Sku], area: Area, quantities: Mapping[str, int]) -> Stock:
    return {(place_of(area, skus[name]), name): pieces for name, pieces in quantities.items() if pieces}


def stock_after(operation: Operation) -> Stock:
    skus, room = operation.workload.skus, operation.stockroom
    return placed(skus, "forward", room.forward) | placed(skus, "reserve", room.reserve)


class HubShift(SimulatedShift):
    def __init__(self, site: HubSite, workload: HubWorkload, seed: Sequence[int], course: Course) -> None:
        super().__init__(Environment())
        self._operation = operation = Operation(site, replace(workload, is_live=False), seed)
        operation.handler_of = course.handlers
        self._course, self._tasks = course, list[Task]()
        self._outages = {name: course.outages_of(name) for name in site.handlers.at_work}
        self._taken: set[int] = set()
        cycles: defaultdict[int, list[Line]] = defaultdict(list)
        orders: defaultdict[tuple[int, str], list[Line]] = defaultdict(list)
        for line in operation.workload.lines:
            cycle = operation.cycles.at(line.time_s)
            cycles[cycle].append(line)
            orders[cycle, line.order].append(line)
        for (cycle, _), lines in orders.items():
            self._when_manned(ms(lines[-1].time_s), partial(self._order_is_complete, cycle, lines))
        for cycle, lines in cycles.items():
            end_ms = ms(operation.cycles.start_s(cycle + 1))
            self._when_manned(end_ms + course.handover_ms(end_ms), partial(self._cycle_is_over, cycle, lines))

    def stock(self) -> Stock:
        return stock_after(self._operation)

    def until(self, moment_ms: int) -> list[Task]:
        if self._course.lists:
            self._walk_the_lists()
        return super().until(moment_ms)

    def _news(self) -> list[Task]:
        tasks, self._tasks = self._tasks, []
        return tasks

    def _when_manned(self, moment_ms: int, step: Callable[[], None]) -> None:
        if (manned_ms := min(one.first_free(moment_ms) for one in self._outages.values())) != NEVER:
            self._env.at(manned_ms, lambda _: step())

    def _at_work(self) -> set[str]:
        return {name for name, outages in self._outages.items() if not outages.covers(self._env.now)}

    def _order_is_complete(self, cycle: int, lines: list[Line]) -> None:
        if self._course.rule_at(self._env.now) == "per_order" and (waiting := self._take(lines)):
            self._operation.send_order(cycle, self._operation.stockroom.admit(waiting), self._env.now / 1000)
            self._tell(waiting)

    def _cycle_is_over(self, cycle: int, lines: list[Line]) -> None:
        mode, waiting = self._course.rule_at(self._env.now), self._take(lines)
        if waiting or mode == "per_order":
            now_s = self._env.now / 1000
            self._operation.close_cycle(mode, cycle, waiting, now_s, earliest_s=now_s)
            self._tell(waiting)

    def _take(self, lines: list[Line]) -> list[Line]:
        waiting = [line for line in lines if line.row not in self._taken]
        self._taken.update(line.row for line in waiting)
        self._operation.crew.keep_to(self._at_work())
        return waiting

    def _walk_the_lists(self) -> None:
        operation, now_s, ids = self._operation, self._env.now / 1000, self._operation.workload.line_ids
        lists, self._course.lists = self._course.lists, {}
        waiting = {
            ids[line.row]: line
            for line in operation.workload.lines
            if ids and line.row not in self._taken and line.time_s <= now_s
        }
        trips = trips_of(operation, lists, waiting)
        if trips and {trip.handler for trip in trips} <= self._at_work():
            self._take([line for trip in trips for line, _ in trip.shares])
            for handler, stops, shares in trips:
                operation.stockroom.book_trip(stops)
                operation.crew.send_to(handler, stops, shares, operation.cycles.at(now_s) - 1, now_s)
            self._tell([])

    def _tell(self, lines: list[Line]) -> None:
        """Each handler first says which lines are on its list, so that the next plan leaves them out."""
        operation, now_s = self._operation, self._env.now / 1000
        tasks, rows = tasks_of(operation), defaultdict[str, set[int]](set)
        operation.crew.walks.clear()
        for task in tasks:
            rows[task.machine].update(task.lines)
        self._tasks += [
            Task(name, ACCEPT, now_s, now_s, lines=tuple(sorted(own))) for name, own in rows.items()
        ]
        self._tasks += tasks
        self.refused += [line.row for line in lines if line.row in operation.stockroom.refused]
