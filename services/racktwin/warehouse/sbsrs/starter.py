"""The keys of a new SBS/RS site file that depend on the user's tables."""

from math import ceil

from racktwin.warehouse.sbsrs.booking.plan import book
from racktwin.warehouse.sbsrs.rows import trains_from, workload_from
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Position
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

_TALLEST_STACK, _LONGEST_TRAIN, _LONGEST_AISLE = 10, 20, 90


def starter(site: SbsrsSite, tables: Tables) -> list[Entry]:
    entries = []
    if tables.inventory is None:
        entries.append(
            Entry("workload.infer_stock", True, "assumed", "the least stock that serves the orders")
        )
    if site.load.max_tires < (tires := highest(tables, "quantity")) <= _TALLEST_STACK:
        entries.append(Entry("load.max_tires", tires, "read", "the most in one row"))
    if (lanes := highest(tables, "exit_lane")) > site.sorter.exit_lanes:
        entries.append(Entry("sorter.exit_lanes", min(lanes, 1000), "read", "the highest in the orders"))
    for entry in entries:
        site = site.with_setting(entry.key, entry.value)
    loose = site.with_setting("workload.ignore_positions", True)
    if not site.workload.split_rows:
        loose = loose.with_setting("load.max_stacks", _LONGEST_TRAIN)
    trains = trains_from(loose, tables.orders) if tables.orders else []
    if (stacks := max((len(train.stacks) for train in trains), default=0)) > site.load.max_stacks:
        entries.append(Entry("load.max_stacks", stacks, "read", "the most in one unit load"))
        site = site.with_setting("load.max_stacks", stacks)
    changes = [(one.sku, len(one.stacks) * (1 if one.operation == "store" else -1)) for one in trains]
    return [
        *entries,
        *_rack(site, tables, _opening(site, tables) + changes),
        default(site, "policy.completion_point", "the rule that the plant runs today: ob2, belt or sorter"),
        default(
            site, "policy.candidates", "the rules that its PLC can run; timed and per_shipment are two more"
        ),
        default(site, "shuttle.handover_s", "seconds to hand one stack over at a buffer"),
        default(site, "weights.overlap", "how many seconds of mean cycle time one overlap a day is worth"),
    ]


def _opening(site: SbsrsSite, tables: Tables) -> list[tuple[str, int]]:
    if tables.inventory is None or site.workload.infer_stock:
        return []
    rows = zip(*(tables.inventory[name] for name in ("sku", "count", "quantity")), strict=True)
    return [
        (sku, (1 if count is None else count) * ceil((tires or 1) / site.load.max_tires))
        for sku, count, tires in rows
    ]


def _rack(site: SbsrsSite, tables: Tables, changes: list[tuple[str, int]]) -> list[Entry]:
    parts = {} if site.workload.ignore_positions else extent(tables, Position._fields, "2-5-17-L")
    seen, rack = {f"{part}s": number for part, number in parts.items()}, site.rack
    needed = most_lanes(changes, rack.depth)

    def sizes_at(growth: float) -> dict[str, int]:
        tiers, wanted = seen.get("tiers", rack.tiers), needed * growth / 2
        aisles = seen.get("aisles") or min(100, max(rack.aisles, ceil(wanted / tiers / _LONGEST_AISLE)))
        channels = seen.get("channels") or max(rack.channels, ceil(wanted / tiers / aisles))
        # Where the tables fix the channels, only their depth is left to grow.
        depth = round(rack.depth * growth / SPARE) if "channels" in seen else rack.depth
        return {"aisles": aisles, "tiers": tiers, "depth": depth, "channels": channels}

    def misfits(sizes: dict[str, int]) -> int:
        sized = with_rack(site, sizes)
        return len(book(sized, workload_from(sized, *tables), (0, 0)).refused)

    sizes = large_enough(sizes_at, misfits)
    places = 2 * sizes["aisles"] * sizes["tiers"] * sizes["channels"] * sizes["depth"]
    return rack_entries(sizes, seen, f"with the rest of [rack], room for {places:,} stacks")
