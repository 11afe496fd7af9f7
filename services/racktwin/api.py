"""The commands as Python calls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from racktwin.errors import InputError
from racktwin.files.output import make_folder, write_example
from racktwin.files.setup.new_site import write_site
from racktwin.files.site_file import Settings, SiteFile
from racktwin.recommendation.evidence import FEWEST_RUNS
from racktwin.recommendation.headroom import Headroom, headroom_of
from racktwin.recommendation.prospects import with_prospect
from racktwin.recommendation.ranking import default_replications, rank
from racktwin.simulation.jobs import Job, check_repeats, pack
from racktwin.simulation.pool import Progress, Runner, run_jobs
from racktwin.simulation.settling import is_settled, rounds
from racktwin.simulation.sweep import combinations, jobs_for, sweep_of
from racktwin.warehouse.registry import decision_of, system_for
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.tables.growth import first_days
from racktwin.warehouse.vocabulary.results import Recommendation, Result, Sweep
from racktwin.warehouse.vocabulary.run import Detail, Record, Run
from racktwin.warehouse.vocabulary.site import MAX_DEMAND_FACTOR, Site
from racktwin.warehouse.vocabulary.system import Workload

if TYPE_CHECKING:
    from racktwin.following.trains.calibration.offline import Fit, Validation
    from racktwin.forecasting.offline import Forecast

MAX_EXAMPLE_DAYS = 100
# Each step of the search for a flip is a whole recommendation.
_ROWS_FOR_A_FLIP, _REPLICATIONS_FOR_A_FLIP, _MOST_GROWN_ROWS = 5000, 3, 500_000

File = str | PathLike[str]
Files = File | Sequence[File]
"""One or several, each a file or a folder of them."""


def example(kind: str, folder: File, *, days: int | None = None, seed: int = 0) -> Path:
    """Write a site file with generated data, and return the site file's path."""
    if days is not None and not 1 <= days <= MAX_EXAMPLE_DAYS:
        raise InputError(f"Days is {days}, expected 1 to {MAX_EXAMPLE_DAYS}.")
    system = system_for(kind)
    return write_example(
        system.example(seed=seed) if days is None else system.example(days, seed), Path(folder)
    )[0]


def init(
    kind: str, folder: File, orders: Files, *, inventory: File | None = None, settings: Settings | None = None
) -> Path:
    """Write a site file for your own tables, and return its path. `settings` answers what they leave open."""
    return write_site(kind, Path(folder), _paths(orders), _path(inventory), settings or {}).path


def simulate(
    site: File,
    *,
    orders: Files | None = None,
    inventory: File | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    out: File | None = None,
    records: bool = True,
) -> Run:
    """Run the site once. `settings` overrides site keys, as in `{"policy.completion_point": "belt"}`."""
    check_repeats(seed)
    file = SiteFile.read(Path(site))
    chosen = file.site(settings)
    workload, reading = _read(file, chosen, orders, inventory)
    _prepare(out)
    run = replace(Job(chosen, workload, seed, detail=_detail(records, out)).run(), reading=reading)
    _report(chosen, run, out)
    return run


def recommend(
    site: File,
    *,
    orders: Files | None = None,
    inventory: File | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    replications: int | None = None,
    workers: int | None = None,
    dask: str | None = None,
    out: File | None = None,
    progress: Progress | None = None,
    records: bool = True,
) -> Recommendation:
    """Run every alternative on the same random numbers, and rank them by the site's weights."""
    check_repeats(seed, 1 if replications is None else replications)
    file = SiteFile.read(Path(site))
    chosen = file.site(settings)
    workload, reading = _read(file, chosen, orders, inventory)
    _prepare(out)
    prospects = system_for(chosen.kind).prospects(chosen, workload)
    with Runner(workers, progress, dask) as runner:
        runs = _alternatives(
            chosen, workload, seed, replications, runner.run, prospects, detail=_detail(records, out)
        )
    result = rank(chosen, {name: runs[name] for name in runs if name not in prospects}, seed)
    for name in prospects:
        result = with_prospect(chosen, result, name, runs)
    result = replace(result, run=replace(result.run, reading=reading))
    _report(chosen, result, out)
    return result


def headroom(
    site: File,
    *,
    orders: Files | None = None,
    inventory: File | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    replications: int | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Headroom:
    """Grow the demand under the advised alternative, until the plant gives way and until the advice changes."""
    check_repeats(seed, 1 if replications is None else replications)
    file = SiteFile.read(Path(site))
    chosen = file.site(settings)
    tables = file.tables(chosen, _paths(orders), _path(inventory))
    if tables.orders is None:
        raise InputError(f"{file.source}: headroom needs an order file to grow. Pass --orders.")
    runner = Runner(workers, progress)
    sample, today = first_days(tables.orders, _ROWS_FOR_A_FLIP), chosen.workload.demand_factor

    def at(factor: float) -> Site:
        return chosen.with_setting("workload.demand_factor", min(MAX_DEMAND_FACTOR, today * factor))

    def run_at(factor: float) -> Run:
        site = decision_of(chosen).applied(at(factor), advised.recommended)
        return Job(site, file.workload_of(site, tables), seed).run()

    def advice_at(factor: float) -> str:
        repeats = min(advised.replications, _REPLICATIONS_FOR_A_FLIP)
        try:
            workload = file.workload_of(at(factor), tables._replace(orders=sample))
            runs = _alternatives(at(factor), workload, seed, repeats, runner.run, detail=False)
        except InputError:
            return advised.recommended
        return rank(at(factor), runs, seed, current=advised.recommended).recommended

    most = min(MAX_DEMAND_FACTOR, _MOST_GROWN_ROWS / len(tables.orders)) / today
    with runner:
        runs = _alternatives(chosen, file.workload_of(chosen, tables), seed, replications, runner.run)
        advised = rank(chosen, runs, seed)
        result = headroom_of(chosen, advised, run_at, advice_at, most)
    if len(sample) < len(tables.orders) and result.steps:
        result.notes.append(
            f"Where the advice changes was searched on the file's first days, {len(sample):,} rows."
        )
    return replace(result, reading=tables.reading())


def sweep(
    site: File,
    vary: Mapping[str, Sequence[object]],
    *,
    orders: Files | None = None,
    inventory: File | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    replications: int = 1,
    workers: int | None = None,
    dask: str | None = None,
    out: File | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of the values in `vary`, each on the same random numbers."""
    check_repeats(seed, replications)
    file = SiteFile.read(Path(site))
    grid = combinations(vary, replications)
    if (orders is not None and "data.orders" in vary) or (inventory is not None and "data.inventory" in vary):
        raise InputError("A file cannot be both varied and given by --orders or --inventory.")
    sites = [file.site({**(settings or {}), **point}) for point in grid]
    readings: list[Record | None] = []

    def workload_of(chosen: Site) -> Workload:
        workload, reading = _read(file, chosen, orders, inventory)
        readings.append(reading)
        return workload

    jobs = jobs_for(sites, workload_of, seed, replications)
    _prepare(out)
    result = sweep_of(grid, run_jobs(jobs, workers, progress, dask), decision_of(sites[0]).objectives, seed)
    result = replace(result, reading=readings[0])
    _report(sites[0], result, out)
    return result


def fit(log: File, *, site: File | None = None, out: File | None = None) -> "Fit":
    """Fit the machines' times to a photocell log or a table of seconds. `site` lends its column names."""
    from racktwin.following.trains.calibration.logs import Log
    from racktwin.following.trains.calibration.offline import fit_log

    # The model that the site names may be the very one that is about to be written.
    chosen = SbsrsSite() if site is None else _shuttle_site(site, {"calibration.model": ""})
    _prepare(out)
    result = fit_log(Log(Path(log), chosen))
    if out is not None:
        from racktwin.following.trains.report.page import write_fit

        write_fit(result.model, result.seconds, result.notes, result.reading, Path(out))
    return result


def validate(site: File, log: File, *, settings: Settings | None = None, seed: int = 0) -> "Validation":
    """Replay the last trains of a photocell log, on the site's times and on times fitted to the earlier ones."""
    from racktwin.following.trains.calibration.logs import Log
    from racktwin.following.trains.calibration.offline import validate_log

    check_repeats(seed)
    chosen = _shuttle_site(site, settings)
    return validate_log(chosen, Log(Path(log), chosen), seed)


def forecast(
    orders: Files,
    *,
    backtest: bool = False,
    method: str | None = None,
    cycle_min: int | None = None,
    top: int | None = None,
    site: File | None = None,
) -> "Forecast":
    """Forecast each SKU's demand in the next cycle. `site` lends its column names and its [forecast] settings."""
    from racktwin.forecasting.offline import forecast_file

    chosen = Site(kind="") if site is None else SiteFile.read(Path(site)).site()
    cycle_min = chosen.forecast.cycle_min if cycle_min is None else cycle_min
    return forecast_file(_paths(orders), chosen, method or chosen.forecast.method, cycle_min, top, backtest)


def _shuttle_site(file: File, settings: Settings | None) -> SbsrsSite:
    site = SiteFile.read(Path(file)).site(settings)
    if not isinstance(site, SbsrsSite):
        raise InputError(f"{file}: a {site.kind} site has no satellites to calibrate.")
    return site


def _alternatives(
    site: Site,
    workload: Workload,
    seed: int,
    replications: int | None,
    run_all: Callable[[Sequence[Job]], Sequence[Run]],
    prospects: Sequence[str] = (),
    *,
    detail: Detail = "without_records",
) -> dict[str, list[Run]]:
    system = system_for(site.kind)
    decision = system.decision(site)
    most = replications or system.replications(site, workload) or default_replications(len(workload))
    counts = dict.fromkeys(prospects, min(most, FEWEST_RUNS)) | dict.fromkeys(decision.alternatives, most)
    runs: dict[str, list[Run]] = {name: [] for name in (*decision.alternatives, *prospects)}
    alike = system.alike(site, workload)
    for name in alike[1:]:
        runs[name], counts[name] = runs[alike[0]], 0
    packed = pack(workload) if sum(counts.values()) > 1 else workload
    compared = {name: runs[name] for name in decision.alternatives}
    settled = None if replications else partial(is_settled, site, decision, compared, is_own=True)
    for numbers in rounds(most, settled):
        wanted = [(name, number) for name, count in counts.items() for number in numbers if number < count]
        jobs = [
            Job(decision.applied(site, name), packed, seed, number, detail=number == 0 and detail)
            for name, number in wanted
        ]
        for (name, _), run in zip(wanted, run_all(jobs), strict=True):
            runs[name].append(run)
    return runs


def _detail(records: bool, out: File | None) -> Detail:
    return True if records or out is not None else "without_records"


def _read(
    file: SiteFile, site: Site, orders: Files | None, inventory: File | None
) -> tuple[Workload, Record | None]:
    tables = file.tables(site, _paths(orders), _path(inventory))
    return file.workload_of(site, tables), tables.reading()


def _paths(files: Files | None) -> list[Path]:
    return [Path(one) for one in ([files] if isinstance(files, str | PathLike) else files or ())]


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _prepare(out: File | None) -> None:
    """A folder that cannot be made is reported before the runs, not after them."""
    if out is not None:
        make_folder(Path(out))


def _report(site: Site, result: Result, out: File | None) -> None:
    if out is not None:
        from racktwin.files.report.folder import write_report

        write_report(site, result, Path(out))
