"""Distributions of handling times, sampled by quantile so that alternatives can share random numbers."""

from math import exp, log, sqrt
from statistics import NormalDist
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from racktwin.warehouse.vocabulary.section import Duration, Section

# Tails are cut here: an extreme-value distribution can otherwise return a time of days.
TAIL = 0.001
SHORTEST_S = 0.1

_STANDARD_NORMAL = NormalDist()
_PARAMETERS = {
    "normal": {"mean_s", "sd_s"},
    "lognormal": {"mean_s", "sd_s"},
    "gamma": {"mean_s", "sd_s"},
    "gev": {"location_s", "scale_s", "shape"},
    "empirical": {"seconds"},
}


def _within_tails(share: float) -> float:
    return min(max(share, TAIL), 1 - TAIL)


def lognormal_factor(share: float, variation: float) -> float:
    """The `share` quantile of a lognormal with mean 1 and standard deviation `variation`."""
    sigma = sqrt(log(1 + variation**2))
    return exp(sigma * _STANDARD_NORMAL.inv_cdf(_within_tails(share)) - sigma**2 / 2)


class Distribution(Section):
    family: Literal["normal", "lognormal", "gamma", "gev", "empirical"]
    mean_s: float = Field(default=0, ge=0, le=86_400)
    sd_s: Duration = 0
    location_s: Duration = 0
    scale_s: Duration = 0
    shape: float = Field(default=0, ge=-1, le=1)
    seconds: tuple[Duration, ...] = Field(default=(), max_length=10_000)

    @field_validator("seconds")
    @classmethod
    def _ascending(cls, seconds: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(seconds))

    @model_validator(mode="after")
    def _has_its_family_s_parameters(self) -> Self:
        wanted = _PARAMETERS[self.family]
        given = {name for names in _PARAMETERS.values() for name in names if getattr(self, name)}
        # A spread or a shape may be zero; a centre may not.
        if given - wanted or (wanted & {"mean_s", "location_s", "seconds"}) - given:
            raise ValueError(f"the {self.family} family takes {', '.join(sorted(wanted))}")
        return self

    def quantile_s(self, share: float) -> float:
        return max(SHORTEST_S, self._quantile_s(_within_tails(share)))

    def _quantile_s(self, share: float) -> float:
        if self.family == "empirical":
            return self.seconds[int(share * len(self.seconds))]
        if self.family == "gev":
            gumbel = -log(-log(share))
            reduced = (exp(self.shape * gumbel) - 1) / self.shape if self.shape else gumbel
            return self.location_s + self.scale_s * reduced
        if self.family == "lognormal":
            return self.mean_s * lognormal_factor(share, self.sd_s / self.mean_s)
        if self.family == "gamma" and self.sd_s:
            from scipy.special import gammaincinv

            scale = self.sd_s**2 / self.mean_s
            return float(gammaincinv(self.mean_s / scale, share)) * scale
        return self.mean_s + self.sd_s * _STANDARD_NORMAL.inv_cdf(share)
