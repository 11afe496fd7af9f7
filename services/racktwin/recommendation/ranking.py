"""Ranking the alternatives by the manager's weights, replication against replication."""

from collections.abc import Mapping, Sequence
from math import sqrt
from statistics import fmean, stdev
from typing import cast

from racktwin.recommendation.frontier import break_evens, folded, pareto_set
from racktwin.recommendation.wording import sentence
from racktwin.warehouse.decision import Decision
from racktwin.warehouse.kpis import averaged, rounded
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.results import Alternative, Estimate, Recommendation
from racktwin.warehouse.run import Run
from racktwin.warehouse.site import Site

DEFAULT_REPLICATIONS = 10
_FEWEST_REPLICATIONS = 3
_TASKS_AN_ALTERNATIVE = 200_000


def default_replications(tasks: int) -> int:
    """A long workload averages out its own noise, so it gets fewer."""
    return max(_FEWEST_REPLICATIONS, min(DEFAULT_REPLICATIONS, _TASKS_AN_ALTERNATIVE // max(1, tasks)))


def estimate(samples: Sequence[float]) -> Estimate:
    """The mean with its 95% Student's t interval."""
    from scipy.special import stdtrit

    mean = fmean(samples)
    if len(samples) == 1:
        return Estimate(rounded(mean), None, None)
    margin = float(stdtrit(len(samples) - 1, 0.975)) * stdev(samples) / sqrt(len(samples))
    return Estimate(rounded(mean), rounded(mean - margin), rounded(mean + margin))


def rank(
    site: Site, runs: Mapping[str, Sequence[Run]], seed: int, decision: Decision | None = None
) -> Recommendation:
    """`runs` gives each alternative's replications, the n-th of each from the same random numbers.

    A live `decision` is ranked by cost alone: the system's requirements and advice are about its own.
    """
    system = system_for(site.kind)
    is_own = decision is None
    decision = decision or system.decision(site)
    current = decision.in_use(site)
    means = {name: averaged([run.kpis for run in runs[name]]) for name in runs}
    shortfall = {name: system.shortfall(site, means[name]) if is_own else 0 for name in runs}
    weights = {one.weight_key: cast(float, site.setting(one.weight_key)) for one in decision.objectives}
    samples: dict[str, dict[str, list[float]]] = {}
    for name, its_runs in runs.items():
        measured = {one.kpi: [run.kpis[one.kpi] or 0.0 for run in its_runs] for one in decision.objectives}
        costs = [
            sum(weight * value for weight, value in zip(weights.values(), values, strict=True))
            for values in zip(*measured.values(), strict=True)
        ]
        samples[name] = measured | {"cost": costs}
    intervals = {name: {key: estimate(values) for key, values in samples[name].items()} for name in runs}
    points = {name: tuple(intervals[name][one.kpi].mean for one in decision.objectives) for name in runs}
    pareto = pareto_set(points)
    # A tie goes to an alternative that nothing dominates, then to the rule in use: change needs a reason.
    order = sorted(
        runs,
        key=lambda name: (
            shortfall[name],
            intervals[name]["cost"].mean * (1 - decision.margin * (name == current)),
            name not in pareto,
            name != current,
        ),
    )
    alternatives = []
    for place, name in enumerate(order, 1):
        versus = {
            key: estimate([ours - best for ours, best in zip(values, samples[order[0]][key], strict=True)])
            for key, values in samples[name].items()
        }
        least_extra_cost = versus["cost"].mean if versus["cost"].low is None else versus["cost"].low
        alternatives.append(
            Alternative(
                name=name,
                rank=place,
                cost=intervals[name]["cost"].mean,
                kpis=means[name],
                intervals=intervals[name],
                versus_recommended=versus,
                too_close_to_call=place > 1
                and least_extra_cost <= 0
                and shortfall[name] == shortfall[order[0]],
                pareto=name in pareto,
            )
        )
    return Recommendation(
        recommended=order[0],
        summary=(is_own and system.advice(site, alternatives, current))
        or sentence(decision, alternatives, current),
        setting=decision.key,
        current=current,
        too_close_to_call=any(alternative.too_close_to_call for alternative in alternatives),
        alternatives=alternatives,
        pareto=pareto,
        break_even=break_evens(
            folded(
                {name: points[name] for name in order if shortfall[name] == shortfall[order[0]]},
                [*weights.values()],
            )
        ),
        weights=weights,
        replications=len(runs[order[0]]),
        seed=seed,
        model_version=site.calibration.version,
        run=runs[order[0]][0],
    )
