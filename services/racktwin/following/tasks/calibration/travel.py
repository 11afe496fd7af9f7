"""Speeds, accelerations and fixed times, from legs of travel whose distances are known."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import cast

import numpy as np
from scipy.optimize import least_squares

from racktwin.following.calibration import FEWEST_SAMPLES, Samples, typical
from racktwin.v1.fitting_pb2 import HandlingTime
from racktwin.warehouse.engine.motion import travel_time_s
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.travel import Leg, Route

TRAVEL = "travel"

_UNITS = {"_m_s2": "m/s2", "_m_s": "m/s", "_s": ""}
_FURTHEST_FACTOR = 10
_LEAST_SCATTER = 0.01
# Assumed: before any leg is seen, a value is within about this share of the site file's.
_PRIOR_SD = 0.5


def _keys(route: Route) -> list[str]:
    return [key for axis in route.axes for key in (axis.speed, axis.acceleration) if key] + list(route.fixed)


def _seconds(route: Route, values: Mapping[str, float]) -> float:
    moving_s = max(
        travel_time_s(metres, values[speed], values[acceleration]) if acceleration else metres / values[speed]
        for metres, speed, acceleration in route.axes
    )
    return moving_s + route.known_s + sum(values[key] for key in route.fixed)


class Travel:
    """The typical legs, grouped by their route."""

    def __init__(self, site: Site, legs: Iterable[Leg]) -> None:
        legs = [leg for leg in legs if leg.route.fixed or any(axis.distance_m for axis in leg.route.axes)]
        routes = dict.fromkeys(leg.route for leg in legs)
        self._on_file = {key: cast(float, site.setting(key)) for route in routes for key in _keys(route)}
        nominal = {route: max(0.001, _seconds(route, self._on_file)) for route in routes}
        drives: defaultdict[str, list[Leg]] = defaultdict(list)
        for leg in legs:
            drives[leg.route.axes[0].speed].append(leg)
        self._times: defaultdict[Route, list[float]] = defaultdict(list)
        self._outliers = Counter[str]()
        for own in drives.values():
            for leg, is_typical in zip(
                own, typical(np.array([s / nominal[route] for route, s in own])), strict=True
            ):
                if is_typical:
                    self._times[leg.route].append(leg.seconds)
                else:
                    self._outliers.update(set(_keys(leg.route)))

    def __len__(self) -> int:
        return sum(map(len, self._times.values()))

    def means_s(self, site: Site) -> tuple[float, float]:
        """Of a leg in the plant, and at that site."""
        values = {key: cast(float, site.setting(key)) for key in self._on_file}
        twin_s = sum(_seconds(route, values) * len(times) for route, times in self._times.items())
        return sum(map(sum, self._times.values())) / len(self), twin_s / len(self)

    def fitted(self) -> list[HandlingTime]:
        """Least squares on the factors' logarithms. What the legs cannot tell apart stays near the site file's."""
        samples = Counter[str]()
        for route, times in self._times.items():
            samples.update(dict.fromkeys(_keys(route), len(times)))
        keys = sorted(key for key, count in samples.items() if count >= FEWEST_SAMPLES and self._on_file[key])
        if not keys:
            return []
        counts = np.array([len(times) for times in self._times.values()])
        means = np.array([sum(times) for times in self._times.values()]) / counts

        def values(logs: Samples) -> dict[str, float]:
            factors = np.exp(logs).tolist()
            return self._on_file | {
                key: self._on_file[key] * one for key, one in zip(keys, factors, strict=True)
            }

        def predicted(logs: Samples) -> Samples:
            at = values(logs)
            return np.maximum(0.001, [_seconds(route, at) for route in self._times])

        def misfits(logs: Samples, weights: Samples) -> Samples:
            return np.concatenate([(predicted(logs) - means) * weights, logs / _PRIOR_SD])

        logs, bound = np.zeros(len(keys)), np.log(_FURTHEST_FACTOR)
        # A leg's variance is taken to grow with its time. Its size is known only after a first fit.
        for _ in range(2):
            expected = predicted(logs)
            squares = sum(
                float(((np.array(times) - mean) ** 2).sum() / mean)
                for times, mean in zip(self._times.values(), expected, strict=True)
            )
            weights = np.sqrt(counts / expected / max(_LEAST_SCATTER**2, squares / len(self)))
            logs = least_squares(
                misfits, logs, bounds=(-bound, bound), args=(weights,), ftol=1e-4, max_nfev=30
            ).x
        return [
            HandlingTime(
                activity=TRAVEL,
                key=key,
                mean_s=float(f"{values(logs)[key]:.4g}"),
                unit=next(unit for ending, unit in _UNITS.items() if key.endswith(ending)),
                samples=samples[key],
                outliers=self._outliers[key],
            )
            for key in keys
        ]
