"""Running no more replications than the answer needs.

A look at the runs so far is one more chance to be misled. So an early look ends the runs only on evidence at 0.1%,
against the final 2.5%: the rule of Haybittle and Peto, which adds at most 0.1 points a look to the error rate.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from math import sqrt
from typing import cast

import numpy as np

from racktwin.warehouse.figures.kpis import unserved_share
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.run import Run
from racktwin.warehouse.vocabulary.site import Site

# After so many replications: Student's t at a one-sided 0.1%.
_LOOKS = {4: 10.215, 6: 5.894}


def rounds(most: int, is_settled: Callable[[], bool] | None) -> Iterator[range]:
    """The replications to run next. Without `is_settled`, all at once."""
    done = 0
    for count in (count for count in _LOOKS if count < most):
        if is_settled is not None:
            yield range(done, count)
            if is_settled():
                return
            done = count
    yield range(done, most)


def is_settled(site: Site, decision: Decision, runs: Mapping[str, Sequence[Run]], *, is_own: bool) -> bool:
    """Whether one alternative surely beats each other, allowing for the gain that the larger change must have."""
    system, current = system_for(site.kind), decision.in_use(site)
    every = [run.kpis for its in runs.values() for run in its]
    # Where some serve less or fall short, cost does not decide.
    if len({(unserved_share(kpis), is_own and system.shortfall(site, kpis)) for kpis in every}) > 1:
        return False
    weights = {
        one.kpi: weight
        for one in decision.as_measured(every[0]).objectives
        if (weight := cast(float, site.setting(one.weight_key)))
    }
    if any(kpis[kpi] is None for kpis in every for kpi in weights):
        return False
    costs = {
        name: np.array([sum(run.kpis[kpi] * weights[kpi] for kpi in weights) for run in its], dtype=float)
        for name, its in runs.items()
    }

    def beats(ours: str, theirs: str) -> bool:
        extra = costs[theirs] - costs[ours]
        larger = np.sign(decision.changes(site, current, ours) - decision.changes(site, current, theirs))
        bar = larger * site.min_gain * abs(costs[theirs if larger > 0 else ours].mean())
        return bool(extra.mean() - _LOOKS[len(extra)] * extra.std(ddof=1) / sqrt(len(extra)) > bar)

    return any(all(beats(ours, theirs) for theirs in costs if theirs != ours) for ours in costs)
