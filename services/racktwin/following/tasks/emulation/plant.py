"""An emulated plant that reports its tasks. The kind's own model plays it, in one run from start to end."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from heapq import heappop, heappush
from itertools import count

from racktwin.following.emulation import EmulatedPlant
from racktwin.following.tasks.emulation.backlog import Backlog
from racktwin.following.tasks.emulation.climate import readings
from racktwin.following.tasks.layout import Layout
from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.registry import cycle_s_of, system_for
from racktwin.warehouse.tables.order_lines import LINE_ID
from racktwin.warehouse.vocabulary.course import Course, Outage
from racktwin.warehouse.vocabulary.mirror import Stock, Task
from racktwin.warehouse.vocabulary.run import Kpis, Record
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Table

_NOTICE_MS = 3_600_000
"""How long before its release a line is announced, but for a site that works in cycles."""
_HANDOVER_MS = 120_000
"""How long a site that can be sent lists waits for them after a cycle's end."""
_HEARTBEAT_MS = 300_000
_LINES_A_MESSAGE = 200


class TaskPlant(EmulatedPlant[Site]):
    controller = "controller"

    def __init__(
        self,
        site: Site,
        orders: Table,
        inventory: Table,
        midnight_ms: int,
        seed: int = 0,
        outages: Sequence[Outage] = (),
    ) -> None:
        super().__init__(site, midnight_ms)
        self._layout = Layout(site)
        self._mirror = mirror = self._layout.mirror
        mirror.without(site, sorted({one.machine for one in outages if one.end_ms == NEVER}))
        counted, opening = inventory.rows(), mirror.stock(site, inventory)
        self._backlog = backlog = Backlog(orders.rows(), midnight_ms)
        handover_ms = _HANDOVER_MS if site.control.allows_commands else 0
        self._course = Course([(0, self.rule)], outages, handover_ms=lambda _: handover_ms)
        lines = [row | {LINE_ID: backlog.id_of(number)} for number, row in enumerate(backlog.rows)]
        tables = Table.of("The lines", lines), Table.of("The stock", mirror.inventory(site, counted, opening))
        self._shift = mirror.shift(
            site, system_for(site.kind).workload(site, *tables), (seed, 0), self._course
        )
        self._shelves = Counter(opening)
        self._read = {shelf: self._shelves[shelf] for shelf in mirror.low_points(site, inventory)}
        self._notice_ms = 0 if cycle_s_of(site) else _NOTICE_MS
        self._picking_ms: list[int] = []
        self._storages = self._under_way = 0
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._serial = count()
        self._is_done = False
        self.start_ms = self._now_ms = max(0, (backlog.next_to_announce_ms or 0) - _HEARTBEAT_MS)
        self._say("wms", {"type": "inventory", "rows": counted})
        self._say(self.controller, {"type": "rule", "rule": self.rule})
        for step in (self._beat, self._announce):
            self._at(self.start_ms, step)
        for machine, start_ms, end_ms in outages:
            for moment, available in ((start_ms, False), (end_ms, True)):
                self._say_at(moment, machine, {"type": "machine", "machine": machine, "available": available})

    def __len__(self) -> int:
        return len(self._backlog.rows)

    @property
    def devices(self) -> list[str]:
        return ["wms", self.controller, *self._layout.machines, *["climate"] * bool(self.site.limits)]

    @property
    def now_ms(self) -> int:
        return self._now_ms

    @property
    def is_done(self) -> bool:
        return self._is_done

    @property
    def stock(self) -> Stock:
        """The model's own, which is where everything is before the first task and after the last."""
        return self._shift.stock()

    def kpis(self) -> Kpis:
        picks = len(self._picking_ms)
        mean_s = sum(self._picking_ms) / picks / 1000 if picks else None
        return {"picks": picks, "storages": self._storages, "cycle_time_s": mean_s}

    def _follow(self, plan: Record) -> None:
        course, rows = self._course, self._backlog.rows
        course.rules.append((self._now_ms, self.rule))
        course.lists = plan.get("pick_lists", {})
        waiting = {id(rows[number]): number for number in self._backlog.waiting}
        lines = [rows[number] for number in waiting.values()]
        _, obeyed = self._mirror.obeying(self.site, lines, plan)
        course.turns = {waiting[id(row)]: turn for turn, row in enumerate(obeyed)} if plan else None

    def _advance(self, moment_ms: int) -> None:
        while not self._is_done:
            until_ms = max(self._now_ms, min(moment_ms, _next_multiple(self._now_ms, _HEARTBEAT_MS)))
            self._schedule(self._shift.until(until_ms))
            while self._agenda[0][0] <= until_ms:
                self._now_ms, _, step = heappop(self._agenda)
                step()
            if self._shift.is_over and not self._under_way and self._backlog.next_to_announce_ms is None:
                self._cancel(list(self._backlog.open))
                self._read_the_shelves()
                self._is_done = True
                return
            self._now_ms = until_ms
            if until_ms >= moment_ms:
                return

    def _counter_of(self, device: str) -> str:
        return self.controller

    def _at(self, moment_ms: int, step: Callable[[], None]) -> None:
        heappush(self._agenda, (max(moment_ms, self._now_ms), next(self._serial), step))

    def _say_at(self, moment_ms: int, device: str, content: Record) -> None:
        self._at(moment_ms, partial(self._say, device, content))

    def _beat(self) -> None:
        for device in ("wms", self.controller, *self._layout.machines):
            self._say(device, {"type": "heartbeat"})
        for reading in readings(self.site.limits, self._now_ms / 1000):
            self._say("climate", reading)
        self._read_the_shelves()
        self._at(_next_multiple(self._now_ms, _HEARTBEAT_MS), self._beat)

    def _read_the_shelves(self) -> None:
        """Places with a replenishment point have a reader, which reports what has changed."""
        for (place, sku), known in self._read.items():
            if (quantity := self._shelves[place, sku]) != known and quantity >= 0:
                self._read[place, sku] = quantity
                self._say(
                    self.controller, {"type": "count", "place": place, "sku": sku, "quantity": quantity}
                )

    def _announce(self) -> None:
        self._announce_now()
        if (next_ms := self._backlog.next_to_announce_ms) is not None:
            self._at(next_ms - self._notice_ms, self._announce)

    def _announce_now(self) -> None:
        self._send_lines(self._backlog.announce(self._now_ms + self._notice_ms))

    def _send_lines(self, lines: list[Record]) -> None:
        for start in range(0, len(lines), _LINES_A_MESSAGE):
            self._say("wms", {"type": "lines", "lines": lines[start : start + _LINES_A_MESSAGE]})

    def _cancel(self, rows: list[int]) -> None:
        self._announce_now()
        self._send_lines([{"id": self._backlog.id_of(row), "cancelled": True} for row in rows])
        self._backlog.close(rows)

    def _schedule(self, tasks: list[Task]) -> None:
        self._under_way += len(tasks)
        for task in sorted(tasks, key=lambda task: (task.end_s, task.start_s)):
            report = {"type": "task", "machine": task.machine, "activity": task.activity}
            self._say_at(ms(task.start_s), task.machine, report | {"phase": "start"})
            self._at(ms(task.end_s), partial(self._end, task, report))
        for row in dict.fromkeys(self._shift.refused):
            self._at(ms(self._backlog.rows[row]["time"]), partial(self._cancel, [row]))
        self._shift.refused.clear()

    def _end(self, task: Task, report: Record) -> None:
        # A line may be taken in the very moment of its release.
        self._announce_now()
        self._under_way -= 1
        for sku, quantity, source, target in task.moves:
            self._shelves[source, sku] -= quantity
            self._shelves[target, sku] += quantity
        moves = [
            {"sku": sku, "quantity": quantity, "from": source or None, "to": target or None}
            for sku, quantity, source, target in task.moves
        ]
        ending = {
            "phase": "end",
            "start": self.midnight_ms + ms(task.start_s),
            "units": task.units,
            "at": task.at or None,
        }
        served = {"lines": list(map(self._backlog.id_of, task.lines)), "finishes": task.finishes}
        self._say(task.machine, report | ending | served | {"moves": moves})
        (self._backlog.close if task.finishes else self._backlog.begin)(task.lines)
        for row in map(self._backlog.rows.__getitem__, task.lines if task.finishes else ()):
            if row.get("operation") == "store":
                self._storages += 1
            else:
                self._picking_ms.append(self._now_ms - ms(row["time"]))


def _next_multiple(moment_ms: int, step_ms: int) -> int:
    return (moment_ms // step_ms + 1) * step_ms
