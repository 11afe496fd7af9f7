"""Whether a fleet meets the site's requirement, and the recommendation in words."""

from collections.abc import Sequence
from math import inf

from racktwin.warehouse.avsrs.decisions import fleet_decision
from racktwin.warehouse.avsrs.places import machine_in_words
from racktwin.warehouse.avsrs.site import AvsrsSite, Requirement
from racktwin.warehouse.figures.words import amount, percent
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Kpis

_A_PALLET_LOST = 1e6
"""More than any requirement is missed by, so that serving more comes before serving faster."""


def shortfall(required: Requirement, kpis: Kpis) -> float:
    """Zero for a fleet that meets the requirement, and leaves no pallet that another fleet would serve."""
    return missed(required, kpis) + _A_PALLET_LOST * float(kpis.get("unserved_by_fleet", 0))


def missed(required: Requirement, kpis: Kpis) -> float:
    """The shares by which each requirement is missed, added up. What could not be measured is not met."""
    total = 0.0
    if required.throughput_per_h:
        capacity = kpis["max_throughput_per_h"]
        total += inf if capacity is None else max(0, 1 - capacity / required.throughput_per_h)
    if required.waiting_time_s:
        waiting_s = kpis["waiting_time_s"]
        total += inf if waiting_s is None else max(0, waiting_s / required.waiting_time_s - 1)
    return total


def advice(site: AvsrsSite, ranked: Sequence[Alternative], current: str) -> str:
    best = ranked[0]
    words = _Words(site)
    rivals = [one for one in ranked if one.kpis["unserved_by_fleet"] <= best.kpis["unserved_by_fleet"]]
    sentences = words.choice(best, sorted(rivals, key=lambda one: one.kpis["fleet_cost"]), current)
    if best.name != current:
        sentences.append(words.change(best, next(one for one in ranked if one.name == current)))
    if lesser := [one for one in ranked if one not in rivals]:
        sentences.append(words.serving_less(best, lesser[0]))
    return " ".join(sentence[0].upper() + sentence[1:] for sentence in sentences)


class _Words:
    def __init__(self, site: AvsrsSite) -> None:
        self._required = site.required
        self._decision = fleet_decision(site)

    def choice(self, best: Alternative, by_size: list[Alternative], current: str) -> list[str]:
        required, wanted, named = self._required, self._wanted(), self._named(best)
        verb = "Keep" if best.name == current else "Choose"
        if not wanted:
            return [
                f"Nothing is required of the fleet, so {named} ranks first at your weights.",
                "To size it, set requirement.throughput_per_h or requirement.waiting_time_s.",
            ]
        if missed(required, best.kpis):
            busiest = best.kpis["saturated_bottleneck"] or best.kpis["bottleneck"]
            return [
                f"No fleet reaches {wanted}.",
                f"The closest is {named}, with {self._reached(best)}.",
                f"Its bottleneck is {machine_in_words(busiest)}.",
            ]
        smallest = next(one for one in by_size if not missed(required, one.kpis))
        if smallest is not best:
            return [
                f"{verb} {named}: with {self._reached(best)} it ranks first at your weights.",
                f"The smallest fleet that reaches {wanted} is {self._named(smallest)}.",
            ]
        gives, compared = f"It gives {self._reached(best)}", [best]
        if place := by_size.index(best):
            compared.append(smaller := by_size[place - 1])
            gives += f"; with {self._named(smaller)} you get {self._reached(smaller)}"
        close = [
            f"It is close: with {self._named(one)} the requirement is met in {share:.0%} of the runs, "
            "which differ in where the pallets stand."
            for one in compared
            if 0 < (share := one.kpis["requirement_met_share"]) < 1
        ]
        return [f"{verb} {named}, the smallest fleet that reaches {wanted}.", f"{gives}.", *close]

    def change(self, best: Alternative, in_use: Alternative) -> str:
        objective, price = self._decision.objectives[0], best.kpis["fleet_cost"] / in_use.kpis["fleet_cost"]
        effects = f"costs {percent(price - 1)} {'more' if price > 1 else 'less'}"
        effects = "costs the same" if price == 1 else effects
        if (before_s := in_use.kpis[objective.kpi]) and (gain_s := before_s - best.kpis[objective.kpi]):
            effects += f" and {'cuts' if gain_s > 0 else 'raises'} the {objective.label}"
            effects += f" by {amount(abs(gain_s), 's')} ({percent(gain_s / before_s)})"
        return f"Compared with today's {self._named(in_use)}, it {effects}."

    def serving_less(self, best: Alternative, lesser: Alternative) -> str:
        pallets = max(1, round(lesser.kpis["unserved_by_fleet"] - best.kpis["unserved_by_fleet"]))
        return (
            f"With {self._named(lesser)} a tier has no satellite in use, "
            f"which leaves {pallets:,} more pallet{'s' * (pallets > 1)} unserved."
        )

    def _named(self, fleet: Alternative) -> str:
        return f"{self._decision.alternatives[fleet.name]} ({fleet.name})"

    def _wanted(self) -> str:
        throughput, waiting_s = self._required.throughput_per_h, self._required.waiting_time_s
        parts = [f"{throughput:,.10g} pallets an hour"] if throughput else []
        return " and ".join(parts + ([f"a mean wait of at most {waiting_s:,.10g} s"] if waiting_s else []))

    def _reached(self, fleet: Alternative) -> str:
        parts = []
        if needed := self._required.throughput_per_h:
            capacity = fleet.kpis["max_throughput_per_h"]
            margin = f"{percent(capacity / needed - 1)} {'to spare' if capacity >= needed else 'short'}"
            parts.append(f"{capacity:,.0f} pallets an hour ({margin})")
        if limit_s := self._required.waiting_time_s:
            waiting_s = fleet.kpis["waiting_time_s"]
            margin = (
                f"{percent(waiting_s / limit_s - 1)} {'to spare' if waiting_s <= limit_s else 'too long'}"
            )
            parts.append(f"a mean wait of {amount(waiting_s, 's')} ({margin})")
        return " and ".join(parts)
