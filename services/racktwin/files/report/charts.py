"""The report's plots."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from itertools import cycle
from statistics import fmean
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from racktwin.files.report.summary import titled
from racktwin.warehouse.vocabulary.decision import Objective
from racktwin.warehouse.vocabulary.results import Alternative, Recommendation, Sweep
from racktwin.warehouse.vocabulary.run import Heatmap, Plot, Timeline

BLUE, ORANGE, _GREY = "#0b6bcb", "#e08a00", "#667085"
_SERIES = [BLUE, ORANGE, "#12876f", "#b5368e", _GREY, "#7a5af8"]
_SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x"]


def _plain(text: object) -> str:
    """Plotly reads tags in its labels."""
    return escape(str(text), quote=False)


def laid_out(figure: Any, x_title: str, y_title: str, height: int = 380) -> Any:
    return figure.update_layout(
        template="plotly_white",
        colorway=_SERIES,
        height=height,
        margin={"l": 70, "r": 20, "t": 30, "b": 55},
        font={"family": "system-ui, sans-serif", "size": 13},
        legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        xaxis_title=_plain(x_title),
        yaxis_title=_plain(y_title),
    )


def trade_off(objectives: Sequence[Objective], result: Recommendation) -> Any:
    across, up = objectives[:2]

    def means(alternatives: list[Alternative], objective: Objective) -> list[float | None]:
        return [one.intervals[objective.kpi].mean for one in alternatives]

    def margins(one: Alternative, objective: Objective) -> dict[str, object]:
        estimate = one.intervals[objective.kpi]
        return {
            "array": [0 if estimate.high is None else estimate.high - (estimate.mean or 0)],
            "thickness": 1,
        }

    front = [one for one in result.alternatives if one.pareto]
    front.sort(key=lambda one: one.intervals[across.kpi].mean or 0)
    line = {"color": _GREY, "dash": "dot", "width": 1}
    figure = go.Figure(
        go.Scatter(x=means(front, across), y=means(front, up), mode="lines", line=line, showlegend=False)
    )
    # A legend, since labels beside points that nearly tie would cover each other.
    for one, colour, symbol in zip(result.alternatives, cycle(_SERIES), cycle(_SYMBOLS)):
        best = one.name == result.recommended and result.verdict != "none"
        figure.add_scatter(
            x=means([one], across),
            y=means([one], up),
            error_x=margins(one, across),
            error_y=margins(one, up),
            mode="markers",
            name=_plain(one.name + (" (recommended)" if best else "")),
            marker={"size": 14 if best else 10, "color": colour, "symbol": symbol},
            cliponaxis=False,
        )
    return laid_out(figure, titled(across), titled(up))


def heat_map(heatmap: Heatmap) -> Any:
    cells = go.Heatmap(
        z=heatmap.values,
        x=list(range(1, len(heatmap.values[0]) + 1)),
        y=list(map(_plain, heatmap.rows)),
        colorscale="Blues",
        colorbar={"title": heatmap.unit},
        hoverongaps=False,
    )
    figure = laid_out(go.Figure(cells), heatmap.columns_title, "", min(1400, 140 + 17 * len(heatmap.rows)))
    return figure.update_layout(
        plot_bgcolor="#f3c9c4", xaxis={"showgrid": False}, yaxis={"showgrid": False, "autorange": "reversed"}
    )


def timeline(line: Timeline) -> Any:
    in_days = line.times_s[-1] > 3 * 86_400
    times = [seconds / (86_400 if in_days else 3600) for seconds in line.times_s]
    figure = go.Figure()
    for name, values in line.series.items():
        figure.add_scatter(x=times, y=values, name=_plain(name), stackgroup="all", line={"width": 1})
    return laid_out(
        figure, f"{'Days' if in_days else 'Hours'} from the first midnight", line.unit.capitalize()
    )


def plot(content: Plot) -> Any:
    figure = go.Figure()
    for trace in content.traces:
        shared = {
            "x": [_plain(x) if isinstance(x, str) else x for x in trace.x],
            "y": trace.y,
            "name": _plain(trace.name),
            "hovertext": trace.labels and list(map(_plain, trace.labels)),
        }
        if trace.style == "bars":
            # A lone bar would fill the plot.
            figure.add_bar(**shared, width=0.1 if len(trace.x) == len(content.traces) == 1 else None)
        else:
            figure.add_scatter(**shared, mode="lines" if trace.style == "line" else "markers")
    laid_out(figure, content.x_title, content.y_title, 640 if content.boxes else 380)
    if not content.boxes:
        return figure
    look = {"type": "rect", "layer": "below", "fillcolor": "#e4e7ec", "line": {"width": 0}}
    return figure.update_layout(
        shapes=[look | dict(zip(("x0", "y0", "x1", "y1"), box, strict=True)) for box in content.boxes],
        xaxis={"showgrid": False, "zeroline": False},
        yaxis={"showgrid": False, "zeroline": False, "scaleanchor": "x"},
    )


def sweep_lines(sweep: Sweep, objective: Objective) -> Any:
    """Along the key with the most values, with a line for each combination of the others."""
    keys = list(sweep.runs[0].settings)
    along = max(keys, key=lambda key: len({str(point.settings[key]) for point in sweep.runs}))
    lines = defaultdict(list)
    for point in sweep.runs:
        lines[", ".join(f"{key} = {point.settings[key]}" for key in keys if key != along)].append(point)
    figure = go.Figure()
    for name, points in lines.items():
        values = [point.settings[along] for point in points]
        figure.add_scatter(
            x=[value if isinstance(value, int | float) else _plain(value) for value in values],
            y=[point.kpis[objective.kpi] for point in points],
            name=_plain(name),
            mode="lines+markers",
        )
    return laid_out(figure, along, titled(objective))


def main_effects(sweep: Sweep, kpi: str, title: str) -> Any:
    """A panel a key: the KPI's mean at each of its values, over all combinations of the other keys."""
    keys = list(sweep.runs[0].settings)
    figure = make_subplots(cols=len(keys), shared_yaxes=True, horizontal_spacing=0.02)
    points = [point for point in sweep.runs if point.kpis.get(kpi) is not None]
    for column, key in enumerate(keys, 1):
        levels = defaultdict(list)
        for point in points:
            levels[_plain(point.settings[key])].append(point.kpis[kpi])
        means = list(map(fmean, levels.values()))
        figure.add_scatter(
            x=list(levels), y=means, mode="lines+markers", line={"color": BLUE}, row=1, col=column
        )
    laid_out(figure, "", title, 300).update_layout(showlegend=False)
    for column, key in enumerate(keys, 1):
        figure.update_xaxes(title=_plain(key.rpartition(".")[2]), type="category", row=1, col=column)
    return figure
