"""The optimised sequence of a workload: the best simple rule, improved wave by wave, then checked as a whole."""

from collections.abc import Iterator

from racktwin.warehouse.mls.sequencing.greedy import HASTES, USUAL_HASTE
from racktwin.warehouse.mls.sequencing.race import Race
from racktwin.warehouse.mls.sequencing.rules import ARRIVAL, simple_rules
from racktwin.warehouse.mls.sequencing.spells import day_by_day, waves_of
from racktwin.warehouse.mls.sequencing.swarm import Permutation, Scored
from racktwin.warehouse.mls.sequencing.trial import Trial
from racktwin.warehouse.mls.sequencing.wave import FINALISTS, VERIFYING_RUNS, Wave
from racktwin.warehouse.mls.site import Method, MlsSite
from racktwin.warehouse.mls.workload import Sequenced

_FEW_ORDERS = 20
_MOST_SIMULATIONS = 2000
_LINES_A_RUN = 20
"""What setting a run up costs, in lines."""
_METHODS: dict[Method, str] = {
    "greedy": "the best of the greedy rule's tries",
    "random": "random search",
    "swarm": "the swarm on the simulator",
    "surrogate": "the swarm on the surrogate",
}
_NO_WAIT = "No order has to wait for a station, so there is nothing to sequence."


def method_for(site: MlsSite, orders: int) -> Method:
    """docs/papers/mls.md compares them, and docs/mls.md gives the reasons for `auto`."""
    if site.sequencing.method != "auto":
        return site.sequencing.method
    if orders < _FEW_ORDERS:
        return "swarm"
    return "greedy" if site.surrogate is None else "surrogate"


def optimised(trial: Trial) -> Sequenced:
    """One sequence for all replications, found without their random numbers."""
    race, most = Race(trial), trial.site.sequencing.wave_orders
    rules = simple_rules(trial.site, trial.work.orders)
    arrival = next(iter(rules))
    if not race.is_long and not waves_of(race.outcomes(arrival), most):
        return Sequenced(list(arrival), [_NO_WAIT])
    rule = race.best(list(rules))
    if not (groups := waves_of(race.outcomes(rule), most)) and rule == arrival:
        return Sequenced(list(arrival), [_NO_WAIT])
    improved = dict(_improved(trial, race, rule, groups))
    best = race.challenged(rule, list(improved))
    if best != rule:
        note = f"The sequence comes from {improved[best]}. It beats the best simple rule, {rules[rule]}."
    elif rules[rule] == ARRIVAL:
        note = "No sequence that was tried beats the order of arrival, so it is kept."
    else:
        note = f"The sequence is a simple rule, {rules[rule]}: no other that was tried beats it."
    return Sequenced(day_by_day(best, race.outcomes(best)), [note])


def _improved(
    trial: Trial, race: Race, rule: Permutation, groups: list[list[int]]
) -> Iterator[tuple[Permutation, str]]:
    """The rule's sequence with each wave rearranged within its own turns, and where that comes from."""
    site, outcomes, turn_of = trial.site, race.outcomes(rule), {index: at for at, index in enumerate(rule)}
    members: dict[Wave, list[int]] = {}
    for group in groups:
        # Behind a backlog, all that was released by the wave's turn is there to choose from.
        in_turn = sorted(group, key=turn_of.__getitem__)
        members[Wave(trial.part(in_turn, outcomes[group[0]].opened_ms or 0))] = in_turn
    longest = sorted(members, key=lambda wave: -wave.trial.lines)[: site.sequencing.searched_waves]
    methods = {wave: method_for(site, len(wave.given)) for wave in longest}
    found = {wave: _searched(site, wave, method) for wave, method in methods.items()}
    how = " and ".join(map(_METHODS.__getitem__, sorted({*methods.values()})))

    def whole(chosen: dict[Wave, Permutation]) -> Permutation:
        sequence = list(rule)
        for wave, within in chosen.items():
            for index, place in zip(members[wave], within, strict=True):
                sequence[turn_of[index]] = members[wave][place]
        return tuple(sequence)

    if len(found) == len(members):
        yield whole(found), how
        return
    how = f"{how} in the longest {len(found):,} of {len(members):,} waves"
    yield whole(found), how
    haste = USUAL_HASTE if trial.rates.order_s else 0
    if longest:
        haste = min(HASTES, key=lambda one: sum(wave.by_haste[one] for wave in longest))
    rest = {wave: wave.greedy.sequence(0, haste) for wave in members if wave not in found}
    yield whole(found | rest), f"{how}, and from the greedy rule in the rest" if found else "the greedy rule"


def _searched(site: MlsSite, wave: Wave, method: Method) -> Permutation:
    """The effort is counted in scores, not in seconds, so that a seed always gives the same answer."""
    simulations = min(_MOST_SIMULATIONS, site.sequencing.simulated_lines // (wave.trial.lines + _LINES_A_RUN))
    budget = site.sequencing.surrogate_scores if method == "surrogate" else simulations
    scored: Scored = []
    for generation in wave.search(method):
        scored += generation
        if len(scored) >= budget:
            break
    return wave.verified(scored, max(1, min(VERIFYING_RUNS, simulations // (2 * FINALISTS))))
