"""The commands that work from files alone."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import racktwin
from racktwin.cli.options import (
    Dask,
    Inventory,
    Json,
    Kind,
    MoreOrders,
    Orders,
    Out,
    Seed,
    Set,
    SiteArgument,
    Workers,
    all_orders,
    settings_from,
    values_from,
)

if TYPE_CHECKING:
    from racktwin.warehouse.vocabulary.results import Result

_UNSERVED_SHOWN = 10


def example(
    kind: Kind,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write it.")],
    days: Annotated[
        int | None, Option(metavar="N", help="Days of orders. [default: 1; for a hub, 20]")
    ] = None,
    seed: Seed = 0,
) -> None:
    """Write a site file and generated sample data."""
    site = racktwin.example(kind, folder, days=days, seed=seed)
    print(f"Wrote {site} and its data. Next: racktwin recommend {site}")


def simulate(
    site: SiteArgument,
    more: MoreOrders = None,
    orders: Orders = None,
    inventory: Inventory = None,
    set_: Set = None,
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Run the site once."""
    settings = settings_from(set_)
    run = racktwin.simulate(
        site,
        orders=all_orders(orders, more),
        inventory=inventory,
        settings=settings,
        seed=seed,
        out=out,
        records=False,
    )
    _show(run, site, settings, out, json)


def recommend(
    site: SiteArgument,
    more: MoreOrders = None,
    orders: Orders = None,
    inventory: Inventory = None,
    set_: Set = None,
    seed: Seed = 0,
    replications: Annotated[
        int | None, Option(metavar="N", help="Runs of each alternative. [default: until settled, 10 at most]")
    ] = None,
    workers: Workers = None,
    dask: Dask = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Compare the alternatives and say which to run."""
    from racktwin.cli.terminal import progress_bar

    settings = settings_from(set_)
    with progress_bar() as progress:
        result = racktwin.recommend(
            site,
            orders=all_orders(orders, more),
            inventory=inventory,
            settings=settings,
            seed=seed,
            replications=replications,
            workers=workers,
            dask=dask,
            out=out,
            progress=progress,
            records=False,
        )
    _show(result, site, settings, out, json)


def sweep(
    site: SiteArgument,
    vary: Annotated[list[str], Option(metavar="KEY=A,B,C", help="A site key and its values. Repeatable.")],
    more: MoreOrders = None,
    orders: Orders = None,
    inventory: Inventory = None,
    set_: Set = None,
    seed: Seed = 0,
    replications: Annotated[int, Option(metavar="N", help="Runs of each combination.")] = 1,
    workers: Workers = None,
    dask: Dask = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Run every combination of some site keys."""
    from racktwin.cli.terminal import progress_bar

    settings = settings_from(set_)
    with progress_bar() as progress:
        result = racktwin.sweep(
            site,
            values_from(vary),
            orders=all_orders(orders, more),
            inventory=inventory,
            settings=settings,
            seed=seed,
            replications=replications,
            workers=workers,
            dask=dask,
            out=out,
            progress=progress,
        )
    _show(result, site, settings | result.runs[0].settings, out, json)


def _show(result: "Result", site: Path, settings: dict[str, object], out: Path | None, json: bool) -> None:
    from racktwin.cli.terminal import print_json, print_summary
    from racktwin.files.report.summary import summary_of
    from racktwin.files.site_file import SiteFile
    from racktwin.warehouse.vocabulary.results import run_of

    if json:
        print_json(result.as_json())
        return
    print_summary(summary_of(SiteFile.read(site).site(settings), result))
    unserved = run.unserved if (run := run_of(result)) else []
    for order in unserved[:_UNSERVED_SHOWN]:
        name = order.get("unit_load") or order.get("order") or order["sku"]
        print(f"  {name!r}, {order['reason'].replace('_', ' ')}: {order['detail']}")
    if len(unserved) > _UNSERVED_SHOWN:
        print("  --json and --out list them all.")
    if out is not None:
        print(f"\nReport: {out / 'report.html'}")
