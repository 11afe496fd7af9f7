"""The command that asks how long the advice holds."""

from typing import Annotated

from typer import Option

import racktwin
from racktwin.cli.options import (
    Inventory,
    Json,
    MoreOrders,
    Orders,
    Seed,
    Set,
    SiteArgument,
    Workers,
    all_orders,
    settings_from,
)

_LIMITS = {None: "holds", "saturation": "saturated", "requirement": "falls short", "unserved": "cannot serve"}


def headroom(
    site: SiteArgument,
    more: MoreOrders = None,
    orders: Orders = None,
    inventory: Inventory = None,
    set_: Set = None,
    seed: Seed = 0,
    replications: Annotated[int | None, Option(metavar="N", help="As for recommend.")] = None,
    workers: Workers = None,
    json: Json = False,
) -> None:
    """Say how far demand can grow before the plant gives way, or the advice changes."""
    from racktwin.cli.terminal import print_json, print_summary, progress_bar
    from racktwin.files.report.reading import reading_lines
    from racktwin.files.report.summary import Summary, TextTable, shown, titled
    from racktwin.files.site_file import SiteFile
    from racktwin.warehouse.registry import decision_of

    settings = settings_from(set_)
    with progress_bar() as progress:
        result = racktwin.headroom(
            site,
            orders=all_orders(orders, more),
            inventory=inventory,
            settings=settings,
            seed=seed,
            replications=replications,
            workers=workers,
            progress=progress,
        )
    if json:
        print_json(result.as_json())
        return
    objective = decision_of(SiteFile.read(site).site(settings)).objectives[0]
    rows = [
        [
            f"{step['growth']:+.0%}",
            *map(shown, (step["orders"], step["unserved"], step[objective.kpi])),
            shown(step["overrun_s"] and round(step["overrun_s"] / 60)),
            _LIMITS[step["limit"]],
        ]
        for step in result.steps
    ]
    headings = ["Demand", "Orders", "Unserved", titled(objective), "Past the day's end (min)", "The plant"]
    tables = [TextTable("What was tried", headings, rows)] if rows else []
    print_summary(Summary(result.summary, tables, [], result.notes, reading_lines(result.reading)))
