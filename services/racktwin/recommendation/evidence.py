"""What the runs of the alternatives show: each objective and the cost, with 95% intervals."""

from collections.abc import Mapping, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.vocabulary.decision import Decision, Objective
from racktwin.warehouse.vocabulary.periods import FEWEST, Parts
from racktwin.warehouse.vocabulary.results import Basis, Estimate
from racktwin.warehouse.vocabulary.run import Run

Floats = NDArray[np.float64]

FEWEST_RUNS = 3
UNKNOWN = Estimate(None, None, None)


class Sample(NamedTuple):
    """One figure of one alternative. NaN stands for what could not be measured."""

    by_replication: Floats
    by_period: Floats
    """As each period had it, averaged over the replications."""
    pulls: Floats
    """How far each period moves the whole run's figure from its mean, as if all periods were of one size."""

    @classmethod
    def of(cls, by_replication: Sequence[float | None]) -> "Sample":
        return cls(np.array(by_replication, dtype=float), np.empty(0), np.empty(0))

    def minus(self, other: "Sample") -> "Sample":
        return Sample(*(ours - theirs for ours, theirs in zip(self, other, strict=True)))


def basis_of(runs: Mapping[str, Sequence[Run]], decision: Decision, orders: str) -> Basis | None:
    """`orders` is the site's `advice.orders`."""
    first = next(iter(runs.values()))
    shapes = {run.periods and (run.periods.unit, run.periods.count) for its in runs.values() for run in its}
    periods = first[0].periods if len(shapes) == 1 else None
    if periods is not None and periods.count >= FEWEST and decision.objectives[0].kpi in periods.figures:
        is_the_day = orders == "to_run" or (
            orders == "auto" and decision.is_for_the_day and periods.days == 1
        )
        if not is_the_day:
            return periods.unit
    return "replications" if len(first) > 1 else None


def samples_of(
    runs: Sequence[Run], objectives: Sequence[Objective], basis: Basis | None
) -> dict[str, Sample]:
    """A total is of these very orders, so only the replications make it vary."""
    samples = {one.kpi: _sample(runs, one.kpi, basis in ("days", "blocks")) for one in objectives}
    return samples | {
        one.total: _sample(runs, one.total, False) for one in objectives if one.total in runs[0].kpis
    }


def cost_of(samples: Mapping[str, Sample], weights: Mapping[str, float]) -> Sample:
    """`weights` are by KPI, and there is at least one."""
    parts = zip(*(samples[kpi] for kpi in weights), strict=True)
    return Sample(*(np.array(list(weights.values())) @ np.array(arrays) for arrays in parts))


def _sample(runs: Sequence[Run], kpi: str, by_periods: bool) -> Sample:
    whole = Sample.of([run.kpis[kpi] for run in runs])
    periods = [run.periods for run in runs if run.periods and by_periods]
    if not periods:
        return whole
    steady = Parts([float(whole.by_replication.mean())] * periods[0].count, [1.0] * periods[0].count)
    sums, counts = np.mean([one.figures.get(kpi, steady) for one in periods], axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        pulls = (sums - sums.sum() / counts.sum() * counts) / counts.mean()
        return Sample(whole.by_replication, sums / counts, pulls)


def estimate(sample: Sample) -> Estimate:
    """Student's t over the periods and over the replications together, with Welch's degrees of freedom.

    Both count, since a replication can draw what holds for all its days, such as where the stock lies.
    """
    from scipy.special import stdtrit

    if np.isnan(mean := float(sample.by_replication.mean())):
        return UNKNOWN
    sources = [values for values in (sample.by_replication, sample.pulls) if len(values) > 1]
    if not sources:
        return Estimate(rounded(mean), None, None)
    variances = [(float(values.var(ddof=1)) / len(values), len(values) - 1) for values in sources]
    margin = 0.0
    if total := sum(variance for variance, _ in variances):
        freedom = 1 / sum((variance / total) ** 2 / degrees for variance, degrees in variances)
        margin = float(stdtrit(freedom, 0.975)) * sqrt(total)
    return Estimate(rounded(mean), rounded(mean - margin), rounded(mean + margin))


def is_sure(gain: Estimate) -> bool:
    """Without any interval, the mean is all there is to go by."""
    least = gain.mean if gain.low is None else gain.low
    return least is not None and least > 0


def is_borne_out(gain: Sample) -> bool:
    """One or two runs give no interval worth the name. Their mean decides, and the advice says that it is unsure."""
    if len(gain.by_replication) < FEWEST_RUNS and not len(gain.pulls):
        return bool(gain.by_replication.mean() > 0)
    return is_sure(estimate(gain))


def periods_won(extra: Sample) -> int | None:
    """In how many periods a difference is above zero."""
    return int((extra.by_period > 1e-9).sum()) if len(extra.by_period) else None
