"""A run as lists: one record a pallet, what could not be served, and the KPIs' tables."""

from racktwin.warehouse.avsrs.booking.plan import Plan, Refusal
from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.workload import Order
from racktwin.warehouse.vocabulary.run import Kpis, Record

TITLES = {"store": "Storage", "retrieve": "Retrieval"}
_MEASURES = {"service_time": "Service", "waiting_time": "Waiting", "throughput_time": "Throughput time"}


def records_of(plan: Plan) -> list[Record]:
    by_ticket = {move.ticket: _served(move) for move in plan.moves}
    by_ticket |= {refusal.ticket: unserved(refusal) for refusal in plan.refusals}
    return [by_ticket[ticket] for ticket in range(len(by_ticket))]


def unserved(refusal: Refusal) -> Record:
    return _asked(refusal.order) | {"reason": refusal.reason, "detail": refusal.detail}


def _asked(order: Order) -> Record:
    return {
        "unit_load": order.unit_load,
        "operation": order.operation,
        "sku": order.sku,
        "shipment": order.shipment,
        "time_s": order.release_ms / 1000,
    }


def _served(move: Move) -> Record:
    release_ms = move.release_ms or 0
    return _asked(move.order) | {
        "tier": move.lane.tier,
        "lane": move.lane.x,
        "side": move.lane.position.side,
        "depth": move.depth,
        "satellite": move.satellite,
        "cycle": "double" if move.is_in_double_cycle else "single",
        "mission_pallets": move.mission_size,
        "released_s": release_ms / 1000,
        "started_s": move.started_ms / 1000,
        "in_bay_s": move.bay_ms / 1000,
        "finished_s": move.finished_ms / 1000,
        "service_time_s": move.service_ms / 1000,
        "waiting_time_s": move.wait_ms / 1000,
        "tier_waiting_time_s": move.tier_wait_ms / 1000,
        "throughput_time_s": (move.finished_ms - release_ms) / 1000,
    }


def tables_of(kpis: Kpis) -> dict[str, list[Record]]:
    tiers = {"All": kpis["operations"], **kpis["tiers"]}
    return {
        "Times by tier and operation": [
            {"Tier": tier, "Operation": TITLES[operation], "Pallets": figures["orders"]} | _times(figures)
            for tier, operations in tiers.items()
            for operation, figures in operations.items()
        ],
        "Pallets in the bays": [
            {"Bay": name, "Mean": round(bay["mean"], 2), "Most": bay["max"]}
            | {f"Time with {level} (%)": round(100 * share, 1) for level, share in _levels(bay).items()}
            for name, bay in kpis["bays"].items()
        ],
    }


def _levels(bay: Kpis) -> dict[str, float]:
    *lower, (top, share) = bay["shares"].items()
    return {**dict(lower), f"{top} or more": share}


def _times(figures: Kpis) -> Record:
    cells = {}
    for name, title in _MEASURES.items():
        cells[f"{title}, mean (s)"] = figures[f"{name}_s"]
        cells[f"{title}, 95% (s)"] = figures["distributions"][name]["p95_s"]
    return cells
