"""One stratum: drop the outliers, choose a family, and say how well it fits."""

from math import sqrt

import numpy as np

from racktwin.following.calibration import FEWEST_SAMPLES, Samples
from racktwin.following.trains.calibration.families import SCIPY, fit_all
from racktwin.warehouse.engine.distributions import SHORTEST_S
from racktwin.warehouse.sbsrs.calibration import FittedStratum, Key

SHARES = (np.arange(200) + 0.5) / 200

_FEWEST_DISTINCT = 4
# Lilliefors' 1% limit is about this over the root of n. It allows for parameters fitted to the same samples,
# which an ordinary Kolmogorov-Smirnov p-value does not.
_LILLIEFORS = 1.035


def empirical_quantiles(values: Samples) -> Samples:
    """The mean of each of the equal slices of the sample, so that the table has the sample's mean."""
    sums = np.concatenate([[0], np.cumsum(np.sort(values))])
    edges = np.interp(np.linspace(0, len(values), len(SHARES) + 1), np.arange(len(sums)), sums)
    return np.asarray(np.diff(edges) * len(SHARES) / len(values))


def described(key: Key, quantiles_s: Samples, **details: object) -> FittedStratum:
    table = np.sort(np.clip(quantiles_s, 0.001, 86_400)).round(3)
    figures = {
        "mean_s": round(float(table.mean()), 3),
        "p95_s": round(float(np.interp(0.95, SHARES, table)), 3),
    }
    names = dict(zip(("operation", "depth_band", "stacks"), key, strict=True))
    return FittedStratum.model_validate(names | figures | details | {"quantiles_s": table.tolist()})


def fit_stratum(key: Key, seconds: Samples, outliers: int) -> FittedStratum:
    """`seconds` is free of outliers."""
    count = len(seconds)
    details: dict[str, object] = {"samples": count, "outliers": outliers}
    if count < FEWEST_SAMPLES:
        note = f"under {FEWEST_SAMPLES} samples, and nothing to borrow from"
    elif len(np.unique(seconds.round(3))) < _FEWEST_DISTINCT:
        note = "too few different values to fit a curve to"
    else:
        spread = _without_ties(np.sort(seconds))
        best = min(fit_all(spread), key=lambda fit: fit.aicc(count))
        family, steps = SCIPY[best.family], np.arange(count + 1) / count
        shares = family.cdf(spread, *best.arguments)
        ks = float(max((steps[1:] - shares).max(), (shares - steps[:-1]).max()))
        limit = _LILLIEFORS / sqrt(count)
        details |= {"ks": round(ks, 4), "ks_limit": round(limit, 4)}
        if ks <= limit:
            # A fitted tail says little about times far beyond any that were seen.
            bounds = (max(min(SHORTEST_S, seconds.min()), seconds.min() / 2), seconds.max() * 1.5)
            table = np.clip(family.ppf(SHARES, *best.arguments), *bounds)
            return described(key, table, family=best.family, parameters=best.parameters, **details)
        note = f"no family fits; the closest is {best.family}"
    return described(key, empirical_quantiles(seconds), family="empirical", note=note, **details)


def _without_ties(ascending: Samples) -> Samples:
    """Times rounded to a second or a tenth are spread evenly over their step, or a density would spike on them."""
    step = next(
        (one for one in (1, 0.1, 0.01) if np.allclose(ascending / one, (ascending / one).round(), 0, 1e-6)),
        0.001,
    )
    _, first, counts = np.unique(ascending, return_index=True, return_counts=True)
    rank, size = np.arange(len(ascending)) - np.repeat(first, counts), np.repeat(counts, counts)
    spread: Samples = np.sort(ascending + step * ((rank + 0.5) / size - 0.5))
    return spread
