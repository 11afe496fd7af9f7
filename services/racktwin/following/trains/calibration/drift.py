"""Noticing a satellite that has slowed down: a one-sided CUSUM on each one's normal scores."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cache
from statistics import NormalDist, fmean
from typing import NamedTuple

from racktwin.following.trains.calibration.model import Observation
from racktwin.v1.fitting_pb2 import Drift, SatelliteWatch
from racktwin.warehouse.sbsrs.calibration import SatelliteModel


class Alarm(NamedTuple):
    """What each score may be without adding to the evidence, and how much evidence raises the alarm."""

    allowance: float
    limit: float


# By Siegmund's approximation these give one false alarm in about 350,000 healthy cycles.
_ALARM = Alarm(0.55, 10.0)
_LEAST_SCATTER = 0.05
_RATIOS_KEPT = 60
_RECOVERED_BELOW, _RECOVERED_OVER_CYCLES = 1.03, 30
# One jam must not pass for a satellite's speed.
_RATIO_BOUNDS = (0.25, 4.0)

_NORMAL = NormalDist()


class DriftDetector:
    """A score is a time's rank in its stratum, so it means the same in every stratum and a jam counts only once."""

    def __init__(self, model: SatelliteModel) -> None:
        self._table = cache(model.quantiles_s)

    def observe(self, watch: SatelliteWatch, observation: Observation, number: int) -> Drift | None:
        """Update one satellite's watch, and say if it has just turned slow or recovered."""
        table = self._table(*observation.key)
        if table is None or table[0] == table[-1] == observation.seconds:
            return None
        seconds = observation.seconds
        ratio = seconds / fmean(table)
        rank = (bisect_left(table, seconds) + bisect_right(table, seconds)) / 2
        score = _NORMAL.inv_cdf((rank + 0.5) / (len(table) + 1))
        # Where times hardly scatter, a hair above the model would rank as an extreme.
        score = min(score, max(0, ratio - 1) / _LEAST_SCATTER)
        return accumulate(watch, observation.machine or "", number, ratio, score, _ALARM)


def accumulate(
    watch: SatelliteWatch, machine: str, number: int, ratio: float, score: float, alarm: Alarm
) -> Drift | None:
    """One more time of a machine: its ratio to the model's, and that as a normal score."""
    ratios = watch.ratios
    if not watch.slow and not watch.evidence:
        watch.since = number
        del ratios[:]
    ratios.append(min(max(ratio, _RATIO_BOUNDS[0]), _RATIO_BOUNDS[1]))
    del ratios[:-_RATIOS_KEPT]
    if watch.slow:
        recent = ratios[-_RECOVERED_OVER_CYCLES:]
        if len(recent) < _RECOVERED_OVER_CYCLES or fmean(recent) >= _RECOVERED_BELOW:
            return None
        watch.slow, watch.evidence = False, 0
        watch.spells.append(number)
        return Drift(machine=machine, slowdown=round(fmean(recent), 3), recovered=True)
    watch.evidence = max(0, watch.evidence + score - alarm.allowance)
    if watch.evidence < alarm.limit:
        return None
    watch.slow = True
    watch.spells.append(watch.since)
    return Drift(machine=machine, slowdown=slowdown_of(watch))


def slowdown_of(watch: SatelliteWatch) -> float:
    return round(fmean(watch.ratios), 3)


def slowdowns(watches: Iterable[tuple[str, SatelliteWatch]]) -> dict[str, float]:
    return {
        machine: slowdown_of(watch)
        for machine, watch in sorted(watches, key=lambda pair: pair[0])
        if watch.slow
    }


def was_slow(watch: SatelliteWatch | None, number: int) -> bool:
    """Such a time stays out of the fit: it would make every healthy satellite look slower."""
    return watch is not None and bisect_right(watch.spells, number) % 2 == 1
