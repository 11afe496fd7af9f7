"""Ranking the alternatives by the manager's weights, on the same orders and the same random numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import cast

from racktwin.recommendation.choice import MOST_UNSERVED, Standing, choose
from racktwin.recommendation.evidence import (
    FEWEST_RUNS,
    basis_of,
    cost_of,
    estimate,
    is_borne_out,
    is_sure,
    periods_won,
    samples_of,
)
from racktwin.recommendation.frontier import break_evens, folded, pareto_set
from racktwin.recommendation.wording import no_advice, summary
from racktwin.warehouse.figures.kpis import averaged, unserved_share
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.results import Alternative, Estimate, Recommendation
from racktwin.warehouse.vocabulary.run import Run
from racktwin.warehouse.vocabulary.site import Site

DEFAULT_REPLICATIONS = 10
_TASKS_AN_ALTERNATIVE = 200_000


def default_replications(tasks: int) -> int:
    """A long workload averages out its own noise, so it gets fewer."""
    return max(FEWEST_RUNS, min(DEFAULT_REPLICATIONS, _TASKS_AN_ALTERNATIVE // max(1, tasks)))


def rank(
    site: Site,
    runs: Mapping[str, Sequence[Run]],
    seed: int,
    decision: Decision | None = None,
    current: str | None = None,
) -> Recommendation:
    """`runs` gives each alternative's replications, the n-th of each from the same random numbers.

    A live `decision` is ranked by cost alone: the system's requirements and advice are about its own.
    `current` stands in for the alternative that the site has in use.
    """
    system, is_own = system_for(site.kind), decision is None
    decision = (decision or system.decision(site)).as_measured(next(iter(runs.values()))[0].kpis)
    current = current or decision.in_use(site)
    means = {name: averaged([run.kpis for run in runs[name]]) for name in runs}
    means = system.compared(site, means, current) if is_own else means
    weights = {one.weight_key: cast(float, site.setting(one.weight_key)) for one in decision.objectives}
    basis = basis_of(runs, decision, site.advice.orders)
    samples = {name: samples_of(runs[name], decision.objectives, basis) for name in runs}
    measured = [
        one for one in decision.objectives if any(kpis[one.kpi] is not None for kpis in means.values())
    ]
    priced = {one.kpi: weights[one.weight_key] for one in measured if weights[one.weight_key]}
    for its in samples.values():
        its["cost"] = cost_of(its, priced or {one.kpi: 0.0 for one in (measured or decision.objectives)[:1]})
    intervals = {name: {key: estimate(sample) for key, sample in samples[name].items()} for name in runs}
    points = {name: tuple(_or_worst(intervals[name][one.kpi]) for one in measured) for name in runs}
    pareto = pareto_set(points)
    standings = {
        name: Standing(
            unserved_share(means[name]),
            system.shortfall(site, means[name]) if is_own else 0,
            _or_worst(intervals[name]["cost"]),
            name not in pareto,
            decision.changes(site, current, name),
        )
        for name in runs
    }

    def extra(name: str, than: str, key: str = "cost") -> Estimate:
        return estimate(samples[name][key].minus(samples[than][key]))

    def gains(old: str, new: str) -> bool:
        return is_borne_out(samples[old]["cost"].minus(samples[new]["cost"]))

    best = choose(standings, current, gains, site.min_gain)
    is_advice = standings[best].unserved_share <= MOST_UNSERVED and decision.objectives[0] in measured
    best = best if is_advice else current
    rivals = [
        name
        for name, one in standings.items()
        if one.shortfall == standings[best].shortfall and one.unserved_share <= standings[best].unserved_share
    ]
    order = sorted(runs, key=lambda name: (name != best, name not in rivals, standings[name].merit))
    # Where the cost is a price, which no day changes, the days are compared by the first objective.
    periods = runs[best][0].periods
    judged = "cost" if periods and periods.figures.keys() & priced else decision.objectives[0].kpi
    alternatives = [
        Alternative(
            name=name,
            rank=place,
            cost=intervals[name]["cost"].mean,
            kpis=means[name],
            intervals=intervals[name],
            versus_recommended={key: extra(name, best, key) for key in samples[name]},
            too_close_to_call=place > 1
            and name in rivals
            and standings[name].cost < inf
            and not is_sure(extra(name, best)),
            pareto=name in pareto,
            beaten_in=periods_won(samples[name][judged].minus(samples[best][judged])) if place > 1 else None,
        )
        for place, name in enumerate(order, 1)
    ]
    comparable = {name: points[name] for name in order if name in rivals and inf not in points[name]}
    has_a_ratio = is_advice and comparable and len(measured) == len(decision.objectives)
    result = Recommendation(
        recommended=best,
        summary="",
        setting=decision.key,
        current=current,
        too_close_to_call=any(alternative.too_close_to_call for alternative in alternatives),
        alternatives=alternatives,
        pareto=pareto,
        break_even=break_evens(folded(comparable, [*weights.values()])) if has_a_ratio else [],
        weights=weights,
        replications=len(runs[best]),
        seed=seed,
        model_version=site.calibration.version,
        run=runs[best][0],
        verdict="none" if not is_advice else "keep" if best == current else "switch",
        interval_basis=basis,
        periods=periods.count if periods and basis in ("days", "blocks") else None,
    )
    if not is_advice:
        return replace(result, summary=no_advice(decision, result))
    own = system.advice(site, alternatives, current) if is_own else None
    return replace(result, summary=summary(decision, result, own, judged, site.min_gain))


def _or_worst(found: Estimate) -> float:
    """What could not be measured never counts as zero."""
    return inf if found.mean is None else found.mean
