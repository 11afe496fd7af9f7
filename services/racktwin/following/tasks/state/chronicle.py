"""What the history is told, so that the plant's work can be replayed: tasks, finished lines, and marks."""

import zlib

from racktwin.following.state.entities import Memory
from racktwin.following.state.outbox import Outbox
from racktwin.following.tasks.state.holdings import COUNTED, Holdings
from racktwin.v1.events_pb2 import TaskReport
from racktwin.v1.history_pb2 import Fact, FinishedLine, Handling, Mark
from racktwin.v1.state_pb2 import OpenLine, State
from racktwin.warehouse.vocabulary.site import Site

_MOST_OPEN_LINES = 5000
# A mark is as large as the inventory, so a large one is marked less often.
_ROWS_A_LINE = 100


class Chronicle:
    """It keeps nothing of its own, so reducing the same events again gives the same facts."""

    def __init__(self, site: Site, memory: Memory, holdings: Holdings, outbox: Outbox) -> None:
        self._site = site
        self._memory = memory
        self._holdings = holdings
        self._outbox = outbox

    @property
    def lines_finished(self) -> int:
        totals = self._memory.ledger.totals
        return totals.picks + totals.storages

    def task(self, task: TaskReport, start_ms: int, end_ms: int) -> None:
        """After its moves have been booked."""
        seconds = (end_ms - start_ms) / 1000 / (task.units or 1)
        told = Handling(machine=task.machine, activity=task.activity, seconds=seconds, at=task.at)
        told.start_ms, told.end_ms = start_ms, end_ms
        for move in task.moves[:1]:
            told.source, told.target = move.source, move.target
            told.in_source = self._holdings.quantity(move.source, move.sku)
            told.in_target = self._holdings.quantity(move.target, move.sku)
        self._outbox.fact(Fact(handling=told))

    def line(self, line: OpenLine, finished_ms: int, rule: str, machine: str = "") -> None:
        since_ms = self._memory.ledger.rule_since_ms
        finished = FinishedLine(
            line=line, finished_ms=finished_ms, rule=rule, rule_since_ms=since_ms, machine=machine
        )
        self._outbox.fact(Fact(line=finished))

    def mark_if_due(self, finished_before: int, moment: int, rule: str) -> None:
        """Twice for each test of the model: the earlier mark starts its warm-up."""
        if finished_before == self.lines_finished:
            return
        counted = self._memory.counted.get(COUNTED)
        step = max(
            self._site.calibration.every_trains // 2, len(counted.rows) // _ROWS_A_LINE if counted else 0
        )
        if finished_before // step != self.lines_finished // step:
            self.mark(moment, rule)

    def mark(self, moment: int, rule: str) -> None:
        memory = self._memory
        released = [one for one in memory.lines if one.served_ms or one.line.release_ms <= moment]
        released.sort(key=lambda one: (not one.served_ms, one.line.release_ms, one.number))
        counted = memory.counted.get(COUNTED)
        state = State(
            lines=released[:_MOST_OPEN_LINES],
            holdings=self._holdings.present(),
            counted=counted.rows if counted else (),
            machines=sorted((one for one in memory.machines if one.down_since_ms), key=lambda one: one.name),
        )
        packed = zlib.compress(state.SerializeToString(deterministic=True))
        self._outbox.fact(Fact(mark=Mark(time_ms=moment, rule=rule, state=packed)))
