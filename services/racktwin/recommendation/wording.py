"""The answer in a manager's words: what is not served, what to do, and how sure that is."""

from racktwin.recommendation.choice import FEW_UNSERVED, MOST_UNSERVED
from racktwin.recommendation.evidence import FEWEST_RUNS
from racktwin.warehouse.figures.kpis import unserved_share
from racktwin.warehouse.figures.words import amount, listed, percent
from racktwin.warehouse.vocabulary.decision import Decision, Objective
from racktwin.warehouse.vocabulary.results import Alternative, Recommendation
from racktwin.warehouse.vocabulary.run import Kpis

_EFFECTS_TOLD = 3
_CAUSES = {
    "missing_stock": "the stock is missing",
    "stranded_stock": "the stock is behind a machine that is out of use",
    "rack_full": "the rack has no room",
    "unreachable_position": "their place is behind a machine that is out of use",
    "too_heavy": "a piece is heavier than a handler takes",
    "too_large": "a line is too large",
    "position_taken": "their place is taken",
}
_SCATTER = {
    "days": "the scatter from day to day",
    "blocks": "the scatter between blocks of orders",
    "replications": "the machines' own scatter",
}


def no_advice(decision: Decision, result: Recommendation) -> str:
    kpis = result.alternatives[0].kpis
    if unserved_share(kpis) == 1:
        return f"None of the orders could be served{_cause(kpis)}, so there is no advice."
    if unserved_share(kpis) > MOST_UNSERVED:
        return f"No advice: {_unserved(kpis)}. Mend that first, since the rest says little about the plant."
    cause = f"{_unserved(kpis)}, and " if kpis["unserved"] else ""
    return f"No advice: {cause}no order that was served has a {decision.objectives[0].label} to compare."


def summary(decision: Decision, result: Recommendation, own: str | None, judged: str, min_gain: float) -> str:
    """`own` is the kind's sentence, if it has one. `judged` is the KPI by which periods were won, or the cost."""
    best, *others = result.alternatives
    # Whoever must change wants to know what they gain; whoever need not, what they would lose.
    rival = next((one for one in others if one.name == result.current), others[0])
    is_all_alike = all(not found.mean for one in others for found in one.versus_recommended.values())
    sentences = [own or _choice(decision, result, rival, is_all_alike)]
    if unserved_share(best.kpis) > FEW_UNSERVED:
        sentences.insert(0, f"{_unserved(best.kpis)}; what follows is for the rest.")
    if not is_all_alike:
        sentences += [_periods_won(decision, result, rival, judged), _doubt(result, min_gain)]
    # One run is all that a kind takes by itself where nothing is drawn.
    has_scatter = decision.is_for_the_day or result.replications > 1
    if (
        result.verdict == "switch"
        and has_scatter
        and not result.periods
        and result.replications < FEWEST_RUNS
    ):
        sentences.append(f"To be sure of it, run {FEWEST_RUNS} replications or more.")
    return " ".join(filter(None, sentences))


def _unserved(kpis: Kpis) -> str:
    share = percent(unserved_share(kpis))
    return f"{kpis['unserved']:,.0f} of {kpis['orders']:,.0f} orders ({share}) cannot be served{_cause(kpis)}"


def _cause(kpis: Kpis) -> str:
    reason = kpis.get("unserved_cause")
    return f", mainly because {_CAUSES.get(reason, f'they were {reason}')}" if reason else ""


def _choice(decision: Decision, result: Recommendation, rival: Alternative, is_all_alike: bool) -> str:
    best = result.alternatives[0]
    advice = f"{'Keep' if best.name == result.current else 'Switch to'} {decision.label} '{best.name}'"
    if is_all_alike:
        return f"{advice}: on these orders every {decision.label} gives the same result."
    return (
        f"{advice} ({decision.alternatives[best.name]}). Compared with '{rival.name}' "
        f"({decision.alternatives[rival.name]}), it {effects_on(rival, decision, result)}."
    )


def effects_on(rival: Alternative, decision: Decision, result: Recommendation) -> str:
    """What the advised alternative does to the rival's figures."""
    best = result.alternatives[0]

    def importance(objective: Objective) -> float:
        return abs((rival.versus_recommended[objective.kpi].mean or 0) * result.weights[objective.weight_key])

    told = sorted(decision.objectives, key=importance, reverse=True)[:_EFFECTS_TOLD]
    effects = [_effect(one, rival) for one in decision.objectives if one in told]
    if (more := rival.kpis.get("unserved", 0) - best.kpis.get("unserved", 0)) > 0:
        effects.insert(0, f"serves {max(1, round(more)):,} more of the orders")
    return listed([*filter(None, effects)] or ["does better"])


def _effect(objective: Objective, rival: Alternative) -> str:
    saved, before = rival.versus_recommended[objective.kpi].mean, rival.intervals[objective.kpi].mean
    if saved is None or before is None:
        return ""
    if not saved:
        return f"leaves {objective.label} unchanged"
    share = f" ({percent(saved / before)})" if before > 0 else ""
    size = amount(abs(saved), objective.unit, whole=objective.is_a_count)
    return f"{'cuts' if saved > 0 else 'raises'} {objective.label} by {size}{share}"


def _periods_won(decision: Decision, result: Recommendation, rival: Alternative, judged: str) -> str:
    if not rival.beaten_in:
        return ""
    subject = "It" if judged == "cost" else f"Its {decision.objectives[0].label}"
    periods = "days" if result.interval_basis == "days" else "blocks of orders"
    return (
        f"{subject} is better on {rival.beaten_in:,} of {result.periods:,} {periods}, against '{rival.name}'."
    )


def _doubt(result: Recommendation, min_gain: float) -> str:
    best, *others = result.alternatives
    if not (close := [one for one in others if one.too_close_to_call]):
        return ""
    cheapest = min(close, key=lambda one: one.cost or 0)
    extra = cheapest.versus_recommended["cost"]
    if not best.cost or (extra.mean or 0) >= 0:
        return f"At your weights it is too close to call against {listed([repr(one.name) for one in close])}."
    share = -(extra.mean or 0) / abs(best.cost)
    if share < min_gain:
        why = f"a change must gain {min_gain:.0%} or more (advice.min_gain)"
    elif cheapest.beaten_in == 0:
        why = f"the {result.replications} replications differ too much to be sure of that"
    else:
        why = f"that is within {_SCATTER[result.interval_basis or 'replications']}"
    return f"'{cheapest.name}' looks {percent(share)} cheaper, but {why}, so it is too close to call."
