"""The HTML report. Its script is inlined, because plant networks are offline."""

import re
from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from racktwin.files.report import charts
from racktwin.files.report.summary import Summary, TextTable, shown, summary_of, titled
from racktwin.warehouse.registry import decision_of, system_for
from racktwin.warehouse.vocabulary.results import Recommendation, Result, Sweep, run_of
from racktwin.warehouse.vocabulary.run import Record, Run
from racktwin.warehouse.vocabulary.site import Site

_BUSIEST_SHOWN = 10
_ROWS_SHOWN = 25
_UNSERVED_SHOWN = 100
_UNITS = {"s": "s", "min": "min", "h": "h", "m": "m", "mm": "mm", "kg": "kg", "kj": "kJ"}


def page(site: Site, result: Result) -> str:
    decision, run = decision_of(site), run_of(result)
    lead: dict[str, Any] = {}
    if isinstance(result, Recommendation) and result.verdict != "none":
        lead["The trade-off: lower and further left is better"] = charts.trade_off(
            decision.as_measured(result.alternatives[0].kpis).objectives, result
        )
    if isinstance(result, Sweep):
        lead = _sweep_charts(site, result)
    pictures: dict[str, Any] = {}
    if run and run.heatmap:
        pictures[f"{run.heatmap.title} (pink: out of use)"] = charts.heat_map(run.heatmap)
    if run and run.timeline:
        pictures[run.timeline.title] = charts.timeline(run.timeline)
    pictures |= {plot.title: charts.plot(plot) for plot in (run.plots if run else ())}
    byline = f"{site.name}, simulated by Racktwin. The figures are as good as the times in the site file."
    recommended = result.recommended if isinstance(result, Recommendation) else None
    return render(
        site.name, byline, summary_of(site, result), lead, pictures, _details(run) if run else [], recommended
    )


def _sweep_charts(site: Site, sweep: Sweep) -> dict[str, Any]:
    objectives, keys = decision_of(site).objectives, len(sweep.runs[0].settings)
    # With three keys or more, a line for each combination of the others is a tangle.
    figures = {titled(one): charts.sweep_lines(sweep, one) for one in objectives if keys < 3}
    titles = {one.kpi: titled(one) for one in objectives} | dict(system_for(site.kind).sweep_kpis)
    for kpi, title in titles.items() if keys > 1 else ():
        figures[f"Main effects: {title}"] = charts.main_effects(sweep, kpi, title)
    return figures


def render(
    name: str,
    byline: str,
    summary: Summary,
    lead: dict[str, Any],
    pictures: dict[str, Any],
    details: Sequence[TextTable] = (),
    recommended: str | None = None,
) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
    )
    answer, *grounds = re.split(r"(?<=\.) (?=[A-Z])", summary.sentence, maxsplit=1)
    return templates.get_template("page.html").render(
        name=name,
        byline=byline,
        summary=summary,
        answer=answer,
        grounds="".join(grounds),
        recommended=recommended,
        lead=_as_html(lead, "lead"),
        pictures=_as_html(pictures, "picture"),
        details=details,
        plotly=get_plotlyjs(),
    )


def _as_html(figures: dict[str, Any], prefix: str) -> dict[str, str]:
    config = {"displayModeBar": False, "responsive": True}
    return {
        title: figure.to_html(
            full_html=False, include_plotlyjs=False, config=config, div_id=f"{prefix}-{number}"
        )
        for number, (title, figure) in enumerate(figures.items())
    }


def _details(run: Run) -> list[TextTable]:
    machines = [{"machine": name, **figures} for name, figures in run.kpis.get("machines", {}).items()]
    machines.sort(key=lambda machine: -machine["utilisation"])
    return [
        _first_of(records, title, most)
        for records, title, most in (
            *((records, title, _ROWS_SHOWN) for title, records in run.tables.items()),
            (machines, "The busiest machines", _BUSIEST_SHOWN),
            (run.unserved, "Orders that could not be served", _UNSERVED_SHOWN),
        )
        if records
    ]


def _first_of(records: list[Record], title: str, most: int) -> TextTable:
    keys = list(dict.fromkeys(key for record in records[:most] for key in record))
    if len(records) > most:
        title += f" ({most} of {len(records):,}; the workbook has all)"
    rows = [[shown(record.get(key)) for key in keys] for record in records[:most]]
    return TextTable(title, list(map(_heading, keys)), rows)


def _heading(key: str) -> str:
    """`load_kg` as `Load (kg)`. The workbook keeps the keys, so that its sheets can be read back."""
    *words, last = key.split("_")
    has_unit = words and last in _UNITS and words[-1] != "per"
    text = " ".join([*words, f"({_UNITS[last]})" if has_unit else last]).replace("sku", "SKU")
    return text[:1].upper() + text[1:]
