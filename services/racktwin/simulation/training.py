"""Training a multi-level shuttle's surrogate: order sets on all cores, a network, and its file."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast, get_args

from racktwin.errors import InputError, quoted
from racktwin.files.output import make_folder, write_files
from racktwin.files.site_file import Orders, Settings, SiteFile
from racktwin.simulation.jobs import check_repeats
from racktwin.simulation.pool import Progress, run_jobs
from racktwin.simulation.training_scores import held_out_scores
from racktwin.warehouse.mls.demand import Demand
from racktwin.warehouse.mls.order_set import demand_of
from racktwin.warehouse.mls.sequencing.samples import SEQUENCES, Sample, sample_of
from racktwin.warehouse.mls.sequencing.surrogate import MAX_HIDDEN, Cell, Surrogate
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.workload import MlsWorkload, Tote

MODEL_FILE = "surrogate.json"
MIN_SETS, MAX_SETS = 10, 20_000
MAX_EPOCHS = 1000

_SETS_A_JOB = 5
_HELD_OUT = 0.2


@dataclass(frozen=True)
class Recipe:
    cell: str = "gru"
    sets: int = 500
    epochs: int = 60
    hidden: int = 16
    seed: int = 0

    def __post_init__(self) -> None:
        check_repeats(self.seed)
        if self.cell not in get_args(Cell):
            raise InputError(
                f"The cell is {quoted(self.cell)}, expected one of: {', '.join(get_args(Cell))}."
            )
        for name, least, most in (
            ("sets", MIN_SETS, MAX_SETS),
            ("epochs", 1, MAX_EPOCHS),
            ("hidden", 1, MAX_HIDDEN),
        ):
            if not least <= (value := getattr(self, name)) <= most:
                raise InputError(f"{name.capitalize()} is {value}, expected {least} to {most:,}.")


@dataclass(frozen=True)
class Training:
    model: Surrogate
    path: Path
    sets: int
    notes: list[str]
    reading: dict[str, Any] | None = None

    def as_json(self) -> dict[str, Any]:
        sizes = {"sets": self.sets, "held_out_sets": held_out_count(self.sets), "runs": self.sets * SEQUENCES}
        model = {"model": str(self.path), "format": self.model.format, "cell": self.model.cell}
        return model | sizes | self.model.held_out | {"notes": self.notes, "reading": self.reading}


@dataclass(frozen=True)
class _SetsJob:
    site: MlsSite
    demand: Demand
    totes: list[Tote] | None
    seeds: list[str]

    def run(self) -> list[Sample]:
        return [sample_of(self.site, self.demand, self.totes, seed) for seed in self.seeds]


def held_out_count(sets: int) -> int:
    return round(_HELD_OUT * sets)


def train(
    site_file: Path,
    recipe: Recipe,
    *,
    orders: Orders = None,
    inventory: Path | None = None,
    settings: Settings | None = None,
    out: Path | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: Progress | None = None,
) -> Training:
    """Saves the model in `out`, or beside the site file."""
    file = SiteFile.read(site_file)
    if file.content.get("kind") != "mls":
        raise InputError(
            f"{file.source}: only an mls site has a surrogate, and this is a {file.site().kind} site."
        )
    # The model that the site names may be the very one that is about to be written.
    fresh = {"sequencing.method": "auto", "sequencing.model": "", "workload.mode": "orders"}
    site = cast(MlsSite, file.site({**(settings or {}), **fresh}))
    if not all(map(find_spec, ("jax", "optax"))):
        raise InputError("Training needs Racktwin's 'surrogate' extra. Using a trained model does not.")
    tables = file.tables(site, orders, inventory)
    workload = cast(MlsWorkload, file.workload_of(site, tables))
    make_folder(folder := out or Path(file.source).parent)
    model = fitted(site, samples_for(site, workload, recipe, workers, progress, dask), recipe)
    (path,) = write_files(folder, {MODEL_FILE: model.model_dump_json().encode() + b"\n"})
    return Training(model, path, recipe.sets, workload.notes, tables.reading())


def samples_for(
    site: MlsSite,
    workload: MlsWorkload,
    recipe: Recipe,
    workers: int | None = None,
    progress: Progress | None = None,
    dask: str | None = None,
) -> list[Sample]:
    """Order sets like the workload's own. Each has its own seed, so workers change only the speed."""
    demand, seeds = (
        demand_of(site, workload),
        [f"{recipe.seed} set {number}" for number in range(recipe.sets)],
    )
    if not demand.popularity:
        raise InputError("There is nothing to train on: every order line is a cancellation.")
    jobs = [
        _SetsJob(site, demand, workload.totes, seeds[first : first + _SETS_A_JOB])
        for first in range(0, len(seeds), _SETS_A_JOB)
    ]
    parts = run_jobs(jobs, workers, progress, dask)
    return [sample for part in parts for sample in part]


def fitted(site: MlsSite, samples: list[Sample], recipe: Recipe) -> Surrogate:
    """The split is by order set, so no sequence of a held-out set was seen."""
    from racktwin.simulation.training_network import fit_network

    split = len(samples) - held_out_count(len(samples))
    seen, held_out = samples[:split], samples[split:]
    cell = cast(Cell, recipe.cell)
    model = fit_network(seen, cell, recipe.hidden, recipe.epochs, recipe.seed, site.physical_keys())
    return model.model_copy(update={"held_out": held_out_scores(model, seen, held_out)})
