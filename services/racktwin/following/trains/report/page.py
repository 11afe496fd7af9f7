"""A fitted model as files: the model itself, and a page with each stratum's histogram and Q-Q plot."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from plotly.subplots import make_subplots

from racktwin.files.output import write_files
from racktwin.files.report.charts import BLUE, ORANGE, laid_out
from racktwin.files.report.page import render
from racktwin.following.trains.report.summary import stratum_title, summary_of_model
from racktwin.warehouse.sbsrs.calibration import FittedStratum, Key, SatelliteModel
from racktwin.warehouse.vocabulary.run import Record

_MOST_PLOTTED = 100
_BINS = 20


def write_fit(
    model: SatelliteModel,
    seconds: Mapping[Key, Sequence[float]],
    notes: Sequence[str],
    reading: Record | None,
    folder: Path,
) -> list[Path]:
    plotted = [one for one in model.strata if len(seconds.get(one.key, ())) > 1][:_MOST_PLOTTED]
    pictures = {
        f"{stratum_title(one)}: {one.family}, {one.samples:,} samples": _plots(one, seconds[one.key])
        for one in plotted
    }
    page = render(
        "Machine times" if model.machines else "Satellite times",
        "Fitted by Racktwin." + " Blue is observed, orange is the model." * bool(pictures),
        summary_of_model(model, notes, reading),
        {},
        pictures,
    )
    return write_files(folder, {"model.json": model.as_bytes(), "report.html": page.encode()})


def _plots(stratum: FittedStratum, observed: Sequence[float]) -> Any:
    table = np.array(stratum.quantiles_s)
    shares = (np.arange(len(table)) + 0.5) / len(table)
    counts, edges = np.histogram(observed, _BINS)
    middles, expected = (edges[:-1] + edges[1:]) / 2, np.diff(np.interp(edges, table, shares)) * len(observed)
    points = min(len(observed), len(table))
    at = (np.arange(points) + 0.5) / points
    modelled, ends = np.interp(at, shares, table), [min(observed), max(observed)]
    figure = make_subplots(cols=2, horizontal_spacing=0.12)
    figure.add_bar(x=middles, y=counts, marker_color=BLUE, name="observed", row=1, col=1)
    figure.add_scatter(x=middles, y=expected, mode="lines", line_color=ORANGE, name="model", row=1, col=1)
    figure.add_scatter(x=ends, y=ends, mode="lines", line_color=ORANGE, name="model", row=1, col=2)
    quantiles = np.quantile(observed, at, method="hazen")
    figure.add_scatter(
        x=modelled,
        y=quantiles,
        mode="markers",
        marker={"color": BLUE, "size": 4},
        name="observed",
        row=1,
        col=2,
    )
    return laid_out(figure, "Seconds", "Trains", 240).update_layout(
        showlegend=False, bargap=0.05, xaxis2_title="Model's quantile (s)", yaxis2_title="Observed (s)"
    )
