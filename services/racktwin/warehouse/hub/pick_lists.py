"""The trips as lists of stops: for the handlers' devices, and for the report."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta

from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.hub.crew import Walk
from racktwin.warehouse.hub.hall import Address, place_of, slot_of
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.workload import MG_A_KG
from racktwin.warehouse.vocabulary.run import Kpis, Record

_LONGEST_CELL = 2000


def first_cycle(operation: Operation) -> list[Walk]:
    walks = operation.crew.walks
    return [walk for walk in walks if walk.cycle == walks[0].cycle]


def plan(operation: Operation, kpis: Kpis) -> Record:
    """A handler without work has an empty list, which replaces the one before."""
    lists: dict[str, list[Record]] = {name: [] for name in operation.site.handlers.at_work}
    for walk, stop in _stops(operation, first_cycle(operation)):
        lists[walk.handler].append(stop)
    # A running plant gets every cycle's lists. Any other needs to know how to man the later cycles.
    manning = () if operation.workload.is_live else ("handlers_needed", "trips_per_cycle")
    return {"pick_lists": lists} | {key: kpis[key] for key in manning}


def table(operation: Operation) -> list[Record]:
    rows = []
    for walk, stop in _stops(operation, operation.crew.walks):
        orders = ", ".join(f"{one['order']} x{one['pieces']}" for one in stop["orders"])
        orders = orders if len(orders) <= _LONGEST_CELL else f"{len(stop['orders']):,} order lines"
        rows.append(
            {"cycle": cycle_name(operation, walk.cycle), "handler": walk.handler, **stop, "orders": orders}
        )
    return rows


def day_name(operation: Operation, cycle: int) -> str:
    day, midnight = cycle // operation.cycles.a_day, operation.workload.midnight
    return f"day {day + 1}" if midnight is None else (midnight + timedelta(days=day)).date().isoformat()


def cycle_name(operation: Operation, cycle: int) -> str:
    """By its start."""
    hour, minute = divmod(int(operation.cycles.start_s(cycle)) % DAY_S // 60, 60)
    return f"{day_name(operation, cycle)}, {hour:02}:{minute:02}"


def _stops(operation: Operation, walks: Sequence[Walk]) -> Iterator[tuple[Walk, Record]]:
    """A handler's trips are numbered within the cycle."""
    trips: Counter[tuple[int, str]] = Counter()
    ids = operation.workload.line_ids
    for walk in walks:
        trips[walk.cycle, walk.handler] += 1
        load_mg = 0
        for number, visit in enumerate(walk.visits, 1):
            area, name, _, pick, put, _ = visit.stop
            where: Record = {"place": area, **dict.fromkeys(Address._fields), "sku": name or None}
            if area == "packing":
                load_mg = 0
            else:
                sku = operation.workload.skus[name]
                load_mg += (pick - put) * sku.piece_mg
                if not sku.is_stray:
                    address = operation.hall.address(area, slot_of(area, sku))
                    where |= {"place": place_of(area, sku), **address._asdict()}
            orders = [
                {"order": line.order, "pieces": pieces} | ({"line": ids[line.row]} if ids else {})
                for line, pieces in visit.shares
            ]
            what = {"put": put, "pick": pick, "load_kg": load_mg / MG_A_KG, "orders": orders}
            yield walk, {"trip": trips[walk.cycle, walk.handler], "stop": number, **where, **what}
