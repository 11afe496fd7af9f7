"""All times at once, by least squares over every leg, and how far the legs tell each from the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from racktwin.following.calibration import Samples
from racktwin.following.trains.calibration.machines.timings import Timings
from racktwin.warehouse.sbsrs.machine_times import OB1_TIRES, TRAVELS, Values, belt_name, names_in, ramp_of
from racktwin.warehouse.sbsrs.stage import Stage

# Where the search starts. The pull back towards it is so weak that it moves only what no leg shows.
_STARTS = {"handover": 20.0, "transfer": 4.0, "unstacker": 3.0, "merge": 2.0, OB1_TIRES: 3.0}
_STOP_S, _RAMP_S, _PULL_SD = 0.7, 2.0, 10.0
_SHORTEST_S = 0.001
# A time is separate when its standard error is within this share of it, or these seconds.
_SURE_SHARE, _SURE_RAMP_SHARE, _SURE_S = 0.05, 0.1, 0.1


@dataclass(frozen=True)
class Solution:
    values: dict[str, float]
    separate: set[str]


def solve(legs: Sequence[Timings]) -> Solution:
    start = _start(legs)
    # Either of the unstacker and the merge may be the slower, and the search cannot cross from one to the other.
    starts = (
        [start, start | {"unstacker": 2.0, "merge": 3.0}] if tells_unstacker_from_merge(legs) else [start]
    )
    rough = [_search(legs, Timings.rough_errors, start, one, 1e-4) for one in starts]
    # The second has to be clearly better, since without a belt photocell both can fit.
    values = rough[-1][1] if rough[-1][0] < 0.9 * rough[0][0] - 1 else rough[0][1]
    for _ in range(2):
        for leg in legs:
            leg.drop_outliers(values)
        _, values, slopes = _search(legs, Timings.errors, start, values, 1e-8)
    errors = dict(zip(values, np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes))), strict=True))
    if not tells_unstacker_from_merge(legs) and values.get("merge", 0) > values.get("unstacker", 0):
        for both in (values, errors):
            both["unstacker"], both["merge"] = both["merge"], both["unstacker"]

    def is_sure(name: str) -> bool:
        if name in TRAVELS:
            ramp_limit_s = max(_SURE_RAMP_SHARE * values[ramp_of(name)], _SURE_S)
            return bool(errors[name] <= _SURE_SHARE * values[name] and errors[ramp_of(name)] <= ramp_limit_s)
        return bool(errors[name] <= max(_SURE_SHARE * values[name], _SURE_S))

    return Solution(values, {name for leg in legs for name in names_in(leg.leg) if is_sure(name)})


def tells_unstacker_from_merge(legs: Sequence[Timings]) -> bool:
    return any(Stage.OB1 in (one.leg.start, one.leg.end) for one in legs)


def _start(legs: Sequence[Timings]) -> dict[str, float]:
    start: dict[str, float] = {}
    for one in legs:
        for name in names_in(one.leg):
            if name in TRAVELS:
                start |= {name: _STOP_S, ramp_of(name): _RAMP_S}
            elif name == belt_name(one.leg.aisle):
                start[name] = max(1.0, float(np.median(one.seconds)))
            else:
                start[name] = _STARTS[name]
    return start | ({OB1_TIRES: _STARTS[OB1_TIRES]} if "merge" in start else {})


def _search(
    legs: Sequence[Timings],
    errors_of: Callable[[Timings, Values], Samples],
    anchor: dict[str, float],
    start: dict[str, float],
    tolerance: float,
) -> tuple[float, dict[str, float], Samples]:
    """The cost, the values, and each error's slope by each value."""
    names, anchors = list(anchor), np.array(list(anchor.values()))
    least = np.array([1 if name == OB1_TIRES else _SHORTEST_S for name in names])
    used = [
        [
            index
            for index, name in enumerate(names)
            if name.removesuffix("_ramp") in (*names_in(one.leg), OB1_TIRES)
        ]
        for one in legs
    ]

    def errors(point: Samples) -> Samples:
        values = dict(zip(names, point.tolist(), strict=True))
        return np.concatenate([*(errors_of(one, values) for one in legs), (point / anchors - 1) / _PULL_SD])

    def slopes(point: Samples) -> Samples:
        """A leg depends on few of the values, so only those are nudged."""
        values, blocks = dict(zip(names, point.tolist(), strict=True)), []
        for one, indices in zip(legs, used, strict=True):
            here = errors_of(one, values)
            blocks.append(block := np.zeros((len(here), len(names))))
            for index in indices:
                block[:, index] = (errors_of(one, values | {names[index]: point[index] + 1e-5}) - here) / 1e-5
        return np.vstack([*blocks, np.diag(1 / anchors / _PULL_SD)])

    first = np.clip([start[name] for name in names], least * 1.001, 86_000)
    found = least_squares(
        errors, first, slopes, (least, 86_400), x_scale=anchors, ftol=tolerance, xtol=1e-6, max_nfev=80
    )
    return float(found.cost), dict(zip(names, found.x.tolist(), strict=True)), slopes(found.x)
