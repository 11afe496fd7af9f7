"""The keys of a new multi-level shuttle's site file that depend on the user's tables."""

from math import ceil
from random import Random
from statistics import fmean

from racktwin.warehouse.mls.layout import parse_position
from racktwin.warehouse.mls.rows import totes_from
from racktwin.warehouse.mls.site import TOTE_SIZES, MlsSite
from racktwin.warehouse.mls.stock import OpeningStock
from racktwin.warehouse.vocabulary.starter import (
    SPARE,
    Entry,
    default,
    highest,
    large_enough,
    rack_entries,
    with_rack,
)
from racktwin.warehouse.vocabulary.table import Tables

_PARTS = ("aisle", "level", "column")
_LONGEST_AISLE = 75
"""In columns: the thesis's largest rack."""


def starter(site: MlsSite, tables: Tables) -> list[Entry]:
    stock, rack = tables.inventory, site.rack
    seen = {} if site.workload.ignore_positions else _extent(tables)
    if stock:
        small_totes: float = max(TOTE_SIZES) * sum(1 if count is None else count for count in stock["count"])
    else:
        # Generated stock has a tote for each SKU, and more of the fast movers.
        skus = len(set(tables.orders["sku"])) if tables.orders else 0
        small_totes = skus * fmean(TOTE_SIZES) / (site.workload.fill or 1)

    def sizes_at(growth: float) -> dict[str, int]:
        levels, places = seen.get("levels", rack.levels), small_totes * growth / rack.place_room / 2
        aisles = seen.get("aisles") or min(20, max(rack.aisles, ceil(places / levels / _LONGEST_AISLE)))
        columns = seen.get("columns") or max(rack.columns, ceil(places / levels / aisles))
        depth = min(4, round(rack.depth * growth / SPARE)) if "columns" in seen else rack.depth
        return {"aisles": aisles, "levels": levels, "depth": depth, "columns": columns}

    def misfits(sizes: dict[str, int]) -> int:
        sized = with_rack(site, sizes)
        if stock:
            OpeningStock(sized, totes_from(sized, stock), Random(0))
        return 0

    sizes = large_enough(sizes_at, misfits)
    room = with_rack(site, sizes).rack.places * sizes["depth"]
    return [
        *rack_entries(sizes, seen, f"with the rest of [rack], room for {room:,} large totes"),
        default(site, "stations.count", "picking stations"),
        default(site, "stations.pick_s", "seconds to pick a line of one piece"),
        default(site, "machine.speed_m_s", "the shuttle's speed along the aisle"),
    ]


def _extent(tables: Tables) -> dict[str, int]:
    codes = set(tables.inventory["position"]) - {None} if tables.inventory else ()
    addresses = [parsed[0] for code in codes if (parsed := parse_position(code))]
    most = {part: max([highest(tables, part), *(getattr(one, part) for one in addresses)]) for part in _PARTS}
    return {f"{part}s": number for part, number in most.items() if number}
