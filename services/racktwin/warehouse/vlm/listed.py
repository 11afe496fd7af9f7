"""The lines of a file on the trays of a layout, which may be learnt from the earlier orders alone."""

from bisect import bisect_left

import numpy as np

from racktwin.warehouse.figures.kpis import ratio
from racktwin.warehouse.vlm.demand import Demand
from racktwin.warehouse.vlm.shaft import Shaft
from racktwin.warehouse.vlm.site import CURVES, VlmSite
from racktwin.warehouse.vlm.slotting.layouts import layout_of
from racktwin.warehouse.vlm.workload import Listed
from racktwin.warehouse.vocabulary.days import WorkingDays


def listed_demand(site: VlmSite, shaft: Shaft, listed: Listed, random: np.random.Generator) -> Demand:
    releases_s = [order.release_ms / 1000 for order in listed.orders]
    contents = [frozenset(listed.line_skus[order.lines.start : order.lines.stop]) for order in listed.orders]
    calendar = WorkingDays.of(releases_s)
    first, end = 0, len(listed.orders)
    if site.slotting.hold_out and end > 1:
        # A plan that is tested on a copy of a day that it learnt from is not tested.
        day = calendar.index(releases_s)
        end = 1 + int(np.flatnonzero(calendar.originals(releases_s, contents)[day] == day)[-1])
        earlier_lines = listed.orders[end - 1].lines.stop * (1 - site.slotting.later_share)
        first = bisect_left(listed.orders, earlier_lines, hi=end - 1, key=lambda order: order.lines.start)
    past, picked = listed.orders[: first or end], listed.orders[first:end]
    layout = layout_of(site, shaft, listed, past, random)
    line_trays = layout.tray_of[listed.line_skus[: picked[-1].lines.stop]]
    counts = np.bincount(line_trays[picked[0].lines.start :], minlength=site.rack.trays)
    notes = listed.notes + _notes(site, listed, range(first, end), layout.capacity)
    return Demand(
        picked,
        line_trays.tolist(),
        counts / counts.sum(),
        notes,
        layout,
        contents[first:end],
        ratio(len(listed), len(calendar)),
    )


def _notes(site: VlmSite, listed: Listed, picked: range, capacity: int) -> list[str]:
    storage, notes = site.policy.storage, []
    is_learnt = storage not in ("current", "random")
    unplaced = sum(sku.tray is None for sku in listed.skus)
    if unplaced == len(listed.skus):
        notes.append(
            f"No inventory gives the trays of these {unplaced:,} SKUs, so they are taken to lie at random today. "
            "If yours are slotted better than that, a new plan gains less."
        )
    elif unplaced:
        notes.append(
            f"{unplaced:,} of the {len(listed.skus):,} SKUs have no tray in an inventory, "
            "and are taken to lie at random today."
        )
    elif storage == "current" and (empty := site.rack.trays - len({sku.tray for sku in listed.skus})):
        notes.append(f"The inventory leaves {empty} of the {site.rack.trays} trays empty.")
    if site.rack.tray_capacity is None and is_learnt:
        notes.append(
            f"A tray is taken to hold a space of {capacity:,}, just enough for these SKUs. "
            "Set rack.tray_capacity to yours."
        )
    if len(listed.orders) == len(listed) > 1:
        notes.append(
            "Every order has one line, so sequencing changes nothing. Has the file an 'order' column?"
        )
    if storage in CURVES:
        notes.append(f"An order file has a curve of its own, so storage '{storage}' was run as 'popularity'.")
    if copies := len(listed.orders) - picked.stop:
        notes.append(f"The last {copies:,} orders only repeat earlier days, and were left out of the test.")
    if earlier := picked.start:
        notes.append(
            f"The figures are for the last {len(picked):,} orders. Slotting saw only the {earlier:,} before them."
        )
    elif is_learnt:
        notes.append(
            "The slotting was learnt from the very orders it is run on, which flatters it. "
            "With two orders or more, recommend or slotting.hold_out = true tests it on later ones."
        )
    return notes
