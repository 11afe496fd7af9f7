"""The recent history of a site that reports its tasks, kept so that its latest lines can be replayed."""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

from racktwin.following.messages import dict_of
from racktwin.following.tasks.calibration.replay import PastLine, Stretch
from racktwin.following.wall import midnight_ms
from racktwin.v1.history_pb2 import Fact, FinishedLine, Mark
from racktwin.v1.state_pb2 import OpenLine, State
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.registry import cycle_s_of
from racktwin.warehouse.vocabulary.course import Outage
from racktwin.warehouse.vocabulary.mirror import ACCEPT
from racktwin.warehouse.vocabulary.site import Site

_MOST_WARM_UP_LINES, _MOST_MARKS, _MOST_OTHER_FACTS = 5000, 40, 20_000
_BEGUN_SHARE = 0.05


@dataclass
class _Chapter:
    """A mark, and what ended between it and the next."""

    number: int
    mark: Mark
    lines: list[FinishedLine] = field(default_factory=list)
    outages: list[Outage] = field(default_factory=list)
    accepted_ms: list[int] = field(default_factory=list)

    def state(self) -> State:
        return State.FromString(zlib.decompress(self.mark.state))


class Trial(NamedTuple):
    stretch: Stretch
    unseen: set[int]
    """The indices of the lines to judge by. Those that finished before them are the warm-up."""


class TaskHistory:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._chapters: list[_Chapter] = []

    def forget(self) -> None:
        self._chapters = []

    def take(self, fact: Fact) -> None:
        chapters = self._chapters
        if fact.HasField("mark"):
            chapters.append(_Chapter(fact.number, fact.mark))
            most = self._site.calibration.every_trains + _MOST_WARM_UP_LINES
            while len(chapters) > _MOST_MARKS or sum(len(one.lines) for one in chapters[2:]) > most:
                del chapters[0]
        elif not chapters:
            return
        elif fact.HasField("line"):
            chapters[-1].lines.append(fact.line)
        elif len(chapters[-1].outages) + len(chapters[-1].accepted_ms) >= _MOST_OTHER_FACTS:
            self.forget()
        elif fact.HasField("outage"):
            chapters[-1].outages.append(Outage(fact.outage.machine, fact.outage.start_ms, fact.outage.end_ms))
        elif fact.handling.activity == ACCEPT:
            chapters[-1].accepted_ms.append(fact.handling.end_ms)

    def trial(self, after: int) -> Trial | None:
        """Of the lines between that fact and the latest mark. None without a mark that has the stock."""
        chapters = self._chapters
        first = next((place for place, one in enumerate(chapters) if one.number >= after), len(chapters))
        unseen = {_key(one.line) for chapter in chapters[first:] for one in chapter.lines}
        trial = None
        # One mark back gives a warm-up. Further ones are for work that was given out long before it ended.
        for start in (*range(first - 1, -1, -1), first) if unseen else ():
            opening = chapters[start].state()
            begun = {_key(one) for one in opening.lines if one.served_ms}
            if opening.counted and len(begun & unseen) <= _BEGUN_SHARE * len(unseen):
                trial = self._trial(chapters[start:], opening, begun, unseen)
                break
        return trial

    def _trial(
        self,
        chapters: list[_Chapter],
        opening: State,
        begun: set[tuple[str, int]],
        unseen: set[tuple[str, int]],
    ) -> Trial:
        first, last, cycle_s = chapters[0].mark, chapters[-1].mark, cycle_s_of(self._site)
        zero_ms, closing = (
            midnight_ms(first.time_ms - ms(cycle_s or 0), self._site.live.zone),
            chapters[-1].state(),
        )
        finished = [one for chapter in chapters for one in chapter.lines]
        ends = [(one.line, one.finished_ms - zero_ms, one.machine) for one in finished]
        # A line that lay untouched from start to end held nothing up, but in a cycle it shaped the trips.
        still_open = [
            (one, None, one.taken_by)
            for one in closing.lines
            if cycle_s or one.served_ms or one.line.release_ms >= first.time_ms
        ]
        lines: list[tuple[OpenLine, int | None, str]] = [*ends, *still_open]
        lines = [entry for entry in lines if _key(entry[0]) not in begun]
        lines.sort(key=lambda entry: (entry[0].line.release_ms, entry[0].number))
        changes = {one.rule_since_ms: one.rule for one in finished if one.rule_since_ms > first.time_ms}
        outages = [one for chapter in chapters for one in chapter.outages]
        outages += [Outage(one.name, one.down_since_ms, last.time_ms + 1) for one in closing.machines]
        stretch = Stretch(
            start_ms=first.time_ms - zero_ms,
            counted=[dict_of(row) for row in opening.counted],
            stock={(one.place, one.sku): one.quantity for one in opening.holdings},
            lines=[
                PastLine(one.line.id, dict_of(one.line.cells), one.line.release_ms - zero_ms, end_ms, machine)
                for one, end_ms, machine in lines
            ],
            rules=[(0, first.rule), *((since - zero_ms, rule) for since, rule in sorted(changes.items()))],
            outages=[Outage(name, start - zero_ms, end - zero_ms) for name, start, end in outages],
            accepted_ms=[moment - zero_ms for chapter in chapters for moment in chapter.accepted_ms],
        )
        return Trial(stretch, {index for index, (one, _, _) in enumerate(lines) if _key(one) in unseen})


def _key(line: OpenLine) -> tuple[str, int]:
    """An id may come again once its line is done."""
    return line.line.id, line.line.release_ms
