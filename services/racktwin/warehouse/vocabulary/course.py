"""What happens to a running plant from outside: its rules, its plans and its faults."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.engine.outages import Outages
from racktwin.warehouse.vocabulary.run import Record


class Outage(NamedTuple):
    machine: str
    start_ms: int
    end_ms: int = NEVER


@dataclass
class Course:
    """A replay knows all of it beforehand. An emulated plant adds to it as commands come."""

    rules: list[tuple[int, str]]
    """Each with the moment from which it holds, in order. The first holds from the start."""
    outages: Iterable[Outage] = ()
    turns: dict[int, int] | None = None
    """By row, its place in a sequence that the plant follows. Other rows come last."""
    handlers: dict[int, str] = field(default_factory=dict)
    """By row, who was given it, where a replay knows."""
    lists: dict[str, list[Record]] = field(default_factory=dict)
    """By handler, the pick lists that have been sent and not yet looked at."""
    handover_ms: Callable[[int], int] = lambda cycle_end_ms: 0
    """From a cycle's end until its work is given out, unless lists come sooner."""

    def rule_at(self, moment_ms: int) -> str:
        return self.rules[max(0, bisect_right(self.rules, moment_ms, key=itemgetter(0)) - 1)][1]

    def turn_of(self, row: int) -> int:
        return (self.turns or {}).get(row, NEVER)

    def outages_of(self, machine: str) -> Outages:
        return Outages((start, end) for name, start, end in self.outages if name == machine)


def stops_in(outages: Outages) -> Outages:
    """Those that hold work up. A machine that is lost for good clears what it has been given, or all would jam."""
    return Outages(window for window in outages.windows if window[1] != NEVER)
