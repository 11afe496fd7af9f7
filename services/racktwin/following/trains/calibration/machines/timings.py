"""The free spans of one leg, as arrays."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from racktwin.following.calibration import Samples
from racktwin.following.trains.calibration.machines.trips import Span
from racktwin.warehouse.sbsrs.machine_times import Leg, Load, Values
from racktwin.warehouse.sbsrs.stage import Stage

_OUTLIER_SD, _MAD_TO_SD = 5, 1.4826
# Errors grow with a time, but do not vanish with it.
_SHORT_S = 3.0
_LEAST_SD_S, _LEAST_SD_SHARE = 0.1, 0.01
# An error that all of a leg's spans share does not average out, so more of them than this add no certainty.
_MOST_EVIDENCE = 200
# Such an error, in steps of the clock. Orders are often released on its tick, so the first legs all round one way.
_SHARED_STEPS, _SHARED_STEPS_AFTER_RELEASE = 0.08, 0.5
_MISFIT_SHARE, _MISFIT_S, _MOST_SCATTER = 0.1, 0.6, 0.5


class Timings:
    """Spans with the same load form a cell, and the fit sees only the cells."""

    def __init__(self, leg: Leg, spans: Sequence[Span], step_s: float) -> None:
        """`step_s` is what the stamps are rounded to."""
        self.leg = leg
        self.seconds = np.array([span.seconds for span in spans])
        self.loads = np.array([span.load for span in spans], dtype=float)
        self.kept = np.ones(len(spans), dtype=bool)
        self._step_s = step_s
        cells, cell_of = np.unique(self.loads, axis=0, return_inverse=True)
        self._cells, self._cell_of = Load(*cells.T), cell_of.ravel()
        self._counts = np.bincount(self._cell_of)
        ascending, firsts = self.seconds[np.lexsort((self.seconds, self._cell_of))], self._counts.cumsum()
        # Until outliers are known, a cell stands for its lower median: what is left of waiting only adds.
        self._centres = ascending[firsts - self._counts + (self._counts - 1) // 2]
        self._weights = np.sqrt(self._counts / len(spans)) * _MOST_EVIDENCE**0.5 / _LEAST_SD_S

    @property
    def rounding_variance(self) -> float:
        """Of the difference of two rounded stamps."""
        return self._step_s**2 / 6

    def predicted(self, values: Values) -> Samples:
        return np.asarray(self._of_cells(values)[self._cell_of])

    def rough_errors(self, values: Values) -> Samples:
        """Their squares sum to about the absolute errors, which no jam can pull on."""
        errors = (self._of_cells(values) - self._centres) / _LEAST_SD_S
        return np.asarray(errors / (1 + errors**2) ** 0.25 * self._weights * _LEAST_SD_S)

    def errors(self, values: Values) -> Samples:
        """In standard errors, once `drop_outliers` has run."""
        weights = self._weights
        errors, evidence = (self._of_cells(values) - self._centres) * weights, float(weights @ weights)
        steps = _SHARED_STEPS_AFTER_RELEASE if self.leg.start <= Stage.IB2 else _SHARED_STEPS
        discount = 1 - 1 / sqrt(1 + (steps * self._step_s) ** 2 * evidence)
        return np.asarray(errors - discount * weights * (weights @ errors) / evidence)

    def drop_outliers(self, values: Values) -> None:
        predicted = self.predicted(values)
        scale = predicted + _SHORT_S
        away = (self.seconds - predicted) / scale
        away -= np.median(away)
        deviation = max(_MAD_TO_SD * float(np.median(np.abs(away))), _LEAST_SD_SHARE / 2)
        self.kept = np.abs(away) <= _OUTLIER_SD * deviation + 1.5 * self._step_s / scale
        self._counts = np.bincount(self._cell_of, self.kept)
        self._centres = np.bincount(self._cell_of, self.seconds * self.kept) / np.maximum(self._counts, 1)
        sd_s = max(_LEAST_SD_S, _LEAST_SD_SHARE * self.mean_s, float((away * scale)[self.kept].std()))
        self._weights = np.sqrt(self._counts * min(1, _MOST_EVIDENCE / self.kept.sum())) / sd_s

    @property
    def mean_s(self) -> float:
        return float(self.seconds[self.kept].mean())

    def misfit(self, values: Values) -> float:
        """Over 1 where the times do not follow the twin's shape, or scatter so that they must hold waiting."""
        total = float(((self.seconds - self.predicted(values))[self.kept] ** 2).mean())
        freedom = int(self.kept.sum() - np.count_nonzero(self._counts))
        within = float(((self.seconds - self._centres[self._cell_of])[self.kept] ** 2).sum()) / max(
            freedom, 1
        )
        lack_s = sqrt(max(0, total - max(within, self.rounding_variance)))
        scatter_s = sqrt(max(0, total - self.rounding_variance))
        return max(
            lack_s / max(_MISFIT_SHARE * self.mean_s, _MISFIT_S),
            scatter_s / max(_MOST_SCATTER * self.mean_s, _MISFIT_S),
        )

    def _of_cells(self, values: Values) -> Samples:
        return np.asarray(self.leg.seconds(values, self._cells) + np.zeros(len(self._centres)))
