"""The KPIs of a finished run."""

from collections.abc import Sequence

from racktwin.warehouse.figures.kpis import commonest, mean, percentile, ratio, rounded
from racktwin.warehouse.sbsrs.outcome import Outcome
from racktwin.warehouse.sbsrs.overlap_weights import weights_of
from racktwin.warehouse.sbsrs.plant.handler import Handler
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.days import days_of_work
from racktwin.warehouse.vocabulary.periods import Periods, periods_of
from racktwin.warehouse.vocabulary.run import Kpis

WEIGHTED = "weighted_overlaps_per_day"
"""Only where some order has an overlap weight."""


def kpis_of(site: SbsrsSite, plant: Plant, outcomes: Sequence[Outcome]) -> Kpis:
    picking_s: list[float] = []
    stocking_s: list[float] = []
    sequential = tires_in = 0
    end_ms = plant.start_ms
    for train, moves, finished_ms, _ in outcomes:
        if finished_ms is None:
            continue
        end_ms = max(end_ms, finished_ms)
        sequential += bool(train.label)
        if train.operation == "store":
            tires_in += sum(move.tires for move in moves)
        (stocking_s if train.operation == "store" else picking_s).append(
            (finished_ms - train.release_ms) / 1000
        )
    completed, span_ms = len(picking_s) + len(stocking_s), end_ms - plant.start_ms
    picks = sum(one.train.operation == "retrieve" for one in outcomes)
    days = days_of_work(site, [one.train.release_ms / 1000 for one in outcomes], picks)
    machines = _machines(plant, span_ms)
    bottleneck = max(machines, key=lambda name: machines[name]["utilisation"])
    return {
        "orders": len(outcomes),
        "completed": completed,
        "unserved": len(outcomes) - completed,
        "unserved_cause": commonest(one.refusal.reason for one in outcomes if one.refusal),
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
        "tires_in": tires_in,
        "tires_out": plant.belt.sorter.tires,
        "bottleneck": bottleneck if completed else None,
        "machines": machines,
    }


def periods(site: SbsrsSite, outcomes: Sequence[Outcome]) -> Periods | None:
    releases_s = [one.train.release_ms / 1000 for one in outcomes]
    finished_s = [None if one.finished_ms is None else one.finished_ms / 1000 for one in outcomes]
    picking_s = [
        None if end_s is None or one.train.operation == "store" else end_s - start_s
        for one, start_s, end_s in zip(outcomes, releases_s, finished_s, strict=True)
    ]
    return periods_of(
        releases_s,
        [one.train.sku for one in outcomes],
        finished_s,
        means={"cycle_time_s": picking_s},
        daily={"overlaps_per_day": [one.overlaps for one in outcomes], **_weighted(site, outcomes)},
        day_h=site.advice.day_h,
    )


def _weighted(site: SbsrsSite, outcomes: Sequence[Outcome]) -> dict[str, list[float]]:
    weights = weights_of(site, [one.train for one in outcomes])
    if weights is None:
        return {}
    return {WEIGHTED: [weight * one.overlaps for weight, one in zip(weights, outcomes, strict=True)]}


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
