"""How right the twin of a site that reports its tasks is: the plant's own lines, replayed and compared."""

import logging
from statistics import fmean

import numpy as np
from scipy.stats import ks_2samp

from racktwin.errors import InputError
from racktwin.following.tasks.calibration.history import Trial
from racktwin.following.tasks.calibration.replay import replays
from racktwin.v1.fitting_pb2 import Accuracy, Comparison
from racktwin.warehouse.engine.memory import collector_paused
from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.vocabulary.site import Site

FEWEST_LINES = 20
_LEAST_REPLAYED_SHARE = 0.9

log = logging.getLogger(__name__)


def compared(plant: float, twin: float) -> Comparison:
    return Comparison(plant=round(plant, 3), twin=round(twin, 3), error=round(twin / plant - 1, 4))


@collector_paused()
def validate_lines(site: Site, trial: Trial) -> Accuracy | None:
    """None where the model cannot run enough of the lines to judge by."""
    lines = trial.stretch.lines
    try:
        runs = replays(site, trial.stretch)
    except InputError as error:
        log.warning("the lines cannot be replayed", extra={"site": site.name, "reason": str(error)})
        return None
    plant = {
        index: line.finished_ms
        for index, line in enumerate(lines)
        if line.finished_ms is not None and all(index in run.finished_ms for run in runs)
    }
    count = len(trial.unseen & plant.keys())
    if count < max(FEWEST_LINES, _LEAST_REPLAYED_SHARE * len(trial.unseen)):
        log.warning("too few lines can be replayed", extra={"site": site.name, "lines": count})
        return None

    def seconds(finished_ms: dict[int, int], since_ms: list[int]) -> list[float]:
        """Each side's own nth to mth finishes. The very lines that the plant finished first were its lucky ones."""
        in_turn = sorted(finished_ms, key=finished_ms.__getitem__)[len(plant) - count : len(plant)]
        return [(finished_ms[index] - since_ms[index]) / 1000 for index in in_turn]

    def both(since_ms: list[int]) -> tuple[list[float], list[float]]:
        return seconds(plant, since_ms), [one for run in runs for one in seconds(run.finished_ms, since_ms)]

    releases_ms = [line.release_ms for line in lines]
    real, modelled = both(releases_ms)
    accuracy = Accuracy(
        trains=count, cycle_time_ks=rounded(float(ks_2samp(real, modelled, method="asymp").statistic))
    )
    means = {"cycle_time_s": (fmean(real), fmean(modelled))}
    if (work := both(runs[0].held_ms)) != (real, modelled):
        means["work_time_s"] = fmean(work[0]), fmean(work[1])
    tails = {"cycle_time_p95_s": (float(np.percentile(real, 95)), float(np.percentile(modelled, 95)))}
    for name, (theirs, ours) in (means | tails).items():
        if theirs > 0:
            accuracy.kpis[name].CopyFrom(compared(theirs, ours))
    accuracy.validated = all(
        name in accuracy.kpis and abs(accuracy.kpis[name].error) <= site.calibration.max_error
        for name in means
    )
    return accuracy
