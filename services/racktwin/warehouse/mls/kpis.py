"""The KPIs of a finished run."""

from collections import Counter
from collections.abc import Sequence

from racktwin.warehouse.figures.kpis import commonest, mean, ratio, rounded
from racktwin.warehouse.mls.plant.outcome import lead_times_s, makespan_s, records_of
from racktwin.warehouse.mls.plant.picking import Picking
from racktwin.warehouse.mls.plant.shift import Shift
from racktwin.warehouse.mls.workload import Order
from racktwin.warehouse.vocabulary.days import WorkingDays, days_of_work
from racktwin.warehouse.vocabulary.periods import Periods, periods_of
from racktwin.warehouse.vocabulary.run import Kpis

Plant = Picking | Shift


def kpis_of(plant: Plant) -> Kpis:
    outcomes, shuttles = list(plant.outcomes.values()), list(plant.shuttles.values())
    leads_s, releases_s = lead_times_s(outcomes), [one.release_ms / 1000 for one in outcomes]
    days = days_of_work(plant.floor.site, releases_s, sum(one.lines for one in outcomes))
    start_ms = min((one.release_ms for one in outcomes), default=0)
    ends_ms = [*(one.finished_ms or 0 for one in outcomes), *(shuttle.ended_ms for shuttle in shuttles)]
    span_ms = max(0, max(ends_ms) - start_ms)
    tasks, energy_j = sum(one.tasks for one in shuttles), sum(one.energy_j for one in shuttles)
    lines = sum(one.lines for one in outcomes if one.finished_ms is not None)
    working_s = makespan_s(outcomes)
    cycles = sum((shuttle.cycles() for shuttle in shuttles), Counter[int]())

    def per_task(total: float) -> float | None:
        return ratio(total, tasks) if tasks else None

    machines: dict[str, Kpis] = {
        one.name: {"jobs": one.tasks, "utilisation": ratio(one.busy_ms, span_ms)}
        | {"relocations": one.relocations, "energy_kj": rounded(one.energy_j / 1000)}
        for one in shuttles
    }
    for station in plant.stations.values():
        machines[station.name] = {"jobs": station.jobs, "utilisation": ratio(station.busy_ms, span_ms)}
    return {
        "orders": len(outcomes),
        "completed": len(leads_s),
        "unserved": len(outcomes) - len(leads_s),
        "unserved_cause": commonest(one.refusal.reason for one in outcomes if one.refusal),
        "working_days": len(WorkingDays.of(releases_s)),
        "makespan_s": working_s,
        "makespan_per_day_s": ratio(working_s, days),
        "span_s": span_ms / 1000,
        "throughput_per_h": ratio(tasks * 3_600_000, span_ms),
        "cycle_time_s": per_task(sum(one.busy_ms for one in shuttles) / 1000),
        "travel_per_task_s": per_task(sum(one.travel_s for one in shuttles)),
        "energy_per_task_j": per_task(energy_j),
        "energy_kj": rounded(energy_j / 1000),
        "energy_per_day_kj": ratio(energy_j / 1000, days),
        "lead_time_s": mean(leads_s),
        "lines": lines,
        "lines_per_h": ratio(lines * 3600, working_s),
        "tasks": tasks,
        "relocations": sum(one.relocations for one in shuttles),
        "batch_tasks": ratio(tasks, sum(one.jobs for one in shuttles)),
        "single_cycles": cycles[1],
        "dual_cycles": cycles[2],
        "multi_cycles": cycles.total() - cycles[1] - cycles[2],
        "bottleneck": max(machines, key=lambda name: machines[name]["utilisation"]) if tasks else None,
        "machines": machines,
    }


def periods(plant: Picking, orders: Sequence[Order]) -> Periods | None:
    """A sequence moves time between the orders of a wave, so they stay in one block."""
    records = records_of([plant.outcomes[index] for index in sorted(plant.outcomes)])
    return periods_of(
        [row["released_s"] for row in records],
        [frozenset(line.sku for line in order.lines) for order in orders],
        [row["finished_s"] for row in records],
        means={
            "lead_time_s": [
                None if row["reason"] else row["finished_s"] - row["released_s"] for row in records
            ]
        },
        daily={
            "makespan_per_day_s": [row["working_s"] for row in records],
            "energy_per_day_kj": [row["energy_kj"] for row in records],
        },
        together_s=3600,
        day_h=plant.floor.site.advice.day_h,
    )
