"""A grid of settings, and what its runs add up to."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import prod

from racktwin.errors import InputError, quoted
from racktwin.simulation.jobs import Job, pack
from racktwin.warehouse.figures.kpis import averaged, rounded
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.decision import Objective
from racktwin.warehouse.vocabulary.results import Slope, Sweep, SweepPoint
from racktwin.warehouse.vocabulary.run import Record, Run
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.system import Workload

MAX_RUNS = 10_000


def combinations(vary: Mapping[str, Sequence[object]], replications: int) -> list[Record]:
    if not vary:
        raise InputError("A sweep needs a key to vary, as in --vary policy.completion_point=ob2,belt,sorter.")
    for key, values in vary.items():
        if isinstance(values, str) or not values:
            raise InputError(f"Expected a list of values to vary {quoted(key)} over.")
    if (runs := prod(map(len, vary.values())) * replications) > MAX_RUNS:
        raise InputError(f"The sweep has {runs:,} runs; the limit is {MAX_RUNS:,}.")
    return [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]


def jobs_for(
    sites: Sequence[Site], read: Callable[[Site], Workload], seed: int, replications: int
) -> list[Job]:
    """Each site's replications. The workload is read again only for a site that would read it differently."""
    workloads: dict[str, bytes] = {}
    jobs: list[Job] = []
    for site in sites:
        keys = {
            "data": True,
            "columns": True,
            "select": True,
            "exclude": True,
            "live": True,
            "forecast": True,
            **system_for(site.kind).read_with,
        }
        if (
            reading := f"{site.workload.demand_factor} {site.model_dump_json(include=keys)}"
        ) not in workloads:
            workloads[reading] = pack(read(site))
        jobs += [Job(site, workloads[reading], seed, replication) for replication in range(replications)]
    return jobs


def sweep_of(
    grid: Sequence[Record], runs: Sequence[Run], objectives: Sequence[Objective], seed: int
) -> Sweep:
    """`runs` holds each combination's replications, one combination after another."""
    replications = len(runs) // len(grid)
    points = [
        SweepPoint(settings, averaged([run.kpis for run in runs[start : start + replications]]))
        for settings, start in zip(grid, range(0, len(runs), replications), strict=True)
    ]
    notes = list(dict.fromkeys(note for run in runs[::replications] for note in run.notes))
    return Sweep(points, slopes(points, objectives) if objectives else [], replications, seed, notes)


def slopes(points: Sequence[SweepPoint], objectives: Sequence[Objective]) -> list[Slope]:
    """Equations 2 and 3 of the SBS/RS paper, (last - first) / (N - 1), along every key that is a number."""
    found = []
    for key in points[0].settings:
        if any(type(point.settings[key]) not in (int, float) for point in points):
            continue
        lines: defaultdict[str, dict[float, SweepPoint]] = defaultdict(dict)
        for point in points:
            lines[repr(_without(key, point))][point.settings[key]] = point
        for line in lines.values():
            if len(line) > 1:
                first, last = line[min(line)].kpis, line[max(line)].kpis
                per_step = {
                    kpi: None
                    if None in (first[kpi], last[kpi])
                    else rounded((last[kpi] - first[kpi]) / (len(line) - 1))
                    for one in objectives
                    for kpi in filter(None, (one.kpi, one.total))
                }
                found.append(Slope(key, _without(key, line[min(line)]), per_step))
    return found


def _without(key: str, point: SweepPoint) -> Record:
    return {other: value for other, value in point.settings.items() if other != key}
