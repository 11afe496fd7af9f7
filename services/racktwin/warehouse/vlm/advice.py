"""The recommendation in words, with when its moves have paid back and what the picker leaves to be gained."""

from collections.abc import Mapping, Sequence
from math import ceil

from racktwin.errors import counted
from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.figures.words import amount, percent
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Kpis

NOTHING = 0.02
"""A gain under this share of the cycle time is called nothing."""


def with_payback(site: VlmSite, means: Mapping[str, Kpis]) -> dict[str, Kpis]:
    """Against the fastest way with no SKU moved, since sequencing gains what it gains without any moves."""
    unmoved_s = min((kpis["cycle_time_s"] for kpis in means.values() if not kpis["skus_moved"]), default=0)

    def payback_days(kpis: Kpis) -> float | None:
        saved_s = (unmoved_s - kpis["cycle_time_s"]) * kpis["lines_per_day"]
        if not kpis["skus_moved"]:
            return 0.0
        return rounded(kpis["skus_moved"] * site.slotting.move_s / saved_s) if saved_s > 0 else None

    return {name: kpis | {"payback_days": payback_days(kpis)} for name, kpis in means.items()}


def advice(site: VlmSite, decision: Decision, ranked: Sequence[Alternative], current: str) -> str:
    best, in_use = ranked[0], next(one for one in ranked if one.name == current)
    now_s, then_s = in_use.kpis["cycle_time_s"], best.kpis["cycle_time_s"]
    most_saved_s = now_s - min(one.kpis["cycle_time_s"] for one in ranked)
    named = f"storage '{best.name}' ({decision.alternatives[best.name]})"
    if best is in_use:
        sentences = [f"Keep {named}: a line takes {now_s:,.1f} s."]
    else:
        change = f"{percent(then_s / now_s - 1)} {'less' if then_s < now_s else 'more'}"
        sentences = [f"Switch to {named}: a line takes {then_s:,.1f} s instead of {now_s:,.1f} s, {change}."]
    if best.kpis["skus_moved"]:
        sentences.append(_moves(site, best, ranked))
    if in_use.kpis["bottleneck"] == "picker" and most_saved_s < NOTHING * now_s:
        sentences.insert(
            0,
            f"The picker is the bottleneck, busy {in_use.kpis['picker_utilisation']:.0%} of the time, so next to "
            f"nothing would be gained: the fastest alternative saves {most_saved_s:.2f} s a line. "
            "Only faster picking would raise throughput.",
        )
    elif best.kpis["bottleneck"] == "picker":
        waiting_s = then_s * (1 - best.kpis["picker_utilisation"])
        sentences.append(f"The picker is then the bottleneck, and waits {waiting_s:,.1f} s a line.")
    return " ".join(sentences)


def _moves(site: VlmSite, best: Alternative, ranked: Sequence[Alternative]) -> str:
    moved, days = round(best.kpis["skus_moved"]), best.kpis["payback_days"]
    work = f"Moving {counted(moved, 'SKU')} at {amount(site.slotting.move_s, 's')} each"
    repaid = "never pays back" if days is None else f"pays back in {counted(ceil(days), 'working day')}"
    if not (unmoved := [one for one in ranked if not one.kpis["skus_moved"]]):
        return f"{work} {repaid}."
    rival = min(unmoved, key=lambda one: one.kpis["cycle_time_s"])
    return f"With none moved, '{rival.name}' takes {rival.kpis['cycle_time_s']:,.1f} s. {work} {repaid}."
