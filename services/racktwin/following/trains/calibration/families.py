"""Maximum likelihood for the six families, each with a free location.

Given the location, each is a two-parameter fit to log(x - location) that is closed-form or takes a few Newton
steps. That leaves scipy a search in one dimension, where its generic `fit` runs a simplex in three.
"""

from collections.abc import Callable
from math import exp, lgamma, log, pi, sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from racktwin.following.calibration import Samples

SCIPY: dict[str, Any] = {
    "normal": stats.norm,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "loglogistic": stats.fisk,
    "gev": stats.genextreme,
}

_NEWTON_STEPS, _CONVERGED = 50, 1e-7
_GRID = 8
_FURTHEST_SD = 1e4


class Fit(NamedTuple):
    family: str
    arguments: tuple[float, ...]
    """As scipy.stats takes them: any shape, then loc and scale."""
    log_likelihood: float

    def aicc(self, samples: int) -> float:
        """Akaike's criterion, corrected for small samples."""
        size = len(self.arguments)
        return 2 * size * samples / (samples - size - 1) - 2 * self.log_likelihood

    @property
    def parameters(self) -> dict[str, float]:
        shapes = [SCIPY[self.family].shapes] if len(self.arguments) == 3 else []
        return dict(zip([*shapes, "loc", "scale"], self.arguments, strict=True))


# Given y = log((x - location) / gap): the log-likelihood of y, the shape, and the log of scale / gap.
_OnLogs = Callable[[Samples], tuple[float, float, float]]


def fit_all(x: Samples) -> list[Fit]:
    """`x` must hold at least two different values."""
    normal = Fit("normal", (float(x.mean()), float(x.std())), _normal(x)[0])
    shifted = {"lognormal": _normal, "gamma": _gamma, "weibull": _gumbel, "loglogistic": _logistic}
    return [
        normal,
        *(Fit(family, *_with_location(x, on_logs)) for family, on_logs in shifted.items()),
        _gev(x),
    ]


def _gev(x: Samples) -> Fit:
    """A GEV is a shifted Fréchet if its tail is heavy, and a mirrored Weibull if it ends."""

    def frechet(y: Samples) -> tuple[float, float, float]:
        likelihood, shape, log_scale = _gumbel(-y)
        return likelihood, shape, -log_scale

    (power, low, scale), likelihood = _with_location(x, frechet)
    heavy = Fit("gev", (-1 / power, low + scale, scale / power), likelihood)
    (power, high, scale), likelihood = _with_location(-x, _gumbel)
    bounded = Fit("gev", (1 / power, -high - scale, scale / power), likelihood)
    return max(heavy, bounded, key=lambda fit: fit.log_likelihood)


def _with_location(x: Samples, on_logs: _OnLogs) -> tuple[tuple[float, float, float], float]:
    """Search the gap between the location and the smallest sample.

    It is kept from zero, where the likelihood of a steep gamma or Weibull has no maximum.
    """
    lowest, sd = float(x.min()), float(x.std())
    above = x - lowest

    def at(log_gap: float) -> tuple[float, float, float]:
        y = np.log1p(above * exp(-log_gap))
        likelihood, shape, log_scale = on_logs(y)
        return likelihood - float(y.sum()) - len(x) * log_gap, shape, log_scale

    grid = np.linspace(log(sd / (10 * len(x))), log(sd * _FURTHEST_SD), _GRID)
    values = [at(point)[0] for point in grid]
    best = int(np.argmax(values))
    bounds = (grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)])
    found = optimize.minimize_scalar(
        lambda point: -at(point)[0], bounds=bounds, method="bounded", options={"xatol": 1e-3}
    )
    log_gap = float(found.x if -found.fun > values[best] else grid[best])
    likelihood, shape, log_scale = at(log_gap)
    return (shape, lowest - exp(log_gap), exp(log_gap + log_scale)), likelihood


def _standardised(y: Samples) -> tuple[Samples, float, float]:
    mean = float(y.sum()) / len(y)
    centred = y - mean
    sd = sqrt(float(centred @ centred) / len(y))
    return centred / sd, mean, sd


def _normal(y: Samples) -> tuple[float, float, float]:
    _, mean, sd = _standardised(y)
    return -len(y) * (log(sd) + (log(2 * pi) + 1) / 2), sd, mean


def _gamma(y: Samples) -> tuple[float, float, float]:
    log_mean = float(np.log1p(np.expm1(y).mean()))
    skew = log_mean - float(y.mean())
    # Minka's starting point and iteration.
    shape = (3 - skew + sqrt((skew - 3) ** 2 + 24 * skew)) / (12 * skew)
    for _ in range(4 if shape < 1e4 else 0):
        slope = shape - shape**2 * float(special.zeta(2, shape))
        shape = 1 / (1 / shape + (log(shape) - float(special.digamma(shape)) - skew) / slope)
    # Stirling's series, where the direct difference of huge terms would lose its digits.
    constant = (
        shape * log(shape) - shape - lgamma(shape)
        if shape < 1e4
        else log(shape / (2 * pi)) / 2 - 1 / (12 * shape)
    )
    return len(y) * (constant - shape * skew), shape, log_mean - log(shape)


def _gumbel(y: Samples) -> tuple[float, float, float]:
    """The Gumbel distribution of minima, which is that of a Weibull's logarithm."""
    z, mean, sd = _standardised(y)
    top, squares, rate = float(z.max()), z * z, pi / sqrt(6)
    below_top = z - top
    for _ in range(_NEWTON_STEPS):
        weights = np.exp(rate * below_top)
        total = float(weights.sum())
        first = float(weights @ z) / total
        step = (1 / rate - first) / (1 / rate**2 + float(weights @ squares) / total - first**2)
        if abs(step) < _CONVERGED:
            break
        rate = max(rate + step, rate / 2)
    log_mean = log(total / len(y)) + rate * top
    return len(y) * (log(rate / sd) - log_mean - 1), rate / sd, mean + sd * log_mean / rate


def _logistic(y: Samples) -> tuple[float, float, float]:
    z, mean, sd = _standardised(y)
    count, squares, offset, rate = len(y), z * z, 0.0, pi / sqrt(3)
    for _ in range(_NEWTON_STEPS):
        pull = np.tanh((rate * z - offset) / 2)
        weights = (1 - pull * pull) / 2
        gradient = (float(pull.sum()), count / rate - float(pull @ z))
        first, cross, second = (
            float(weights.sum()),
            -float(weights @ z),
            float(weights @ squares) + count / rate**2,
        )
        determinant = first * second - cross**2
        steps = [
            (second * gradient[0] - cross * gradient[1]) / determinant,
            (first * gradient[1] - cross * gradient[0]) / determinant,
        ]
        if max(map(abs, steps)) < _CONVERGED:
            break
        damping = min(1, 1 / max(map(abs, steps)))
        offset, rate = offset + damping * steps[0], max(rate + damping * steps[1], rate / 2)
    distance = np.abs(rate * z - offset)
    likelihood = count * log(rate / sd) - float((distance + 2 * np.log1p(np.exp(-distance))).sum())
    return likelihood, rate / sd, mean + sd * offset / rate
