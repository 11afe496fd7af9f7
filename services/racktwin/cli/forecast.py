"""The command that forecasts demand from an order file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import racktwin
from racktwin.cli.options import Json, SiteForColumns
from racktwin.errors import counted

_SKUS_SHOWN = 15


def forecast(
    orders: Annotated[
        list[Path], Argument(metavar="ORDERS...", help="Files of order lines or moves, or folders.")
    ],
    backtest: Annotated[bool, Option("--backtest", help="Score every method on the last 30%.")] = False,
    method: Annotated[
        str | None,
        Option(metavar="NAME", help="auto, mean, seasonal, intermittent, anfis or last.  [default: auto]"),
    ] = None,
    cycle_min: Annotated[int | None, Option(metavar="N", help="Minutes in a cycle.  [default: 60]")] = None,
    top: Annotated[int | None, Option(metavar="N", help="Only the N fastest movers.")] = None,
    site: SiteForColumns = None,
    json: Json = False,
) -> None:
    """Forecast each SKU's demand in the next cycle."""
    from racktwin.cli.terminal import print_json, print_summary
    from racktwin.files.report.reading import reading_lines
    from racktwin.files.report.summary import Summary, TextTable, shown

    result = racktwin.forecast(
        orders, backtest=backtest, method=method, cycle_min=cycle_min, top=top, site=site
    )
    if json:
        print_json(result.as_json())
        return
    rows = [
        [one["sku"], *map(shown, (one["mean"], one["low"], one["high"])), one["method"]]
        for one in result.forecasts
    ]
    title = f"The fastest movers, with {result.interval:.0%} intervals"
    tables = [TextTable(title, ["SKU", "Expected", "Low", "High", "Method"], rows[:_SKUS_SHOWN])]
    remarks = [f"--json lists all {len(rows):,} SKUs."] if len(rows) > _SKUS_SHOWN else []
    if result.rmse:
        scores = [
            [name, f"{error:,.3f}"] for name, error in sorted(result.rmse.items(), key=lambda one: one[1])
        ]
        tables.append(
            TextTable(f"One cycle ahead, over the last {result.tested_cycles:,}", ["Method", "RMSE"], scores)
        )
        remarks.append(f"The intervals held {result.coverage:.1%} of the outcomes.")
    day, second = divmod(int(result.start_s), 86_400)
    start = result.start or f"day {day + 1}, {second // 3600:02}:{second % 3600 // 60:02}"
    total = sum(one["mean"] for one in result.forecasts)
    span = "day" if result.cycle_min == 1440 else f"{result.cycle_min} minutes"
    of_all = result.reading["skus"] if result.reading else result.skus
    which = (
        f"the {result.skus:,} fastest of {of_all:,} SKUs"
        if result.skus < of_all
        else f"all {counted(of_all, 'SKU')}"
    )
    sentence = f"Expect about {total:,.0f} pieces in the {span} from {start}, summed over {which}."
    print_summary(Summary(sentence, tables, remarks, result.notes, reading_lines(result.reading)))
