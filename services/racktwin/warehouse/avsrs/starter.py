"""The keys of a new AVS/RS site file that depend on the user's tables."""

from math import ceil, sqrt

from racktwin.warehouse.avsrs.booking.plan import book
from racktwin.warehouse.avsrs.places import Position
from racktwin.warehouse.avsrs.rows import MOST_PALLETS_A_ROW, pallets_of, workload_from
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.vocabulary.starter import (
    SPARE,
    Entry,
    default,
    extent,
    highest,
    large_enough,
    most_lanes,
    rack_entries,
    with_rack,
)
from racktwin.warehouse.vocabulary.table import Tables

_WAIT_S = 600


def starter(site: AvsrsSite, tables: Tables) -> list[Entry]:
    entries = []
    if tables.orders and "quantity" in tables.orders.columns and "count" not in tables.orders.columns:
        most = max(filter(None, tables.orders["quantity"]), default=1)
        pieces = site.workload.pieces_per_pallet or (most if most > MOST_PALLETS_A_ROW else 1)
        meaning = "how much of a row's quantity makes one pallet"
        entries.append(Entry("workload.pieces_per_pallet", pieces, "assumed", meaning, matters=most > 1))
    if tables.inventory is None:
        entries.append(
            Entry("workload.infer_stock", True, "assumed", "the least stock that serves the orders")
        )
    for entry in entries:
        site = site.with_setting(entry.key, entry.value)
    return [
        *entries,
        Entry(
            "requirement.waiting_time_s",
            _WAIT_S,
            "assumed",
            "the longest mean wait that you accept",
            matters=True,
        ),
        *_rack(site, tables),
        default(
            site, "fleet.satellites", "satellites on each tier today; fleet.free = true if they work alone"
        ),
        default(site, "shuttle.loaded_speed_m_s", "the shuttle's speed with a pallet"),
    ]


def _changes(site: AvsrsSite, tables: Tables) -> list[tuple[str, int]]:
    orders, stock = tables.orders, None if site.workload.infer_stock else tables.inventory
    changes = list(zip(stock["sku"], pallets_of(site, stock, []), strict=True)) if stock else []
    if orders:
        rows = zip(
            orders["time"], orders["operation"], orders["sku"], pallets_of(site, orders, []), strict=True
        )
        changes += [
            (sku, count if operation == "store" else -count) for _, operation, sku, count in sorted(rows)
        ]
    return changes


def _rack(site: AvsrsSite, tables: Tables) -> list[Entry]:
    is_placed, rack = not site.workload.ignore_positions, site.rack
    parts = extent(tables, Position._fields, "2-17-L") if is_placed else {}
    seen = {f"{part}s": number for part, number in parts.items()}
    if is_placed and (deepest := highest(tables, "depth")):
        seen |= {"depth_left": deepest, "depth_right": deepest}
    needed = most_lanes(_changes(site, tables), (rack.depth_left + rack.depth_right) / 2)

    def sizes_at(growth: float) -> dict[str, int]:
        # Both ways alike, since a tier brings a shuttle with it and a longer aisle slows that shuttle.
        scale = max(1, needed * growth / (2 * rack.tiers * rack.lanes))
        tiers = seen.get("tiers") or min(50, round(rack.tiers * sqrt(scale)))
        lanes = seen.get("lanes") or max(rack.lanes, ceil(needed * growth / 2 / tiers))
        deeper = growth / SPARE if "lanes" in seen else 1
        depths = {key: round(getattr(rack, key) * deeper) for key in ("depth_left", "depth_right")}
        return {"tiers": tiers, **depths, "lanes": lanes} | seen

    def misfits(sizes: dict[str, int]) -> int:
        sized = with_rack(site, sizes)
        return len(book(sized, workload_from(sized, *tables), (0, 0)).refusals)

    sizes = large_enough(sizes_at, misfits)
    return rack_entries(
        sizes, seen, f"with the rest of [rack], room for {with_rack(site, sizes).rack.places:,} pallets"
    )
