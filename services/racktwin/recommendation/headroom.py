"""How far demand can grow before the plant gives way, and before the advice changes."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, Literal, NamedTuple

from racktwin.errors import InputError
from racktwin.recommendation.choice import FEW_UNSERVED
from racktwin.warehouse.figures.kpis import rounded, unserved_share
from racktwin.warehouse.figures.words import amount
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.results import Recommendation
from racktwin.warehouse.vocabulary.run import Record, Run
from racktwin.warehouse.vocabulary.site import Site

Limit = Literal["saturation", "requirement", "unserved"]

# Demand is tried in whole steps of 5% of the file's.
STEPS = 20
_LEAST_STEP = 2
# Assumed: a day's last order always ends a little after it was released.
_OVERRUN_SHARE, _LEAST_OVERRUN_S = 0.05, 600


@dataclass(frozen=True)
class Headroom:
    summary: str
    recommended: str
    """The alternative that `recommend` advises, under which the plant was grown."""
    growth: float | None
    """The most that was found to hold: 0.4 for 40% more, and below 0 if today's demand is too much already."""
    limit: Limit | None
    """What happens one step beyond. None if nothing did, up to `tried_up_to`."""
    machine: str | None
    flip_growth: float | None
    flips_to: str | None
    tried_up_to: float
    steps: list[Record]
    notes: list[str]
    reading: Record | None = None

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


class _Trial(NamedTuple):
    limit: Limit | None
    run: Run | None
    """None where the rack cannot even hold the opening stock."""


def headroom_of(
    site: Site,
    advised: Recommendation,
    run_at: Callable[[float], Run],
    advice_at: Callable[[float], str],
    most_factor: float,
) -> Headroom:
    """`run_at` runs the advised alternative at a demand factor, and `advice_at` says what would replace it there."""
    if advised.verdict == "none":
        return Headroom(
            advised.summary, advised.recommended, None, None, None, None, None, 0, [], advised.notes
        )
    system, today = system_for(site.kind), advised.run
    trials: dict[int, _Trial] = {}

    def fails(step: int) -> bool:
        if step not in trials:
            try:
                run = today if step == STEPS else run_at(step / STEPS)
                grown = site.with_setting(
                    "workload.demand_factor", site.workload.demand_factor * step / STEPS
                )
                trials[step] = _Trial(_limit(grown, run, today), run)
            except InputError:
                trials[step] = _Trial("unserved", None)
        return trials[step].limit is not None

    top = max(STEPS, int(most_factor * STEPS))
    if fails(STEPS):
        holds = next((step for step in (15, 10, 5, _LEAST_STEP) if not fails(step)), None)
        failing: int | None = _LEAST_STEP if holds is None else _bisected(holds, STEPS, fails)
    else:
        failing = _first(fails, top)
    flips = cache(lambda step: advice_at(step / STEPS))
    reach = top if failing is None else max(STEPS, failing)
    flip = _first(lambda step: flips(step) != advised.recommended, reach)
    end = trials[failing] if failing else _Trial(None, None)
    machine = end.run.kpis["bottleneck"] if end.run and end.limit != "unserved" else None
    holding = failing - 1 if failing and failing - 1 in trials else None
    sentences = (
        _limit_in_words(advised.recommended, holding, end, machine and system.machine_in_words(machine), top),
        _flip_in_words(flip, flip and flips(flip), reach),
    )
    return Headroom(
        summary=" ".join(filter(None, sentences)),
        recommended=advised.recommended,
        growth=holding and _growth(holding),
        limit=end.limit,
        machine=machine,
        flip_growth=flip and _growth(flip),
        flips_to=flips(flip) if flip else None,
        tried_up_to=_growth(max(trials)),
        steps=[_record(site, step, trial) for step, trial in sorted(trials.items())],
        notes=list(advised.notes),
    )


def _growth(step: int) -> float:
    return rounded(step / STEPS - 1)


def _limit(site: Site, run: Run, today: Run) -> Limit | None:
    if unserved_share(run.kpis) > unserved_share(today.kpis) + FEW_UNSERVED:
        return "unserved"
    if run.periods and run.periods.overrun_s > max(_LEAST_OVERRUN_S, _OVERRUN_SHARE * run.periods.day_s):
        return "saturation"
    return "requirement" if system_for(site.kind).shortfall(site, run.kpis) else None


def _first(is_past: Callable[[int], bool], top: int) -> int | None:
    """The first step above today's at which it holds, taking it to go on holding from there."""
    low = STEPS
    for high in sorted({min(top, step) for step in (30, 40, 60, top)} - {STEPS}):
        if is_past(high):
            return _bisected(low, high, is_past)
        low = high
    return None


def _bisected(low: int, high: int, is_past: Callable[[int], bool]) -> int:
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return high


def _record(site: Site, step: int, trial: _Trial) -> Record:
    kpis, periods = (trial.run.kpis, trial.run.periods) if trial.run else ({}, None)
    names = ("orders", "unserved", system_for(site.kind).decision(site).objectives[0].kpi, "bottleneck")
    overrun = {"overrun_s": periods and rounded(periods.overrun_s)}
    return (
        {"growth": _growth(step), "limit": trial.limit} | overrun | {name: kpis.get(name) for name in names}
    )


def _limit_in_words(rule: str, holding: int | None, end: _Trial, machine: str | None, top: int) -> str:
    if end.limit is None:
        return (
            f"With '{rule}' the plant keeps up with {_growth(top):.0%} more demand, the most that was tried."
        )
    periods = end.run and end.run.periods
    what = {
        "saturation": f"a day's work runs {amount(periods.overrun_s if periods else 0, 's')} past the day's end",
        "requirement": "it misses its requirement",
        "unserved": "the rack or its stock no longer serves the orders",
    }[end.limit]
    first = f" The first to give way is {machine}." if machine else ""
    if holding is None:
        return f"With '{rule}' the plant fails even at a tenth of this demand: {what}.{first}"
    if holding < STEPS:
        return (
            f"With '{rule}' the plant has no headroom: it copes only with {-_growth(holding):.0%} less demand. "
            f"Above that, {what}.{first}"
        )
    room = (
        f"demand can grow by {_growth(holding):.0%}"
        if holding > STEPS
        else "the plant just copes with today's demand"
    )
    return f"With '{rule}' {room}. At {_growth(holding + 1):.0%} more, {what}.{first}"


def _flip_in_words(flip: int | None, to: object, reach: int) -> str:
    if flip:
        return f"The advice changes to '{to}' at {_growth(flip):.0%} more."
    return "The advice holds that far." if reach > STEPS else ""
