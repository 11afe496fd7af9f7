"""The KPIs of a finished run, beside what the closed forms expect."""

from racktwin.warehouse.figures.kpis import mean, percentile, ratio, rounded
from racktwin.warehouse.vlm.closed_forms import estimates
from racktwin.warehouse.vlm.outcome import Outcome
from racktwin.warehouse.vlm.visits import trays_called
from racktwin.warehouse.vocabulary.periods import Periods, periods_of
from racktwin.warehouse.vocabulary.run import Kpis

_NOTICEABLE_GAP = 0.05


def kpis_of(outcome: Outcome) -> Kpis:
    plant, demand = outcome.plant, outcome.demand
    orders, lines = demand.orders, len(demand.lines)
    ends_ms = list(plant.order_ends_ms.values())
    order_times_s = [
        (end_ms - order.release_ms) / 1000 for order, end_ms in zip(orders, ends_ms, strict=True)
    ]
    working_ms = sum(_working_ms(outcome))
    crane_ms = sum(command.end_ms - command.start_ms for command in plant.commands)
    picker_ms = sum(plant.pick_ms[demand.lines.start : demand.lines.stop])
    expected = estimates(outcome.site, outcome.shaft, demand.shares, (len(order.lines) for order in orders))
    return {
        "orders": len(orders),
        "completed": len(order_times_s),
        "unserved": 0,
        "unserved_cause": None,
        "lines": lines,
        "lines_per_day": demand.lines_a_day,
        "cycle_time_s": ratio(working_ms / 1000, lines),
        "analytical_cycle_time_s": rounded(expected.cycle_time_s),
        "dual_command_time_s": ratio(crane_ms / 1000, lines),
        "analytical_dual_command_time_s": rounded(expected.dual_command_time_s),
        "trays_per_line": ratio(trays_called(plant.visits), lines),
        "analytical_trays_per_line": rounded(expected.trays),
        "retrievals_per_line": ratio(len(plant.commands), lines),
        "lines_per_h": ratio(lines * 3_600_000, working_ms),
        "order_time_s": mean(order_times_s),
        "order_time_p95_s": percentile(order_times_s, 95),
        "makespan_s": (ends_ms[-1] - orders[0].release_ms) / 1000,
        "skus_moved": demand.layout.moved if demand.layout else 0,
        "crane_utilisation": ratio(crane_ms, working_ms),
        "picker_utilisation": ratio(picker_ms, working_ms),
        "bottleneck": "picker" if picker_ms > crane_ms else "crane",
        "machines": {
            "crane": {"jobs": len(plant.commands), "utilisation": ratio(crane_ms, working_ms)},
            "picker": {"jobs": lines, "utilisation": ratio(picker_ms, working_ms)},
        },
    }


def _working_ms(outcome: Outcome) -> list[int]:
    """What each order adds. Working time leaves out nights and lulls, in which no order is open."""
    ends_ms = list(outcome.plant.order_ends_ms.values())
    spans = zip(outcome.demand.orders, [0, *ends_ms], ends_ms, strict=False)
    return [end_ms - max(free_ms, order.release_ms) for order, free_ms, end_ms in spans]


def periods(outcome: Outcome) -> Periods | None:
    """None for generated lines, which each replication draws anew."""
    if outcome.demand.layout is None:
        return None
    orders = outcome.demand.orders
    working_s = [one / 1000 for one in _working_ms(outcome)]
    return periods_of(
        [order.release_ms / 1000 for order in orders],
        outcome.demand.contents,
        [end_ms / 1000 for end_ms in outcome.plant.order_ends_ms.values()],
        means={},
        weighted={"cycle_time_s": (working_s, [len(order.lines) for order in orders])},
        day_h=outcome.site.advice.day_h,
    )


def closed_form_notes(outcome: Outcome, kpis: Kpis) -> list[str]:
    """Why the two cycle times of an order file differ, where a reader would wonder."""
    gap_s = abs(kpis["analytical_cycle_time_s"] - kpis["cycle_time_s"])
    if outcome.demand.layout is None or gap_s <= _NOTICEABLE_GAP * kpis["cycle_time_s"]:
        return []
    return [
        "The closed form takes each line to fall on a tray by chance, and the module never to stand idle. "
        "These orders differ from that, so go by the simulated cycle time."
    ]
