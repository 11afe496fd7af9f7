"""A VLM at work: each order's visits are listed as the crane comes to it, and told as a controller would."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.vlm.decisions import SEQUENCING
from racktwin.warehouse.vlm.demand import Demand
from racktwin.warehouse.vlm.drawing import BAYS, CRANE, PICKER
from racktwin.warehouse.vlm.outcome import drawn
from racktwin.warehouse.vlm.plant import Command, Plant
from racktwin.warehouse.vlm.shaft import Shaft
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.visits import Visit, visits_to
from racktwin.warehouse.vlm.workload import Listed, tray_name
from racktwin.warehouse.vocabulary.course import Course, stops_in
from racktwin.warehouse.vocabulary.mirror import Move, SimulatedShift, Stock, Task

PICK, STORE, FETCH = "pick", "store", "fetch"


class _SteeredPlant(Plant):
    def __init__(
        self, shaft: Shaft, demand: Demand, pick_ms: list[int], rows: list[int], course: Course
    ) -> None:
        self._listed: list[Visit] = []
        super().__init__(shaft, demand.orders, self._listed, pick_ms)
        self.crane_outages, self.picker_outages = (
            stops_in(course.outages_of(one)) for one in (CRANE, PICKER)
        )
        self._line_trays, self._rows, self._course = demand.line_trays, rows, course

    def _crane(self) -> Steps:
        env, course, in_bays, bay = self.env, self._course, [-1, -1], 1
        for number, order in enumerate(self.orders):
            yield env.timeout(self.crane_outages.first_free(max(env.now, order.release_ms)) - env.now)
            lines = sorted(order.lines, key=lambda line: course.turn_of(self._rows[line]))
            sequenced = course.rule_at(env.now) == "sequenced"
            visits = visits_to([(number, lines)], self._line_trays, in_bays, bay, sequenced=sequenced)
            bay, first = visits[-1].bay, len(self._listed) + 1
            self._listed += visits
            yield from self._bring(enumerate(visits, first))

    def _picker(self) -> Steps:
        for number in count(1):
            if self._delivered.visits < number:
                yield self._delivered.reaching(number)
            yield from self._pick([(number, self._listed[number - 1])])


class VlmShift(SimulatedShift):
    def __init__(self, site: VlmSite, listed: Listed, seed: Sequence[int], course: Course) -> None:
        running = SEQUENCING.applied(site, SEQUENCING.in_use(site))
        rows = [line.row for line in listed.lines]
        self._plant = _SteeredPlant(*drawn(running, listed, seed), rows, course)
        super().__init__(self._plant.env)
        self._listed, self._stock = listed, Counter(listed.stock)
        self._visits_told = 0
        self._plant.begin()

    def stock(self) -> Stock:
        return dict(+self._stock)

    def _news(self) -> list[Task]:
        plant = self._plant
        tasks = [task for command in plant.commands for task in _crane_tasks(command)]
        plant.commands.clear()
        for number in range(self._visits_told, len(plant.visit_starts_ms)):
            tasks += self._picks(plant.visits[number], plant.visit_starts_ms[number])
        self._visits_told = len(plant.visit_starts_ms)
        return sorted(tasks, key=lambda task: task.end_s)

    def _picks(self, visit: Visit, now_ms: int) -> Iterator[Task]:
        listed, stock, tray, bay = self._listed, self._stock, tray_name(visit.tray), BAYS[visit.bay]
        for index in visit.lines:
            line, start_s, now_ms = listed.lines[index], now_ms / 1000, now_ms + self._plant.pick_ms[index]
            if (short := line.quantity - stock[tray, line.sku]) > 0:
                # The paper leaves refilling to another shift, so it takes no time here.
                added = short + listed.skus[listed.line_skus[index]].maximum
                stock[tray, line.sku] += added
                yield Task(PICKER, "refill", start_s, start_s, bay, (Move(line.sku, added, "", tray),))
            stock[tray, line.sku] -= line.quantity
            taken = Move(line.sku, line.quantity, tray, "")
            yield Task(PICKER, PICK, start_s, now_ms / 1000, bay, (taken,), (line.row,), finishes=True)


def _crane_tasks(command: Command) -> Iterator[Task]:
    bay, stored, _, start_ms, stored_ms, end_ms = command
    if stored is not None:
        yield Task(CRANE, STORE, start_ms / 1000, stored_ms / 1000, tray_name(stored))
    yield Task(CRANE, FETCH, stored_ms / 1000, end_ms / 1000, BAYS[bay])
