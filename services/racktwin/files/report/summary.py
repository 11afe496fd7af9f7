"""A result in words and small tables, the same on the terminal and on the page."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from math import floor, log10

from racktwin.files.report.reading import reading_lines
from racktwin.warehouse.figures.words import amount
from racktwin.warehouse.registry import decision_of, system_for
from racktwin.warehouse.vocabulary.decision import Decision, Objective
from racktwin.warehouse.vocabulary.results import Alternative, Estimate, Recommendation, Result, Sweep
from racktwin.warehouse.vocabulary.run import Run
from racktwin.warehouse.vocabulary.site import Site


@dataclass(frozen=True)
class TextTable:
    title: str
    headings: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Summary:
    sentence: str
    tables: list[TextTable]
    remarks: list[str]
    notes: list[str]
    reading: Sequence[str] = ()


def shown(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if value == int(value):
        return f"{value:,.0f}"
    return f"{value:,.1f}" if abs(value) >= 1 else f"{value:.3g}"


def titled(objective: Objective) -> str:
    return objective.label.capitalize() + (f" ({objective.unit})" if objective.unit else "")


def summary_of(site: Site, result: Result) -> Summary:
    if isinstance(result, Recommendation):
        summary = _of_recommendation(site, result)
    else:
        summary = _of_sweep(site, result) if isinstance(result, Sweep) else _of_run(site, result)
    return replace(summary, reading=reading_lines(result.reading))


def _of_run(site: Site, run: Run) -> Summary:
    system, kpis = system_for(site.kind), run.kpis
    decision = system.decision(site)
    figures = ", ".join(
        f"{objective.label}: {amount(kpis[objective.kpi], objective.unit, whole=objective.is_a_count)}"
        for objective in decision.objectives[:3]
        if kpis[objective.kpi] is not None
    )
    sentence = (
        f"With {decision.label} '{decision.in_use(site)}', {kpis['completed']:,} of {kpis['orders']:,} "
        f"orders are completed ({figures})."
    )
    rows = [[title, shown(kpis[kpi])] for kpi, title in system.headline.items()]
    return Summary(sentence, [TextTable("Key figures", ["", "This run"], rows)], [], run.notes)


def _of_recommendation(site: Site, result: Recommendation) -> Summary:
    system, ranked = system_for(site.kind), result.alternatives
    decision = system.decision(site).as_measured(ranked[0].kpis)
    comparison = comparison_of(
        decision.objectives, result, [one.name for one in ranked if system.shortfall(site, one.kpis)]
    )
    figures = [[title, *(shown(one.kpis[kpi]) for one in ranked)] for kpi, title in system.headline.items()]
    tables = [comparison, TextTable("Key figures", comparison.headings, figures)]
    return Summary(result.summary, tables, _flips(decision, result), result.run.notes)


def comparison_of(
    objectives: Sequence[Objective], result: Recommendation, falling_short: Collection[str] = ()
) -> TextTable:
    ranked = result.alternatives
    measures = {objective.kpi: titled(objective) for objective in objectives} | {"cost": "Weighted cost"}

    def verdict(one: Alternative) -> str:
        if result.verdict == "none":
            return "no advice"
        if one is ranked[0]:
            return "falls short, but least" if one.name in falling_short else "advised"
        if one.name in falling_short:
            return "falls short"
        if one.kpis.get("unserved", 0) > ranked[0].kpis.get("unserved", 0):
            return "serves less"
        return "too close to call" if one.too_close_to_call else "worse"

    headings = ["", *(one.name + (" (in use)" if one.name == result.current else "") for one in ranked)]
    rows = [
        *([title, *(_estimate(one.intervals[key]) for one in ranked)] for key, title in measures.items()),
        [
            "Cost above the advised, paired",
            "-",
            *(_estimate(one.versus_recommended["cost"]) for one in ranked[1:]),
        ],
        ["Verdict", *map(verdict, ranked)],
        ["In the Pareto set", *("yes" if one.pareto else "no" for one in ranked)],
    ]
    periods = {"days": "days", "blocks": "blocks of orders"}.get(result.interval_basis or "")
    if periods:
        beaten = (f"{one.beaten_in} of {result.periods}" for one in ranked[1:])
        rows.insert(-2, [f"Beaten on ({periods})", "-", *beaten])
        basis = f"Means, \u00b1 95% intervals that cover how the {result.periods:,} {periods} differ"
    elif result.replications > 1:
        basis = (
            f"Means of {result.replications} runs of these very orders, \u00b1 95% for the machines' scatter"
        )
    else:
        basis = "One run, so no intervals"
    return TextTable(basis, headings, rows)


def _estimate(estimate: Estimate) -> str:
    """With as many places as the mean or its margin needs. What does not vary has no margin."""
    if estimate.mean is None:
        return "-"
    margin = 0 if estimate.high is None else estimate.high - estimate.mean
    margin = margin if margin >= 5e-5 else 0
    if not margin and float(estimate.mean).is_integer():
        return f"{estimate.mean:,.0f}"
    places = min(4, max(1, *(-floor(log10(size)) for size in (abs(estimate.mean) / 10 or 1, margin or 1))))
    return f"{estimate.mean:,.{places}f}" + (f" \u00b1\u00a0{margin:,.{places}f}" if margin else "")


def _ratio(value: float) -> str:
    """To three figures, and never with an exponent."""
    return f"{Decimal(f'{value:.3g}'):,f}"


def _flips(decision: Decision, result: Recommendation) -> list[str]:
    first, second = (objective.weight_key for objective in decision.objectives[:2])
    if result.verdict == "none" or (len(decision.objectives) > 2 and not result.weights[first]):
        return []
    if not result.break_even:
        return [f"No value of {second} changes the answer."]
    return [
        f"Yours are {first} = {shown(result.weights[first])} and {second} = {shown(result.weights[second])}.",
        *(
            f"'{point.below}' beats '{point.above}' once {second} is more than {_ratio(1 / point.ratio)} times "
            f"{first} (break-even ratio {_ratio(point.ratio)})."
            for point in result.break_even
        ),
    ]


def _of_sweep(site: Site, sweep: Sweep) -> Summary:
    objectives, keys = decision_of(site).objectives, list(sweep.runs[0].settings)
    rows = [
        [
            *map(str, point.settings.values()),
            *(shown(point.kpis[objective.kpi]) for objective in objectives),
            shown(point.kpis["unserved"]),
        ]
        for point in sweep.runs
    ]
    tables = [TextTable("Each combination", [*keys, *map(titled, objectives), "Unserved"], rows)]
    if sweep.slopes:
        rows = [
            [
                slope.key,
                ", ".join(map(str, slope.settings.values())) or "-",
                *(shown(slope.per_step[objective.kpi]) for objective in objectives),
            ]
            for slope in sweep.slopes
        ]
        tables.append(TextTable("Mean change for one step", ["Of", "At", *map(titled, objectives)], rows))
    runs = len(sweep.runs) * sweep.replications
    sentence = f"{len(sweep.runs):,} combinations of {', '.join(keys)}, in {runs:,} runs."
    return Summary(sentence, tables, [], sweep.notes)
