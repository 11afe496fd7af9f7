"""Training a multi-level shuttle's surrogate: order sets on all cores, a network, and its file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast, get_args

from racktwin.errors import InputError, quoted
from racktwin.warehouse.mls.demand import Demand
from racktwin.warehouse.mls.order_set import demand_of
from racktwin.warehouse.mls.sequencing.samples import Sample, sample_of
from racktwin.warehouse.mls.sequencing.surrogate import MAX_HIDDEN, Cell, Surrogate
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.training.scores import held_out_scores
from racktwin.warehouse.mls.workload import MlsWorkload, Tote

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
class _SetsJob:
    site: MlsSite
    demand: Demand
    totes: list[Tote] | None
    seeds: list[str]

    def run(self) -> list[Sample]:
        return [sample_of(self.site, self.demand, self.totes, seed) for seed in self.seeds]


def held_out_count(sets: int) -> int:
    return round(_HELD_OUT * sets)


def samples_for(
    site: MlsSite, workload: MlsWorkload, recipe: Recipe, run_all: Callable[..., list[list[Sample]]]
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
    return [sample for part in run_all(jobs) for sample in part]


def fitted(site: MlsSite, samples: list[Sample], recipe: Recipe) -> Surrogate:
    """The split is by order set, so no sequence of a held-out set was seen."""
    from racktwin.warehouse.mls.training.network import fit_network

    split = len(samples) - held_out_count(len(samples))
    seen, held_out = samples[:split], samples[split:]
    cell = cast(Cell, recipe.cell)
    model = fit_network(seen, cell, recipe.hidden, recipe.epochs, recipe.seed, site.physical_keys())
    return model.model_copy(update={"held_out": held_out_scores(model, seen, held_out)})
