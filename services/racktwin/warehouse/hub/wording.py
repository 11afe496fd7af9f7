"""The answer in a manager's words."""

from collections.abc import Sequence
from math import ceil

from racktwin.warehouse.hub.decision import modes_and_cycles
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Kpis

# Batched and routed like the joint modes, whereas most of the gain over `per_order` is batching alone.
_FAIR_BASELINE = "separate"


def advice(site: HubSite, ranked: Sequence[Alternative], current: str) -> str | None:
    if not all(one.kpis["completed"] and one.kpis["distance_m"] for one in ranked):
        return None
    words, by_name = modes_and_cycles(site).alternatives, {one.name: one for one in ranked}
    best, in_use = ranked[0], by_name[current]
    baseline = next(one for one in (by_name[_FAIR_BASELINE], in_use, ranked[1]) if one is not best)
    parts = [
        f"{'Keep' if best is in_use else 'Switch to'} '{best.name}' ({words[best.name]}).",
        f"Against {words[baseline.name]} it costs {_cost(best, baseline)}: {_figures(best.kpis, baseline.kpis)}.",
    ]
    if in_use is not best and in_use is not baseline:
        parts.append(f"Against what you run now it costs {_cost(best, in_use)}.")
    parts.append(_staffing(best.kpis, len(site.handlers.at_work)))
    return " ".join(parts)


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def overrun(kpis: Kpis) -> str:
    """A mean over replications may be a fraction of a day."""
    minutes = kpis["overrun_min"] * kpis["days"] / kpis["overrun_days"]
    late = f"{minutes / 60:,.1f} h" if minutes >= 120 else f"{ceil(minutes)} min"
    often = f" on {ceil(kpis['overrun_days']):,} of {kpis['days']:,} days" if kpis["days"] > 1 else ""
    return f"the work overruns the day by {late}{often}"


def _cost(best: Alternative, other: Alternative) -> str:
    change = (best.cost or 0) / other.cost - 1 if other.cost else 0
    return (
        f"{abs(change):.0%} {'more' if change > 0 else 'less'}" if abs(change) > 0.005 else "about the same"
    )


def _figures(ours: Kpis, theirs: Kpis) -> str:
    def change(kpi: str) -> str:
        if not theirs[kpi]:
            return " (against none)" if ours[kpi] else ""
        share = ours[kpi] / theirs[kpi] - 1
        return f" ({share:+,.0%})" if abs(share) > 0.005 else " (the same)"

    stockouts = ours["forward_stockouts"] / ours["days"]
    few = "under 1 stock-out" if 0 < stockouts < 1 else counted(stockouts, "stock-out")
    return (
        f"a day takes {ours['distance_m']:,.0f} m of walking{change('distance_m')} and "
        f"{ours['work_h']:,.1f} h of work{change('work_h')}, with {few}{change('forward_stockouts')}, "
        f"and an order waits {ours['order_delay_min']:,.0f} min{change('order_delay_min')}"
    )


def _staffing(kpis: Kpis, at_work: int) -> str:
    needed = round(kpis["handlers_needed"])
    crew = f"It needs {counted(needed, 'handler')}, and you have {'only ' * (needed > at_work)}{at_work:,}"
    if kpis["overrun_days"]:
        return f"{crew}: {overrun(kpis)}."
    if needed > at_work:
        return f"{crew}."
    return f"{crew}; a cycle takes about {counted(max(1, kpis['trips_per_cycle']), 'trip')}."
