"""The command that trains a multi-level shuttle's surrogate."""

from pathlib import Path
from typing import Annotated

from typer import Option

from racktwin.cli.options import (
    Dask,
    Inventory,
    Json,
    Orders,
    Seed,
    Set,
    SiteArgument,
    Workers,
    settings_from,
)

_SCORES = {
    "mape": ("Mean error of the makespan", ".1%"),
    "mape_of_lines_alone": ("The same from the number of lines alone", ".1%"),
    "rank_correlation": ("Rank correlation, sequences of the same orders", ".2f"),
    "rank_correlation_shuffled": ("The same among random sequences only", ".2f"),
}


def train(
    site: SiteArgument,
    cell: Annotated[str, Option(metavar="NAME", help="gru, lstm or rnn.")] = "gru",
    sets: Annotated[int, Option(metavar="N", help="Order sets, each simulated in 8 sequences.")] = 500,
    epochs: Annotated[int, Option(metavar="N", help="Passes over them.")] = 60,
    hidden: Annotated[int, Option(metavar="N", help="The size of the network's state.")] = 16,
    orders: Orders = None,
    inventory: Inventory = None,
    set_: Set = None,
    seed: Seed = 0,
    workers: Workers = None,
    dask: Dask = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write surrogate.json. [default: beside SITE]")
    ] = None,
    json: Json = False,
) -> None:
    """Train a network that ranks the order sequences of an mls site."""
    from racktwin.cli import training
    from racktwin.cli.terminal import print_json, print_summary, progress_bar
    from racktwin.files.report.reading import reading_lines
    from racktwin.files.report.summary import Summary, TextTable
    from racktwin.warehouse.mls.training.recipe import Recipe

    with progress_bar() as progress:
        result = training.train(
            site,
            Recipe(cell.lower(), sets, epochs, hidden, seed),
            orders=orders,
            inventory=inventory,
            settings=settings_from(set_),
            out=out,
            workers=workers,
            dask=dask,
            progress=progress,
        )
    figures = result.as_json()
    if json:
        print_json(figures)
        return
    rows = [
        [title, "-" if figures[key] is None else format(figures[key], form)]
        for key, (title, form) in _SCORES.items()
    ]
    table = TextTable(
        f"On {figures['held_out_sets']:,} order sets that it has not seen", ["", cell.upper()], rows
    )
    name = result.path.name if out is None else result.path.resolve()
    use = f"To use it, set sequencing.model = '{name}' in the site file."
    print_summary(
        Summary(
            f"Wrote {result.path}, from {figures['runs']:,} runs.",
            [table],
            [use],
            result.notes,
            reading_lines(result.reading),
        )
    )
