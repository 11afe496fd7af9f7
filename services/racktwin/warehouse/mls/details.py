"""What a report shows of a run besides its KPIs."""

from collections import Counter
from collections.abc import Mapping

from racktwin.warehouse.mls.kpis import Plant
from racktwin.warehouse.mls.layout import SIDES, Address
from racktwin.warehouse.mls.picked import Picked
from racktwin.warehouse.mls.plant.outcome import Outcome
from racktwin.warehouse.vocabulary.run import Heatmap, Plot, Record, Trace

_MOST_POINTS = 500
_MOST_ROWS = 80


def unserved_of(outcomes: Mapping[int, Outcome]) -> list[Record]:
    return [
        {"order": one.id, "reason": one.refusal.reason, "detail": one.refusal.detail}
        for _, one in sorted(outcomes.items())
        if one.refusal
    ]


def sequence_table(run: Picked) -> list[Record]:
    orders = run.work.orders
    return [
        {"turn": turn, "order": orders[index].id, "arrived as": index + 1, "lines": len(orders[index].lines)}
        for turn, index in enumerate(run.sequenced.sequence, 1)
    ]


def heatmap_of(plant: Plant) -> Heatmap:
    """Each aisle from the side, with both faces added up; or all aisles in one, where the rows would not fit."""
    rack, layout = plant.floor.site.rack, plant.floor.rack.layout
    visits = sum((shuttle.visits for shuttle in plant.shuttles.values()), Counter[int]())
    aisles = range(1, rack.aisles + 1)
    groups = {f"aisle {aisle}": [aisle] for aisle in aisles}
    if rack.aisles * rack.levels > _MOST_ROWS:
        groups = {"all aisles": list(aisles)}

    def count(group: list[int], column: int, level: int) -> float | None:
        if all(aisle - 1 not in plant.shuttles for aisle in group):
            return None
        return sum(visits[layout.place(Address(one, side, column, level))] for one in group for side in SIDES)

    rows = {
        f"{name}, level {level}": [count(group, column + 1, level) for column in range(rack.columns)]
        for name, group in groups.items()
        for level in range(rack.levels, 0, -1)
    }
    title = "Totes stored and retrieved, by place"
    return Heatmap(title, "totes", list(rows), "Column, from the conveyor", list(rows.values()))


def progress_of(outcomes: Mapping[int, Outcome], noun: str) -> Plot:
    moments = {
        "released": sorted(one.release_ms for one in outcomes.values()),
        "finished": sorted(one.finished_ms for one in outcomes.values() if one.finished_ms is not None),
    }
    start_ms = min(moments["released"], default=0)
    end_ms = max((*moments["released"], *moments["finished"]), default=0)
    unit, unit_ms = ("Minutes", 60_000) if end_ms - start_ms < 3 * 3_600_000 else ("Hours", 3_600_000)
    traces = []
    for name, times_ms in moments.items():
        step = 1 + len(times_ms) // _MOST_POINTS
        points = [(start_ms, 0)]
        for done in range(0, len(times_ms), step):
            points += [(times_ms[done], done), (times_ms[done], min(done + step, len(times_ms)))]
        points.append((end_ms, len(times_ms)))
        x = [round((moment - start_ms) / unit_ms, 3) for moment, _ in points]
        traces.append(Trace(name, "line", x, [done for _, done in points]))
    return Plot(f"{noun} released and finished", f"{unit} from the first release", noun, traces)
