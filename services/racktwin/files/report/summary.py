"""A result in words and small tables, the same on the terminal and on the page."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from racktwin.files.report.reading import reading_lines
from racktwin.warehouse.decision import Decision, Objective
from racktwin.warehouse.registry import decision_of, system_for
from racktwin.warehouse.results import Alternative, Estimate, Recommendation, Result, Sweep
from racktwin.warehouse.run import Run
from racktwin.warehouse.site import Site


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
        f"{objective.label}: {shown(kpis[objective.kpi])} {objective.unit}".rstrip()
        for objective in decision.objectives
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
    decision = system.decision(site)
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
        if one is ranked[0]:
            return "falls short, but least" if one.name in falling_short else "best"
        if one.name in falling_short:
            return "falls short"
        return "too close to call" if one.too_close_to_call else "worse"

    headings = ["", *(one.name + (" (in use)" if one.name == result.current else "") for one in ranked)]
    rows = [
        *([title, *(_estimate(one.intervals[key]) for one in ranked)] for key, title in measures.items()),
        [
            "Cost above the best, paired",
            "-",
            *(_estimate(one.versus_recommended["cost"]) for one in ranked[1:]),
        ],
        ["Verdict", *map(verdict, ranked)],
        ["In the Pareto set", *("yes" if one.pareto else "no" for one in ranked)],
    ]
    basis = (
        f"Means of {result.replications} replications, \u00b1 their 95% intervals"
        if result.replications > 1
        else "One replication, so no intervals"
    )
    return TextTable(basis, headings, rows)


def _estimate(estimate: Estimate) -> str:
    places = 1 if abs(estimate.mean) >= 10 else 2
    margin = "" if estimate.high is None else f" \u00b1 {estimate.high - estimate.mean:,.{places}f}"
    return f"{estimate.mean:,.{places}f}{margin}"


def _flips(decision: Decision, result: Recommendation) -> list[str]:
    first, second = (objective.weight_key for objective in decision.objectives[:2])
    if not result.break_even:
        return [f"No value of {second} changes the answer."]
    return [
        f"Yours are {first} = {shown(result.weights[first])} and {second} = {shown(result.weights[second])}.",
        *(
            f"'{point.below}' beats '{point.above}' once {second} is more than {1 / point.ratio:,.3g} times "
            f"{first} (break-even ratio {point.ratio:.3g})."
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
                *map(shown, slope.per_step.values()),
            ]
            for slope in sweep.slopes
        ]
        tables.append(TextTable("Mean change for one step", ["Of", "At", *map(titled, objectives)], rows))
    runs = len(sweep.runs) * sweep.replications
    sentence = f"{len(sweep.runs):,} combinations of {', '.join(keys)}, in {runs:,} runs."
    return Summary(sentence, tables, [], sweep.notes)
