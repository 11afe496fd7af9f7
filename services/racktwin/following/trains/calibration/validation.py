"""How right the twin is: the plant's own trains, replayed and compared."""

from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
from scipy.stats import ks_2samp

from racktwin.v1.fitting_pb2 import Accuracy
from racktwin.warehouse.engine.memory import collector_paused
from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.sbsrs.replay import History, replay
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage

REPLAYS = 3
FEWEST_PICKS = 20

STAGES = {
    "pick_to_channel": (Stage.RELEASED, Stage.AT_FETCH_CHANNEL),
    "pick_satellite": (Stage.AT_FETCH_CHANNEL, Stage.FETCHED),
    "pick_to_ob3": (Stage.FETCHED, Stage.OB3),
    "pick_to_ob2": (Stage.OB3, Stage.OB2),
    "pick_to_belt": (Stage.OB2, Stage.BELT),
    "pick_to_sorter": (Stage.BELT, Stage.SORTER),
    "store_to_ib3": (Stage.RELEASED, Stage.IB3),
    "store_to_channel": (Stage.IB3, Stage.AT_STORE_CHANNEL),
    "store_satellite": (Stage.AT_STORE_CHANNEL, Stage.STORED),
}

Times = Mapping[Stage, int]


@collector_paused()
def validate(site: SbsrsSite, history: History, seed: int = 0) -> Accuracy | None:
    """None where too few picks were seen to their end to judge by."""
    plant = [{Stage.RELEASED: one.train.release_ms, **one.times_ms} for one in history.journeys]
    certain = [index for index, one in enumerate(history.journeys) if one.is_certain]
    certain = [index for index in certain if index >= history.warm_up]
    if sum(Stage.SORTER in plant[index] for index in certain) < FEWEST_PICKS:
        return None
    replays = [replay(site, history, (seed, number)) for number in range(REPLAYS)]

    def durations(start: Stage, end: Stage) -> tuple[list[float], list[float]]:
        """Of the plant and of the twin, over the same trains."""
        seen = [index for index in certain if start in plant[index] and end in plant[index]]
        real, *modelled = (
            [(run[index][end] - run[index][start]) / 1000 for index in seen] for run in (plant, *replays)
        )
        return real, [seconds for run in modelled for seconds in run]

    accuracy = Accuracy(model_version=site.calibration.version, trains=len(plant) - history.warm_up)
    real, modelled = durations(Stage.RELEASED, Stage.SORTER)
    accuracy.cycle_time_ks = rounded(float(ks_2samp(real, modelled, method="asymp").statistic))
    rates = [_throughput_per_h(run[history.warm_up :]) for run in (plant, *replays)]
    figures = {
        "cycle_time_s": (fmean(real), fmean(modelled)),
        "cycle_time_p95_s": (float(np.percentile(real, 95)), float(np.percentile(modelled, 95))),
        "throughput_per_h": (rates[0], fmean(rates[1:])),
    }
    for name, ends in {"stocking_cycle_time_s": (Stage.RELEASED, Stage.STORED), **STAGES}.items():
        real, modelled = durations(*ends)
        if real:
            figures[name] = (fmean(real), fmean(modelled))
    for name, (theirs, ours) in figures.items():
        if theirs > 0:
            comparison = (accuracy.stages if name in STAGES else accuracy.kpis)[name]
            comparison.plant, comparison.twin, comparison.error = map(
                rounded, (theirs, ours, ours / theirs - 1)
            )
    accuracy.validated = (
        "cycle_time_s" in accuracy.kpis
        and abs(accuracy.kpis["cycle_time_s"].error) <= site.calibration.max_error
    )
    return accuracy


def _throughput_per_h(trains: Sequence[Times]) -> float:
    span_ms = max(max(times.values()) for times in trains) - min(times[Stage.RELEASED] for times in trains)
    return len(trains) * 3_600_000 / max(1, span_ms)
