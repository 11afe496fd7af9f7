"""The result of simulating one workload on one site."""

from dataclasses import dataclass, field
from typing import Any, Literal

from racktwin.warehouse.vocabulary.periods import Periods

Kpis = dict[str, Any]
Record = dict[str, Any]
Detail = bool | Literal["without_records"]
"""Whether a run gives more than its KPIs. The records are half of a long run's memory."""


@dataclass(frozen=True)
class Heatmap:
    """A picture of the rack. None marks a place that is out of use."""

    title: str
    unit: str
    rows: list[str]
    columns_title: str
    values: list[list[float | None]]


@dataclass(frozen=True)
class Timeline:
    """Counts sampled evenly over a run."""

    title: str
    unit: str
    times_s: list[float]
    series: dict[str, list[float]]


@dataclass(frozen=True)
class Trace:
    name: str
    style: Literal["line", "points", "bars"]
    x: list[float] | list[str]
    y: list[float]
    labels: list[str] | None = None
    """What hovering over each point shows."""


@dataclass(frozen=True)
class Plot:
    """Any other picture. With `boxes`, each x0, y0, x1, y1, it is a map and is drawn to scale."""

    title: str
    x_title: str
    y_title: str
    traces: list[Trace]
    boxes: list[tuple[float, float, float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Run:
    """KPIs, and where the run was asked for in detail, one record a task and its pictures."""

    kpis: Kpis
    unserved: list[Record] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    records: list[Record] = field(default_factory=list, repr=False)
    heatmap: Heatmap | None = field(default=None, repr=False)
    timeline: Timeline | None = field(default=None, repr=False)
    plots: list[Plot] = field(default_factory=list, repr=False)
    tables: dict[str, list[Record]] = field(default_factory=dict, repr=False)
    """Further lists by title, such as pick lists. Each is a sheet of the workbook, and the page shows its start."""
    plan: Record = field(default_factory=dict, repr=False)
    """What the plant needs besides the rule's name to follow it, such as a sequence. Plain JSON."""
    reading: Record | None = field(default=None, repr=False)
    """What was made of the tables. None for a run from no file."""
    periods: Periods | None = field(default=None, repr=False)

    def as_json(self) -> dict[str, Any]:
        plan = {"plan": self.plan} if self.plan else {}
        return {
            "kpis": self.kpis,
            "unserved": self.unserved,
            "notes": self.notes,
            "reading": self.reading,
            **plan,
        }
