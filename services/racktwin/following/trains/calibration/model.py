"""From observed service times to a model with every stratum in it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from racktwin.errors import InputError
from racktwin.following.calibration import FEWEST_SAMPLES, Samples, typical
from racktwin.following.trains.calibration.stratum import described, empirical_quantiles, fit_stratum
from racktwin.warehouse.sbsrs.calibration import FittedStratum, Key, Regression, SatelliteModel, regressors
from racktwin.warehouse.sbsrs.satellite import band_of
from racktwin.warehouse.sbsrs.site import Operation

MAX_STRATA = 2000


class Observation(NamedTuple):
    seconds: float
    operation: Operation | None = None
    depth_mm: float | None = None
    stacks: int | None = None
    machine: str | None = None

    @property
    def key(self) -> Key:
        return self.operation, None if self.depth_mm is None else band_of(self.depth_mm), self.stacks


def by_stratum(observations: Sequence[Observation]) -> dict[Key, list[Observation]]:
    groups = defaultdict(list)
    for observation in observations:
        groups[observation.key].append(observation)
    return groups


def seconds_of(observations: Sequence[Observation]) -> Samples:
    return np.array([one.seconds for one in observations], dtype=np.float64)


def fit_model(observations: Sequence[Observation]) -> SatelliteModel:
    groups = by_stratum(observations)
    kept = {
        key: [one for one, keep in zip(group, typical(seconds_of(group)), strict=True) if keep]
        for key, group in groups.items()
    }
    strata: list[FittedStratum] = []
    regressions = []
    for operation in dict.fromkeys(key[0] for key in groups):
        keys = _grid([key for key in groups if key[0] == operation])
        regression = _regression(operation, [one for key in keys for one in kept.get(key, ())])
        regressions += [regression] if regression else []
        for key in keys:
            seconds = seconds_of(kept.get(key, ()))
            outliers = len(groups.get(key, ())) - len(seconds)
            if len(seconds) < FEWEST_SAMPLES and regression and (key[1] or key[2]):
                note = f"under {FEWEST_SAMPLES} samples: borrowed from a regression on depth and stacks"
                table = np.array(regression.quantiles_s(*key[1:]))
                strata.append(
                    described(
                        key, table, family="regression", samples=len(seconds), outliers=outliers, note=note
                    )
                )
            elif len(seconds):
                strata.append(fit_stratum(key, seconds, outliers))
    if not strata:
        raise InputError("There is no service time above zero to fit.")
    # The most specific first, since a job takes the first stratum that it matches.
    strata.sort(
        key=lambda one: (one.key.count(None), one.operation or "", one.depth_band or 0, one.stacks or 0)
    )
    return SatelliteModel(strata=tuple(strata), regressions=tuple(regressions))


def _grid(keys: Sequence[Key]) -> list[Key]:
    """The strata that were seen, and the empty ones between them."""

    def between(values: list[int]) -> Sequence[int | None]:
        return range(min(values), max(values) + 1) if values else [None]

    bands, stacks = (
        between([value for key in keys if isinstance(value := key[part], int)]) for part in (1, 2)
    )
    if len(bands) * len(stacks) > MAX_STRATA // 2:
        raise InputError(
            f"The depths and stack counts span over {MAX_STRATA:,} strata. Is depth_mm in millimetres?"
        )
    return list(dict.fromkeys([*keys, *((keys[0][0], *rest) for rest in product(bands, stacks))]))


def _regression(operation: Operation | None, observations: Sequence[Observation]) -> Regression | None:
    """No coefficient is negative, so no prediction is. Errors grow with the time, and are weighted so."""
    placed = [one for one in observations if one.depth_mm is not None or one.stacks]
    if len(placed) < FEWEST_SAMPLES:
        return None
    seconds = seconds_of(placed)
    terms = np.array([regressors((one.depth_mm or 0) / 1000, one.stacks or 1) for one in placed])
    # What the data cannot tell apart goes to the terms that grow with the stacks, as the physics has it.
    stacks_vary, depth_varies = (
        len({one.stacks for one in placed}) > 1,
        len({one.key[1] for one in placed}) > 1,
    )
    terms *= [stacks_vary, True, stacks_vary and depth_varies, depth_varies]
    used, predicted = np.ones(len(placed), dtype=bool), seconds
    # Weights of 1 / seconds give a start that long stoppages cannot pull on.
    for _ in range(3):
        coefficients = nnls(terms[used] / predicted[used, None], seconds[used] / predicted[used])[0]
        predicted = np.maximum(terms @ coefficients, 0.001)
        used = typical(seconds / predicted)
    ratios = np.clip(empirical_quantiles((seconds / predicted)[used]), 1e-4, 1e6).round(4)
    return Regression(
        operation=operation, coefficients=tuple(coefficients.round(4).tolist()), ratios=tuple(ratios.tolist())
    )
