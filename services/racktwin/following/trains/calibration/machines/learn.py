"""From free spans to the machines' times."""

from collections import defaultdict
from collections.abc import Sequence
from math import sqrt

import numpy as np

from racktwin.following.calibration import FEWEST_SAMPLES
from racktwin.following.trains.calibration.machines.notes import notes_on
from racktwin.following.trains.calibration.machines.paces import paces
from racktwin.following.trains.calibration.machines.solver import Solution, solve, tells_unstacker_from_merge
from racktwin.following.trains.calibration.machines.timings import Timings
from racktwin.following.trains.calibration.machines.trips import Span
from racktwin.warehouse.sbsrs.machine_times import (
    KEYS,
    OB1_TIRES,
    TRAVELS,
    FittedLeg,
    LearntTime,
    Leg,
    MachineTimes,
    Values,
    belt_name,
    names_in,
    ramp_of,
)
from racktwin.warehouse.sbsrs.stage import Stage

_NEWEST, _NEWEST_RIDES = 2000, 300
_ROUNDED_SHARE = 0.9


def learn_times(spans: Sequence[Span], aisles: int) -> MachineTimes:
    """It may hold no time at all, and then its notes say so."""
    legs, misfits, solution = _timings(spans), [], Solution({}, set())
    while legs:
        solution = solve(legs)
        worst = max(legs, key=lambda one: one.misfit(solution.values))
        if worst.misfit(solution.values) <= 1:
            break
        # The legs before and after OB1 time the same two machines, so one is no better than the other.
        beside_ob1 = [one.leg for one in legs if Stage.OB1 in one.leg[:2]]
        misfits += beside_ob1 if worst.leg in beside_ob1 else [worst.leg]
        legs, solution = _timings([span for span in spans if span.leg not in misfits]), Solution({}, set())
    values = solution.values
    times = [
        LearntTime(
            name=name,
            seconds=round(values[name], 4),
            ramp_s=round(values[ramp_of(name)], 4) if name in TRAVELS else None,
            samples=sum(int(one.kept.sum()) for one in legs if name in names_in(one.leg)),
            separate=name in solution.separate,
        )
        for name in (*TRAVELS, *KEYS, *map(belt_name, range(1, aisles + 1)))
        if name in values
    ]
    learnt = MachineTimes(
        aisles=aisles,
        times=tuple(times),
        legs=tuple(map(_described, legs)),
        ob1_tires=round(values.get(OB1_TIRES, 3), 2),
    )
    variation = _variations(legs, values) | _lift_variation(spans, learnt)
    notes = notes_on(learnt, misfits, has_ob1=tells_unstacker_from_merge(legs))
    return learnt.model_copy(update={"variation": variation, "notes": tuple(notes)})


def _timings(spans: Sequence[Span]) -> list[Timings]:
    by_leg = defaultdict[Leg, list[Span]](list)
    for span in spans:
        by_leg[span.leg].append(span)
    whole = sum(span.seconds.is_integer() for span in spans)
    step_s = 1.0 if whole > _ROUNDED_SHARE * len(spans) else 0.1
    return [
        Timings(leg, group[-(_NEWEST_RIDES if leg.aisle else _NEWEST) :], step_s)
        for leg, group in sorted(by_leg.items())
        if len(group) >= FEWEST_SAMPLES
    ]


def _described(one: Timings) -> FittedLeg:
    return FittedLeg(
        **one.leg._asdict(),
        samples=int(one.kept.sum()),
        outliers=int((~one.kept).sum()),
        mean_s=round(min(one.mean_s, 86_400), 3),
        mean_load=tuple(np.minimum(one.loads[one.kept].mean(axis=0), 1e6).round(2).tolist()),
    )


def _variations(legs: Sequence[Timings], values: Values) -> dict[str, float]:
    """From the legs that time nothing else, less what the rounding of stamps adds."""
    squares = defaultdict[str, list[float]](list)
    for one in legs:
        predicted, used = one.predicted(values), one.kept
        if one.leg[:2] == (Stage.OB2, Stage.OB1) and values["unstacker"] >= values["merge"]:
            name = "unstacker"
        elif one.leg.start >= Stage.OB1 and one.leg.aisle:
            name = "belt"
        else:
            continue
        squares[name] += (((one.seconds - predicted) ** 2 - one.rounding_variance) / predicted**2)[
            used
        ].tolist()
    return {name: min(2, round(sqrt(max(0, float(np.mean(each)))), 3)) for name, each in squares.items()}


def _lift_variation(spans: Sequence[Span], learnt: MachineTimes) -> dict[str, float]:
    """For the drift detector alone. The middle nine tenths of a normal span 3.29 deviations."""
    ratios = [one.ratio for one in paces(spans[-10 * _NEWEST :], learnt) if one.machine.startswith("lift")]
    if len(ratios) < FEWEST_SAMPLES:
        return {}
    low, high = np.quantile(ratios, (0.05, 0.95))
    return {"lift": min(2, round(float(high - low) / 3.29, 3))}
