"""The reducer's part for a site that reports its tasks."""

from racktwin.errors import InputError
from racktwin.following.state.entities import Fields
from racktwin.following.state.twin import MAX_DEVICES, Rejection, Samples, Twin
from racktwin.following.tasks.layout import Layout
from racktwin.following.tasks.state.chronicle import Chronicle
from racktwin.following.tasks.state.drawing import drawing_of
from racktwin.following.tasks.state.holdings import COUNTED, Holdings, capped
from racktwin.following.tasks.state.lines import LineBook
from racktwin.v1.events_pb2 import TASK_PHASE_END, TASK_PHASE_START, Event, TaskReport
from racktwin.v1.state_pb2 import Machine, OpenLine, Shape, State, Summary
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.registry import cycle_s_of
from racktwin.warehouse.vocabulary.mirror import ACCEPT
from racktwin.warehouse.vocabulary.site import Site

# Looking through all lines and stock is too slow to do at every sweep.
_TIDY_EVERY_MS = 3_600_000
_SETTLED_MS = 300_000


class TaskTwin(Twin):
    def __init__(self, site: Site, stored: Fields | None = None) -> None:
        super().__init__(site, stored)
        self._layout = layout = Layout(site)
        self._lines = LineBook(self.memory, self._seen, self.outbox)
        self._holdings = Holdings(site, layout.mirror, self.memory)
        self._chronicle = Chronicle(site, self.memory, self._holdings, self.outbox)
        racks = [shape.capacity for shape in layout.shapes.values() if shape.role == "stock"]
        self._capacity = sum(racks) if all(racks) else 0
        self._has_cycles = cycle_s_of(site) is not None

    @property
    def machines(self) -> list[str]:
        return self._layout.machines

    def summarise(self, summary: Summary) -> None:
        summary.open_orders, summary.stacks = len(self.memory.lines), capped(self._holdings.total)
        summary.fill = min(1, self._holdings.total / self._capacity) if self._capacity else 0
        summary.low_stock = len(self._holdings.low_places())
        summary.cycle = self._ledger.demand_cycle if self._has_cycles else 0

    def describe(self, state: State) -> None:
        state.lines.extend(sorted(self.memory.lines, key=lambda line: line.number))
        state.holdings.extend(self._holdings.present())
        if counted := self.memory.counted.get(COUNTED):
            state.counted.extend(counted.rows)

    def drawing(self) -> list[Shape]:
        return drawing_of(self._layout, self._holdings, self.memory.machines, self.machines_down())

    def samples(self) -> dict[str, Samples]:
        return {"stock_units": self._holdings.total}

    def _sweep(self, since_ms: int, moment: int) -> None:
        if since_ms // _TIDY_EVERY_MS != moment // _TIDY_EVERY_MS:
            self._lines.expire(self._stale_before_ms())
            self._holdings.notice_shortages(
                since_ms - _TIDY_EVERY_MS - _SETTLED_MS, moment - _SETTLED_MS, moment
            )
            self._holdings.forget_empty(moment - ms(self.site.live.forget_s))

    def _on_machine(self, event: Event) -> Rejection:
        name = event.machine.machine
        if rejection := self._room_for(name) or self._take_availability(name, event):
            return rejection
        if name in self.machines_down():
            self._lines.free(name)
        return None

    def _room_for(self, machine: str) -> Rejection:
        """Ingestion has checked the name, against a site file that may be newer than ours."""
        machines = self.memory.machines
        return "over_limit" if len(machines) >= MAX_DEVICES and machines.get(machine) is None else None

    def _on_lines(self, event: Event) -> Rejection:
        if not self._lines.has_room_for(event.lines.lines):
            return "over_limit"
        chronicle, finished = self._chronicle, self._chronicle.lines_finished
        for line in event.lines.lines:
            early, before = self.memory.early.get(line.id), chronicle.lines_finished
            self._lines.take_in(line, event.time_ms)
            if early and chronicle.lines_finished > before:
                chronicle.line(
                    OpenLine(line=line, number=self._ledger.totals.orders), early.served_ms, self.rule
                )
        chronicle.mark_if_due(finished, event.time_ms, self.rule)
        self.outbox.close_demand()
        return None

    def _on_stock_rows(self, event: Event) -> Rejection:
        is_first = self.memory.counted.get(COUNTED) is None
        try:
            self._holdings.reconcile(event.stock_rows, event.time_ms)
        except InputError:
            return "does_not_fit"
        if is_first:
            self._chronicle.mark(event.time_ms, self.rule)
        return None

    def _on_count(self, event: Event) -> Rejection:
        if not self._holdings.has_room():
            return "over_limit"
        return None if self._holdings.count(event.count, event.time_ms) else "late"

    def _on_task(self, event: Event) -> Rejection:
        task, moment = event.task, event.time_ms
        if self._room_for(task.machine) or (task.moves and not self._holdings.has_room()):
            return "over_limit"
        machine = self.memory.machine(task.machine)
        is_news = moment >= machine.last_ms
        if task.at and is_news:
            machine.at = task.at
        # A device that samples a busy signal repeats its start.
        if task.phase == TASK_PHASE_START and is_news and machine.activity != task.activity:
            machine.activity, machine.started_ms = task.activity, moment
        if task.phase == TASK_PHASE_END:
            self._end(machine, task, moment)
        return None

    def _end(self, machine: Machine, task: TaskReport, moment: int) -> None:
        is_running = machine.activity == task.activity and machine.started_ms <= moment
        start_ms = task.start_ms or (machine.started_ms if is_running else 0)
        if is_running:
            machine.activity, machine.started_ms = "", 0
        if 0 < start_ms <= moment:
            # Tasks of one machine may overlap, and it is busy only once.
            machine.busy_ms += max(0, moment - max(start_ms, machine.last_ms))
            machine.jobs, machine.last_ms = machine.jobs + 1, max(machine.last_ms, moment)
        for move in task.moves:
            self._holdings.book(move, moment)
        if 0 < start_ms <= moment or task.activity == ACCEPT:
            self._chronicle.task(task, min(start_ms or moment, moment), moment)
        finished = self._chronicle.lines_finished
        for name in task.lines:
            if task.finishes and (line := self.memory.lines.get(name)):
                self._chronicle.line(line, moment, self.rule, task.machine)
            self._lines.serve(name, task, moment)
        self._chronicle.mark_if_due(finished, moment, self.rule)
