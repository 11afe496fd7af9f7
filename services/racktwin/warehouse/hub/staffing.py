"""How many handlers a run's work takes, however many it had."""

from bisect import bisect_left
from collections.abc import Sequence
from heapq import heapreplace
from math import ceil, inf
from statistics import median_high
from typing import NamedTuple

from racktwin.warehouse.figures.kpis import ratio
from racktwin.warehouse.hub.crew import Walk
from racktwin.warehouse.hub.daily import Day
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.sharing import HARMLESS_WAIT_S

# Assumed: a wait for a free handler is also harmless up to this share of the delay.
_HARMLESS_SHARE = 0.05


class _Job(NamedTuple):
    release_s: float
    seconds: float
    arrivals_s: list[float]
    """Of the lines that wait for it."""


def handlers_minimum(days: Sequence[Day]) -> int:
    """The busiest day's work over its length, and at most one handler a trip. With fewer it cannot fit."""
    return max((min(len(day.walks), ceil(ratio(day.work_s, day.length_s))) for day in days), default=0)


def handlers_needed(operation: Operation, days: Sequence[Day]) -> int:
    """Enough to fit the work into every day, to share the usual cycle's as pays, and to keep no order waiting."""
    if not operation.crew.walks:
        return 0
    sharing = median_high(operation.zones_wanted or [1])
    return max(handlers_minimum(days), sharing, _without_a_queue(operation.crew.walks))


def _without_a_queue(walks: Sequence[Walk]) -> int:
    """The same trips are dealt to fewer or more handlers."""
    jobs = [
        _Job(
            walk.release_s,
            walk.end_s - walk.start_s,
            [line.time_s for visit in walk.visits for line, _ in visit.shares],
        )
        for walk in walks
    ]
    delay_s = sum(job.release_s - arrived_s + job.seconds for job in jobs for arrived_s in job.arrivals_s)
    harmless_s = max(HARMLESS_WAIT_S * sum(len(job.arrivals_s) for job in jobs), _HARMLESS_SHARE * delay_s)
    return 1 + bisect_left(range(1, len(jobs)), True, key=lambda hands: _waited_s(jobs, hands) <= harmless_s)


def _waited_s(jobs: Sequence[_Job], handlers: int) -> float:
    """By all lines together."""
    free_s, waited_s = [-inf] * handlers, 0.0
    for release_s, seconds, arrivals_s in jobs:
        start_s = max(free_s[0], release_s)
        heapreplace(free_s, start_s + seconds)
        waited_s += (start_s - release_s) * len(arrivals_s)
    return waited_s
