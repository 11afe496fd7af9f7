"""The KPIs of a finished run."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.avsrs.capacity import FlatOut
from racktwin.warehouse.avsrs.places import PICKUP
from racktwin.warehouse.avsrs.plant.bay import Bay
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.sizing import missed
from racktwin.warehouse.avsrs.timings import OPERATIONS, Timings
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.figures.kpis import commonest, mean, ratio, rounded
from racktwin.warehouse.vocabulary.days import WorkingDays
from racktwin.warehouse.vocabulary.periods import Periods, periods_of
from racktwin.warehouse.vocabulary.run import Kpis

_PERCENTILES = {"p5": 5, "p25": 25, "p50": 50, "p75": 75, "p95": 95, "max": 100}
_MOST_LEVELS = 10


def kpis_of(plant: Plant, timings: Timings, flat_out: FlatOut | None, unserved_by_fleet: int) -> Kpis:
    site, plan, span_ms = plant.site, plant.plan, plant.makespan_ms
    orders = [*(move.order for move in plan.moves), *(refusal.order for refusal in plan.refusals)]
    days = len(WorkingDays.of([order.release_ms / 1000 for order in orders]))
    shuttles, completed, fleet = plant.shuttles.values(), len(plan.moves), site.fleet
    overall = _figures(timings, timings.of())
    double_cycles = sum(shuttle.double_cycles for shuttle in shuttles)
    satellites = site.rack.tiers * fleet.satellites
    kpis = {
        "orders": len(orders),
        "completed": completed,
        "unserved": len(plan.refusals),
        "unserved_cause": commonest(refusal.reason for refusal in plan.refusals),
        "unserved_by_fleet": unserved_by_fleet,
        **{f"{name}_s": overall[f"{name}_s"] for name in timings.measures},
        "waiting_time_p95_s": overall["distributions"]["waiting_time"]["p95_s"],
        "service_per_pallet_s": ratio(sum(one.busy_ms for one in shuttles) / 1000, completed)
        if completed
        else None,
        "throughput_per_h": plant.throughput_per_h,
        "max_throughput_per_h": flat_out and flat_out.fastest.throughput_per_h,
        "sequence_throughput_per_h": flat_out and flat_out.in_sequence.throughput_per_h,
        "sequence_service_time_s": flat_out
        and mean([move.service_ms / 1000 for move in flat_out.in_sequence.plan.moves]),
        "makespan_s": span_ms / 1000,
        "makespan_per_day_s": ratio(span_ms / 1000, days) if completed else None,
        "working_days": days,
        "single_cycles": sum(shuttle.jobs for shuttle in shuttles) - 2 * double_cycles,
        "double_cycles": double_cycles,
        "longest_queue": max(plant.lift_up.ground.held_ms(span_ms)),
        "fleet": fleet.name,
        "satellites": satellites,
        "fleet_cost": rounded(satellites * (fleet.free_price if fleet.free else 1)),
        "bottleneck": _bottleneck(plant),
        "saturated_bottleneck": flat_out and _bottleneck(flat_out.fastest),
        "operations": {operation: _figures(timings, timings.of(operation)) for operation in OPERATIONS},
        "tiers": {
            str(tier): {operation: _figures(timings, timings.of(operation, tier)) for operation in OPERATIONS}
            for tier in plant.shuttles
        },
        "bays": {bay.name: _occupancy(bay, span_ms, site.bays.capacity) for bay in plant.bays()},
        "machines": _machines(plant),
    }
    is_required = site.requirement.throughput_per_h or site.requirement.waiting_time_s
    # 1 or 0 here, and a share once the replications are averaged.
    return kpis | {"requirement_met_share": float(not missed(site.required, kpis)) if is_required else None}


def periods(plant: Plant, timings: Timings) -> Periods | None:
    """None for a saturated run, whose orders have no days."""
    if plant.site.workload.saturate:
        return None
    plan = plant.plan
    orders = [*(move.order for move in plan.moves), *(refusal.order for refusal in plan.refusals)]
    unserved = np.full(len(plan.refusals), np.nan)
    return periods_of(
        [order.release_ms / 1000 for order in orders],
        [(order.sku, order.operation) for order in orders],
        np.concatenate([timings.finished_s, unserved]),
        means={"waiting_time_s": np.concatenate([timings.measures["waiting_time"], unserved])},
        day_h=plant.site.advice.day_h,
    )


def _figures(timings: Timings, chosen: NDArray[np.bool_]) -> Kpis:
    figures: Kpis = {"orders": int(chosen.sum())}
    distributions = {}
    for name, seconds in timings.measures.items():
        values = seconds[chosen]
        figures[f"{name}_s"] = rounded(float(values.mean())) if values.size else None
        points = np.percentile(values, list(_PERCENTILES.values())).tolist() if values.size else None
        distributions[name] = {
            f"{point}_s": points and rounded(points[index]) for index, point in enumerate(_PERCENTILES)
        }
    return figures | {"distributions": distributions}


def _occupancy(bay: Bay, span_ms: int, capacity: int) -> Kpis:
    """Weighted by time. Pallets that queue before a full bay are not in it."""
    held, levels = Counter[int](), Counter[int]()
    top = min(capacity, _MOST_LEVELS)
    for pallets, time_ms in bay.held_ms(span_ms).items():
        held[min(pallets, bay.capacity)] += time_ms
        levels[min(pallets, top)] += time_ms
    total_ms = held.total()
    return {
        "mean": ratio(sum(pallets * time_ms for pallets, time_ms in held.items()), total_ms),
        "max": max(held),
        "full_share": ratio(held[bay.capacity], total_ms),
        "shares": {str(level): ratio(levels[level], total_ms) for level in range(top + 1)},
    }


def _bottleneck(plant: Plant) -> str | None:
    machines = _machines(plant)
    return max(machines, key=lambda name: machines[name]["utilisation"]) if plant.plan.moves else None


def _machines(plant: Plant) -> dict[str, Kpis]:
    span_ms = plant.makespan_ms

    def share(time_ms: int) -> float:
        # A satellite's last trip back ends after the last order does.
        return min(1.0, ratio(time_ms, span_ms))

    def figures(jobs: int, busy_ms: int, blocked_ms: int, distance_m: float) -> Kpis:
        return {
            "jobs": jobs,
            "utilisation": share(busy_ms),
            "blocked_share": share(blocked_ms),
            "distance_m": rounded(distance_m),
        }

    machines = {
        lift.name: figures(lift.jobs, lift.busy_ms, lift.blocked_ms, lift.distance_m)
        for lift in (plant.lift_up, plant.lift_down)
    }
    for shuttle in plant.shuttles.values():
        crew = shuttle.crew
        machines[crew.name] = figures(shuttle.jobs, shuttle.busy_ms, shuttle.blocked_ms, crew.distance_m) | {
            "standing_share": share(crew.stood_ms)
        }
        machines |= {one.name: figures(one.jobs, one.busy_ms, 0, one.distance_m) for one in crew.satellites}
    taken_away = sum(not move.is_storage for move in plant.plan.moves)
    return machines | {PICKUP: figures(taken_away, taken_away * ms(plant.site.bays.pickup_s), 0, 0)}
