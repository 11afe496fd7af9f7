"""What a run in detail adds to its KPIs: a record a line, the slotting plan, the tray sequence and pictures."""

from collections import Counter
from itertools import takewhile

import numpy as np

from racktwin.warehouse.figures.kpis import ratio, rounded
from racktwin.warehouse.vlm.closed_forms import estimates
from racktwin.warehouse.vlm.outcome import Outcome
from racktwin.warehouse.vlm.slotting.layouts import Layout
from racktwin.warehouse.vlm.workload import Listed, VlmWorkload
from racktwin.warehouse.vocabulary.run import Plot, Record, Trace

SEQUENCED_LINES = 2000
BAY_NAMES = ("a", "b")


def records_of(outcome: Outcome, workload: VlmWorkload) -> list[Record]:
    orders = outcome.demand.orders
    lines = workload.lines if isinstance(workload, Listed) else None
    return [
        {
            "order": orders[visit.order].name,
            **({"sku": lines[line].sku, "quantity": lines[line].quantity} if lines else {}),
            "tray": visit.tray + 1,
            "bay": BAY_NAMES[visit.bay],
            "release_s": orders[visit.order].release_ms / 1000,
            "start_s": start_ms / 1000,
            "end_s": end_ms / 1000,
        }
        for line, visit, start_ms, end_ms in outcome.picks()
    ]


def tables_of(outcome: Outcome, workload: VlmWorkload) -> dict[str, list[Record]]:
    trays, layout = _trays(outcome), outcome.demand.layout
    if layout is None or not isinstance(workload, Listed):
        return {"Trays": trays}
    spaces = np.bincount(layout.tray_of, [sku.space for sku in workload.skus], len(trays))
    for record, space in zip(trays, spaces, strict=True):
        record |= {"space": int(space), "capacity": layout.capacity}
    slotting = _slotting(outcome, workload, layout)
    if outcome.site.policy.storage != "current":
        return {"Slotting plan": slotting, "Trays": trays}
    for record in slotting:
        record["source"] = "inventory" if record.pop("from_tray") else "assumed"
    return {"Current layout": slotting, "Trays": trays}


def plan_of(outcome: Outcome, workload: VlmWorkload) -> Record:
    """A run that tests a layout on past orders has no sequence to offer."""
    site, layout = outcome.site, outcome.demand.layout
    if layout is None or not isinstance(workload, Listed):
        return site.policy.model_dump() if site.slotting.hold_out else {}
    plan: Record = {} if site.slotting.hold_out else {"sequence": _sequence(outcome, workload)}
    if site.slotting.hold_out or site.policy.storage != "current":
        # A tray that was only assumed is no instruction.
        slotting = [
            {"sku": row["sku"], "tray": row["tray"]}
            for row in _slotting(outcome, workload, layout)
            if row["from_tray"] or site.policy.storage != "current"
        ]
        plan |= site.policy.model_dump() | {"slotting": slotting}
    return plan


def plots_of(outcome: Outcome, cycle_time_s: float) -> list[Plot]:
    return [_load_by_tray(outcome), _by_pick_time(outcome, cycle_time_s)]


def _sequence(outcome: Outcome, listed: Listed) -> list[Record]:
    """The visits of the first orders, each order whole. A tray that was only assumed is left open."""
    orders, is_reslotted = outcome.demand.orders, outcome.site.policy.storage != "current"

    def has_its_tray(line: int) -> bool:
        return is_reslotted or listed.skus[listed.line_skus[line]].tray is not None

    first = takewhile(lambda visit: orders[visit.order].lines.start < SEQUENCED_LINES, outcome.plant.visits)
    return [
        {
            "order": orders[visit.order].name,
            "tray": visit.tray + 1 if is_known else None,
            "skus": [listed.lines[line].sku for line in lines],
        }
        for visit in first
        for is_known in (True, False)
        if (lines := [line for line in visit.lines if has_its_tray(line) == is_known])
    ]


def _slotting(outcome: Outcome, listed: Listed, layout: Layout) -> list[Record]:
    """The nearest tray first, and on it the most ordered SKU."""
    nearness = np.argsort(outcome.shaft.nearest_first)
    return [
        {
            "sku": (sku := listed.skus[index]).name,
            "tray": int(layout.tray_of[index]) + 1,
            "from_tray": None if sku.tray is None else sku.tray + 1,
            "space": sku.space,
            "lines": int(layout.lines_seen[index]),
        }
        for index in np.lexsort((-layout.lines_seen, nearness[layout.tray_of]))
    ]


def _trays(outcome: Outcome) -> list[Record]:
    demand = outcome.demand
    lines = Counter(demand.line_trays[demand.lines.start :])
    retrievals = Counter(command.fetched for command in outcome.plant.commands)
    return [
        {
            "tray": tray + 1,
            "column": home.column,
            "height_mm": round(1000 * home.slot * outcome.site.rack.slot_pitch_m),
            "lines": lines[tray],
            "retrievals": retrievals[tray],
        }
        for tray, home in enumerate(outcome.shaft.homes)
    ]


def _load_by_tray(outcome: Outcome) -> Plot:
    trays = _trays(outcome)
    numbers = [record["tray"] for record in trays]
    traces = [
        Trace(name.capitalize(), "bars", numbers, [record[name] for record in trays])
        for name in ("lines", "retrievals")
    ]
    return Plot("Work by tray", "Tray, from the bottom up", "Count", traces)


def _by_pick_time(outcome: Outcome, cycle_time_s: float) -> Plot:
    site, demand = outcome.site, outcome.demand
    sizes = [len(order.lines) for order in demand.orders]
    times_s = [ratio(step * 2 * cycle_time_s, 20) for step in range(21)]
    sites = (site.with_setting("picker.pick_time_s", min(time_s, 86_400)) for time_s in times_s)
    expected = [rounded(estimates(one, outcome.shaft, demand.shares, sizes).cycle_time_s) for one in sites]
    traces = [
        Trace("Closed form", "line", times_s, expected),
        Trace("The picker alone", "line", times_s, times_s),
        Trace("This run", "points", [site.picker.pick_time_s], [cycle_time_s]),
    ]
    return Plot(
        "Where the picker becomes the bottleneck", "Picking time a line (s)", "Cycle time (s)", traces
    )
