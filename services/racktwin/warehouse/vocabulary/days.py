"""Working days: what a total is divided by, so that a weight means the same for a day's file and a month's."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.site import Site


@dataclass(frozen=True)
class WorkingDays:
    """The days on which any order is released. A night shift is one day, not the ends of two."""

    starts_s: tuple[float, ...]

    @classmethod
    def of(cls, releases_s: Sequence[float] | NDArray[np.float64]) -> "WorkingDays":
        times = np.unique(np.asarray(releases_s, dtype=float))
        if not len(times):
            return cls((0.0,))
        clock = np.unique(times % DAY_S)
        after_the_longest_rest = clock[np.argmax(np.diff(clock, prepend=clock[-1] - DAY_S))]
        days = [
            np.unique((times - cut) // DAY_S) * DAY_S + cut
            for cut in (0, after_the_longest_rest, times[0] % DAY_S)
        ]
        return cls(tuple(min(days, key=len).tolist()))

    def __len__(self) -> int:
        return len(self.starts_s)

    def index(self, times_s: Sequence[float] | NDArray[np.float64]) -> NDArray[np.intp]:
        """The working day, from 0, that each time falls on or follows."""
        return np.maximum(0, np.searchsorted(self.starts_s, times_s, side="right") - 1)

    def originals(
        self, times_s: Sequence[float] | NDArray[np.float64], contents: Sequence[Hashable]
    ) -> NDArray[np.intp]:
        """For each day, the first that has the same orders at the same times of day: itself, unless it is a copy."""
        if len(self) == 1:
            return np.zeros(1, dtype=np.intp)
        times, day = np.asarray(times_s), self.index(times_s)
        numbers: dict[Hashable, int] = {}
        first: dict[bytes, int] = {}
        found: list[int] = []
        for own in np.split(np.argsort(day), np.bincount(day, minlength=len(self)).cumsum()[:-1]):
            content = [numbers.setdefault(contents[index], len(numbers)) for index in own.tolist()]
            orders = np.array([np.round(times[own] % DAY_S, 3), content])
            found.append(first.setdefault(orders[:, np.lexsort(orders)].tobytes(), len(found)))
        return np.array(found)


def days_of_work(site: Site, releases_s: Sequence[float] | NDArray[np.float64], picks: int) -> float:
    """How many days' work a run is. A live run is the share of a day that its picks are of the whole day's."""
    if site.advice.day_picks and picks:
        return min(1, picks / site.advice.day_picks)
    return len(WorkingDays.of(releases_s))
