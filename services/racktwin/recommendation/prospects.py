"""What a rule would gain that the site's PLC does not know."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from racktwin.recommendation.ranking import rank
from racktwin.recommendation.wording import effects_on
from racktwin.warehouse.registry import decision_of
from racktwin.warehouse.vocabulary.results import Estimate, Prospect, Recommendation
from racktwin.warehouse.vocabulary.run import Run
from racktwin.warehouse.vocabulary.site import Site


def with_prospect(
    site: Site, result: Recommendation, name: str, runs: Mapping[str, Sequence[Run]]
) -> Recommendation:
    """It is paired with the advised alternative's first replications, and changes no advice."""
    if result.verdict == "none":
        return result
    advised, decision = result.recommended, decision_of(site).as_measured(runs[name][0].kpis)
    decision = replace(decision, alternatives=decision.known)
    pair = rank(
        site, {advised: runs[advised][: len(runs[name])], name: runs[name]}, result.seed, decision, advised
    )
    best, other = pair.alternatives
    opening = f"'{name}' ({decision.alternatives[name]}) is not in {decision.list_key}, so it is not advised."
    if best.name == name:
        prospect = Prospect(
            name, best.kpis, {key: _reversed(one) for key, one in other.versus_recommended.items()}
        )
        notes = [f"{opening} Compared with '{advised}', it {effects_on(other, decision, pair)}."]
        notes += [note for note in runs[name][0].notes if note not in result.notes]
    else:
        prospect = Prospect(name, other.kpis, other.versus_recommended)
        notes = [f"{opening} At your weights it would gain nothing sure on '{advised}'."]
    run = replace(result.run, notes=[*result.notes, *notes])
    return replace(result, prospects=[*result.prospects, prospect], run=run)


def _reversed(difference: Estimate) -> Estimate:
    ends = (difference.mean, difference.high, difference.low)
    return Estimate(*(None if value is None else 0 - value for value in ends))
