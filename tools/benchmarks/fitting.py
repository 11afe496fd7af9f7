"""The fitter against scipy's generic `fit` for each family, in the same run. Method: docs/benchmarks.md."""

import time
import warnings
from itertools import cycle, product

import numpy as np
from scipy import stats

from racktwin.following.trains.calibration.families import SCIPY, fit_all
from racktwin.following.trains.calibration.model import Observation, by_stratum, fit_model, seconds_of
from racktwin.warehouse.sbsrs.calibration import OPERATIONS
from tools.targets import Targets

OBSERVATIONS = 50_000
SHAPES = (
    stats.genextreme(-0.1, 0.93, 0.1),
    stats.lognorm(0.2),
    stats.gamma(25, scale=0.04),
    stats.weibull_min(2, 0.7, 0.35),
    stats.fisk(10),
    stats.norm(1, 0.12),
)


def observations() -> list[Observation]:
    random, strata = np.random.default_rng(0), list(product(OPERATIONS, range(1, 11), (1, 2, 3)))
    sizes = [len(part) for part in np.array_split(np.arange(OBSERVATIONS), len(strata))]
    return [
        Observation(float(factor * stacks * (20 + 2 * band)), operation, band * 1000, stacks)
        for (operation, band, stacks), size, shape in zip(strata, sizes, cycle(SHAPES), strict=False)
        for factor in shape.rvs(size, random_state=random)
    ]


def main() -> None:
    observed, targets = observations(), Targets()
    samples = [seconds_of(group) for group in by_stratum(observed).values()]
    start = time.perf_counter()
    fit_model(observed)
    ours_s, start = time.perf_counter() - start, time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        generic = [{name: family.fit(x) for name, family in SCIPY.items()} for x in samples]
    theirs_s = time.perf_counter() - start
    # Both sets of parameters are scored by scipy, so that a slip in our own likelihood cannot help us.
    gains = [
        float(
            SCIPY[fit.family].logpdf(x, *fit.arguments).sum()
            - SCIPY[fit.family].logpdf(x, *theirs[fit.family]).sum()
        )
        for x, theirs in zip(samples, generic, strict=True)
        for fit in fit_all(x)
    ]
    targets.show(f"Our whole model, {len(samples)} strata", ours_s, "s")
    targets.show("scipy's generic fit, six families a stratum", theirs_s, "s")
    targets.at_least("Times faster", theirs_s / ours_s, 3)
    targets.at_least(f"Log-likelihood over scipy's, least of {len(gains)} fits", min(gains), -0.01)
    targets.show("Fits where ours is better by more than 1", sum(gain > 1 for gain in gains))
    targets.exit()


if __name__ == "__main__":
    main()
