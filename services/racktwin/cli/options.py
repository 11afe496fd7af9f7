"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from racktwin.errors import InputError, quoted

SiteArgument = Annotated[Path, Argument(metavar="SITE", help="The site file.", show_default=False)]
Orders = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE", help="Orders, in place of the site's data.orders: a file or a folder. Repeatable."
    ),
]
MoreOrders = Annotated[list[Path] | None, Argument(metavar="", hidden=True)]
"""What a shell makes of `--orders *.csv`."""
Kind = Annotated[str, Argument(metavar="KIND", help="The kind of warehouse: sbsrs, avsrs, mls, vlm or hub.")]
Inventory = Annotated[
    Path | None, Option(metavar="FILE", help="Stock, in place of the site's data.inventory.")
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a site key. Repeatable.")
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same result.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the reports to this folder.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Data = Annotated[Path | None, Option(metavar="DIR", help="The stack's data folder. [default: .racktwin]")]
SiteForColumns = Annotated[
    Path | None, Option(metavar="FILE", help="A site file, for its [columns] and [data].")
]
SiteName = Annotated[str, Option(metavar="NAME", help="The site's name, if the twin has several.")]
Dask = Annotated[
    str | None, Option(metavar="ADDRESS", envvar="RACKTWIN_DASK_ADDRESS", help="Run on this Dask scheduler.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Processes to use. [default: all cores]")]


def all_orders(orders: list[Path] | None, more: list[Path] | None) -> list[Path]:
    if more and not orders:
        raise InputError(f"Unexpected argument {quoted(more[0])}. Order files go after --orders.")
    return [*(orders or ()), *(more or ())]


def _split(pair: str, option: str) -> tuple[str, str]:
    key, equals, value = pair.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{option} is {quoted(pair)}, expected KEY=VALUE.")
    return key.strip(), value


def settings_from(pairs: list[str] | None) -> dict[str, object]:
    from racktwin.files.site_file import parse_value

    return {key: parse_value(value) for key, value in (_split(pair, "--set") for pair in pairs or ())}


def values_from(pairs: list[str]) -> dict[str, list[object]]:
    from racktwin.files.site_file import parse_value

    vary: dict[str, list[object]] = {}
    for key, text in (_split(pair, "--vary") for pair in pairs):
        if key in vary:
            raise InputError(f"--vary names {quoted(key)} twice.")
        # Read whole where that works, so that commas inside lists and tables stay where they are.
        whole = parse_value(f"[{text}]")
        vary[key] = whole if isinstance(whole, list) else [parse_value(part) for part in text.split(",")]
    return vary
