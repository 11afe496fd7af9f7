"""Trying a plan on random numbers that no replication uses, so that the replications verify it."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress
from math import isnan

from racktwin.warehouse.sbsrs.outcome import Outcomes
from racktwin.warehouse.sbsrs.overlap_weights import weights_of
from racktwin.warehouse.sbsrs.plant.running import run_plant
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload
from racktwin.warehouse.vocabulary.days import days_of_work

# Replications are numbered from 0, and there are never this many.
_FIRST_TRIAL = 1_000_000
_MOST_RUNS = 4


@dataclass
class Trial:
    """Means over the runs. The two costs are by shipment, and together make the cost that is ranked by."""

    overlaps_per_day: float = 0
    time_cost: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    overlap_cost: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def cost(self) -> float:
        return sum(self.time_cost.values()) + sum(self.overlap_cost.values())


def runs_for(trains: int, wanted: int) -> int:
    return max(1, min(_MOST_RUNS, round(wanted / max(1, trains))))


def days_in(site: SbsrsSite, workload: SbsrsWorkload) -> float:
    picks = sum(train.operation == "retrieve" for train in workload.trains)
    return days_of_work(site, [train.release_ms / 1000 for train in workload.trains], picks)


def trial(site: SbsrsSite, workload: SbsrsWorkload, seed: int, runs: int, days: float = 0) -> Trial:
    """`days` is how many days' work it stands for, where it is cut from a longer one."""
    found, days = Trial(), days or days_in(site, workload)
    for run in range(runs):
        ends = Outcomes(run_plant(site, workload, (seed, _FIRST_TRIAL + run)).plan)
        weights = weights_of(site, ends.trains) or [1.0] * len(ends)
        finished = int((ends.is_served & ~ends.is_storage).sum())
        figures = zip(
            ends.trains, weights, ends.cycle_times_s().tolist(), ends.overlaps.tolist(), strict=True
        )
        for train, weight, cycle_time_s, its_overlaps in compress(figures, ~ends.is_storage):
            if not isnan(cycle_time_s):
                found.time_cost[train.shipment] += site.weights.cycle_time * (cycle_time_s / finished / runs)
            if overlaps := its_overlaps / days / runs:
                found.overlap_cost[train.shipment] += site.weights.overlap * weight * overlaps
                found.overlaps_per_day += overlaps
    return found
