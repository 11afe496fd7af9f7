"""Training a surrogate from a site file, and saving it."""

from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast

from racktwin.errors import InputError
from racktwin.files.output import make_folder, write_files
from racktwin.files.site_file import Orders, Settings, SiteFile
from racktwin.simulation.jobs import check_repeats
from racktwin.simulation.pool import Progress, run_jobs
from racktwin.warehouse.mls.sequencing.samples import SEQUENCES
from racktwin.warehouse.mls.sequencing.surrogate import Surrogate
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.training.recipe import Recipe, fitted, held_out_count, samples_for
from racktwin.warehouse.mls.workload import MlsWorkload

MODEL_FILE = "surrogate.json"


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
    check_repeats(recipe.seed)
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
    run_all = partial(run_jobs, workers=workers, progress=progress, dask=dask)
    model = fitted(site, samples_for(site, workload, recipe, run_all), recipe)
    (path,) = write_files(folder, {MODEL_FILE: model.model_dump_json().encode() + b"\n"})
    return Training(model, path, recipe.sets, workload.notes, tables.reading())
