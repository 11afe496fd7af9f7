"""The KPIs of a finished run."""

import numpy as np

from racktwin.warehouse.figures.kpis import commonest, mean, percentile, ratio, rounded
from racktwin.warehouse.sbsrs.outcome import Outcomes
from racktwin.warehouse.sbsrs.overlap_weights import weights_of
from racktwin.warehouse.sbsrs.plant.handler import Handler
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.days import days_of_work
from racktwin.warehouse.vocabulary.periods import Periods, periods_of
from racktwin.warehouse.vocabulary.run import Kpis

WEIGHTED = "weighted_overlaps_per_day"
"""Only where some order has an overlap weight."""


def kpis_of(site: SbsrsSite, plant: Plant, outcomes: Outcomes) -> Kpis:
    served, is_storage, cycles_s = outcomes.is_served, outcomes.is_storage, outcomes.cycle_times_s()
    picking_s, stocking_s = cycles_s[served & ~is_storage], cycles_s[served & is_storage]
    completed, sequential = int(served.sum()), int((served & outcomes.is_sequential).sum())
    span_ms = int(outcomes.finished_ms[served].max(initial=plant.start_ms)) - plant.start_ms
    days = days_of_work(site, outcomes.release_ms / 1000, int((~is_storage).sum()))
    machines = _machines(plant, span_ms)
    bottleneck = max(machines, key=lambda name: machines[name]["utilisation"])
    return {
        "orders": len(outcomes),
        "completed": completed,
        "unserved": len(outcomes) - completed,
        "unserved_cause": commonest(one.reason for one in outcomes.refusals.values()),
        "cycle_time_s": mean(picking_s),
        "cycle_time_p95_s": percentile(picking_s, 95),
        "stocking_cycle_time_s": mean(stocking_s),
        "overlaps": plant.belt.sorter.overlaps,
        "overlaps_per_day": ratio(plant.belt.sorter.overlaps, days),
        **{name: ratio(sum(values), days) for name, values in _weighted(site, outcomes).items()},
        "overlap_share": ratio(plant.belt.sorter.overlaps, sequential),
        "sequential_share": ratio(sequential, len(picking_s)),
        "throughput_per_h": ratio(completed * 3_600_000, span_ms),
        "makespan_s": span_ms / 1000,
        "tires_in": int(outcomes.tires[served & is_storage].sum()),
        "tires_out": plant.belt.sorter.tires,
        "bottleneck": bottleneck if completed else None,
        "machines": machines,
    }


def periods(site: SbsrsSite, outcomes: Outcomes) -> Periods | None:
    releases_s, finished_s = outcomes.release_ms / 1000, outcomes.finished_ms / 1000
    return periods_of(
        releases_s,
        [train.sku for train in outcomes.trains],
        finished_s,
        means={"cycle_time_s": np.where(outcomes.is_storage, np.nan, finished_s - releases_s)},
        daily={"overlaps_per_day": outcomes.overlaps, **_weighted(site, outcomes)},
        day_h=site.advice.day_h,
    )


def _weighted(site: SbsrsSite, outcomes: Outcomes) -> dict[str, list[float]]:
    weights = weights_of(site, outcomes.trains)
    return {} if weights is None else {WEIGHTED: (outcomes.overlaps * weights).tolist()}


def _machines(plant: Plant, span_ms: int) -> dict[str, Kpis]:
    def figures(jobs: int, busy_ms: int, blocked_ms: int, waited_ms: int, distance_m: float) -> Kpis:
        return {
            "jobs": jobs,
            # A satellite's last trip back ends after the last order does.
            "utilisation": min(1.0, ratio(busy_ms, span_ms)),
            "blocked_share": min(1.0, ratio(blocked_ms, span_ms)),
            "waiting_s": ratio(waited_ms / 1000, jobs),
            "distance_m": rounded(distance_m),
        }

    def of(machine: Handler) -> Kpis:
        return figures(
            machine.jobs, machine.busy_ms, machine.blocked_ms, machine.waited_ms, machine.distance_m
        )

    machines: dict[str, Kpis] = {}
    for aisle in plant.aisles:
        machines |= {
            machine.name: of(machine) for machine in (aisle.lift_up, aisle.lift_down, aisle.unstacker)
        }
        for shuttle in aisle.shuttles:
            machines[shuttle.name] = of(shuttle) | {
                "satellite_distance_m": rounded(shuttle.satellite_distance_m)
            }
    sorter = plant.belt.sorter
    machines["sorter"] = figures(sorter.tires, sorter.tires * sorter.tire_ms, 0, sorter.waited_ms, 0)
    return machines
