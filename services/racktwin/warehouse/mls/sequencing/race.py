"""Sequences of a whole workload against each other: a short heat, then a final for those that come close."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from math import ceil, sqrt
from statistics import fmean, stdev

from racktwin.warehouse.mls.plant.outcome import Outcome
from racktwin.warehouse.mls.sequencing.swarm import Permutation
from racktwin.warehouse.mls.sequencing.trial import Trial
from racktwin.warehouse.vocabulary.days import WorkingDays

_LONG_LINES = 20_000
_SAMPLE_LINES = 12_000
_MOST_RUNS = 6
_CLOSE = 1.03


def replications_for(lines: int) -> int:
    """A long file averages out its own noise."""
    return max(2, min(10, _LONG_LINES // max(1, lines)))


class Race:
    """A long workload has its heat on some of its days, and a final of one run for three sequences at most."""

    def __init__(self, trial: Trial) -> None:
        self.is_long = trial.lines > _LONG_LINES
        self._trial = trial
        self._runs = 1 if self.is_long else min(_MOST_RUNS, replications_for(trial.lines))
        self._costs: dict[Permutation, list[float]] = {}
        self._outcomes: dict[Permutation, dict[int, Outcome]] = {}
        self._on_sample: dict[Permutation, float] = {}

    def outcomes(self, sequence: Permutation) -> dict[int, Outcome]:
        self._costs_of(sequence, 1)
        return self._outcomes[sequence]

    def best(self, sequences: Sequence[Permutation]) -> Permutation:
        """A tie goes to the earlier one. The first has a place in the final whenever it comes close."""
        heat = {sequence: self._heat(sequence) for sequence in sequences}
        final = [one for one in heat if heat[one] <= _CLOSE * min(heat.values())] or list(heat)
        if self.is_long:
            leaders = sorted(final, key=heat.__getitem__)[:2]
            final = [one for one in final if one in (sequences[0], *leaders)]
        return min(final, key=lambda sequence: sum(self._costs_of(sequence, self._runs)))

    def challenged(self, holder: Permutation, challengers: Sequence[Permutation]) -> Permutation:
        """The best challenger must win by more than a standard error."""
        if not (others := [one for one in challengers if one != holder]):
            return holder
        best = min(others, key=self._heat) if self.is_long else self.best(others)
        before, after = (self._costs_of(sequence, self._runs) for sequence in (holder, best))
        gains = [old - new for old, new in zip(before, after, strict=True)]
        error = stdev(gains) / sqrt(len(gains)) if len(gains) > 1 else 0
        return best if fmean(gains) > error else holder

    def _costs_of(self, sequence: Permutation, runs: int) -> list[float]:
        costs = self._costs.setdefault(sequence, [])
        for number in range(len(costs), runs):
            plant = self._trial.run(sequence, "race", number)
            costs.append(self._trial.rates.cost(plant))
            self._outcomes.setdefault(sequence, plant.outcomes)
        return costs[:runs]

    def _heat(self, sequence: Permutation) -> float:
        if not self.is_long:
            return sum(self._costs_of(sequence, ceil(self._runs / 4)))
        within = tuple(index for index in sequence if index in self._sample)
        if within not in self._on_sample:
            self._on_sample[within] = self._trial.cost(within, "race")
        return self._on_sample[within]

    @cached_property
    def _sample(self) -> set[int]:
        """Evenly spaced working days, cut short where even those are too long."""
        orders, step = self._trial.work.orders, ceil(self._trial.lines / _SAMPLE_LINES)
        releases_s = [order.release_ms / 1000 for order in orders]
        days = WorkingDays.of(releases_s).index(releases_s)
        chosen = [index for index, day in enumerate(days) if day % step == 0]
        before = accumulate((len(orders[index].lines) for index in chosen), initial=0)
        return {index for index, lines in zip(chosen, before, strict=False) if lines < _SAMPLE_LINES}
