"""What became of an order, or of a task of a shift."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.mls.order_set import Refusal
from racktwin.warehouse.vocabulary.run import Record

_JAMMED = Refusal("rack_full", "a tote found no place with room, and the work behind it could not go on")


@dataclass(slots=True)
class Outcome:
    id: str
    release_ms: int
    lines: int = 0
    refused: Refusal | None = None
    machine: str | None = None
    opened_ms: int | None = None
    finished_ms: int | None = None
    energy_kj: float | None = None

    @property
    def refusal(self) -> Refusal | None:
        """Once the run is over."""
        return self.refused or (_JAMMED if self.finished_ms is None else None)

    def record(self, working_ms: int) -> Record:
        return {
            "order": self.id,
            "lines": self.lines,
            "machine": self.machine,
            "released_s": self.release_ms / 1000,
            "opened_s": None if self.opened_ms is None else self.opened_ms / 1000,
            "finished_s": None if self.finished_ms is None else self.finished_ms / 1000,
            "reason": self.refusal and self.refusal.reason,
            "working_s": working_ms / 1000,
            "energy_kj": None if self.energy_kj is None else rounded(self.energy_kj),
        }


def records_of(outcomes: Sequence[Outcome]) -> list[Record]:
    return [one.record(added_ms) for one, added_ms in zip(outcomes, _working_ms(outcomes), strict=True)]


def lead_times_s(outcomes: Iterable[Outcome]) -> list[float]:
    """Of those completed in full."""
    return [((one.finished_ms or 0) - one.release_ms) / 1000 for one in outcomes if one.refusal is None]


def makespan_s(outcomes: Iterable[Outcome]) -> float:
    """From the first release to the last completion, less the pauses in which nothing was open."""
    return sum(_working_ms(list(outcomes))) / 1000


def _working_ms(outcomes: Sequence[Outcome]) -> list[int]:
    """What each adds to the makespan of those released before it."""
    added_ms, until_ms = [0] * len(outcomes), 0
    spans = [(one.release_ms, one.finished_ms or 0, at) for at, one in enumerate(outcomes)]
    for start_ms, end_ms, at in sorted(spans):
        added_ms[at] = max(0, end_ms - max(start_ms, until_ms))
        until_ms = max(until_ms, end_ms)
    return added_ms
