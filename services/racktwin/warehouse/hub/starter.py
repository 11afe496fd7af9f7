"""The keys of a new hub site file that depend on the user's tables."""

from math import ceil

from racktwin.warehouse.hub.site import MAX_SKUS, HubSite
from racktwin.warehouse.hub.sku_list import sku_list
from racktwin.warehouse.vocabulary.starter import Entry, default, highest
from racktwin.warehouse.vocabulary.table import Tables

_FORWARD_SHARE = 0.2
"""As in the paper: 120 of 600 SKUs."""
_MOST = {"bay": 500, "level": 50}


def starter(site: HubSite, tables: Tables) -> list[Entry]:
    entries = [
        Entry(f"layout.{part}s", min(most, seen), "read", "the highest in the location codes")
        for part, most in _MOST.items()
        if (seen := highest(tables, part))
    ]
    for entry in entries:
        site = site.with_setting(entry.key, entry.value)
    listed = sku_list(site, tables.inventory) if tables.inventory else {}
    ordered = set(tables.orders["sku"]) if tables.orders else set()
    skus = len({sku.casefold() for sku in (*listed, *ordered)})
    slots = max([skus, *(row.get("reserve_slot", 0) for row in listed.values())])
    forward = Entry(
        "layout.forward_slots",
        min(site.layout.forward_slots, ceil(skus * _FORWARD_SHARE)),
        "assumed",
        "slots in the forward picking area",
        matters=True,
    )
    if seen := highest(tables, "forward_slot"):
        forward = Entry("layout.forward_slots", seen, "read", "the highest in the inventory")
    return [
        *entries,
        Entry("layout.reserve_slots", min(MAX_SKUS, slots), "read", "a slot for each SKU"),
        Entry(
            "policy.mode",
            "separate",
            "assumed",
            "how it works today; or per_order, joint, joint_lookahead",
            True,
        ),
        default(site, "handlers.count", "people who pick and replenish"),
        forward,
        default(site, "stock.piece_kg", "the weight of a piece, where the inventory gives none"),
    ]
