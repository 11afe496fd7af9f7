"""Forecasting from an order file, and the backtest."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.tables import read_orders
from racktwin.warehouse.demand.cycles import Cycles
from racktwin.warehouse.demand.forecaster import COVERAGE, METHODS, Forecaster
from racktwin.warehouse.demand.history import History, fastest_movers
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.tables.columns import LINE_COLUMNS
from racktwin.warehouse.tables.order_lines import lines_of
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Tables

MAX_CELLS = 20_000_000
MAX_CYCLES = 20_000
_TESTED_SHARE = 0.3
_FEWEST_TO_TEST = 4
_LOOK_AHEAD_DAYS = 7
_DAY_MIN = 1440


@dataclass(frozen=True)
class Forecast:
    """The next open cycle's demand for each SKU, fastest movers first."""

    forecasts: list[Record]
    cycle_min: int
    start_s: float
    """Of that cycle, from the file's first midnight."""
    start: str | None
    """The same as a date and time, where the file has dates."""
    lines: int
    cancellations: int
    skus: int
    cycles: int
    """The open ones in the history."""
    notes: list[str]
    reading: Record | None = None
    rmse: dict[str, float] | None = None
    """By method, one cycle ahead, over the last 30% of the history. None without a backtest."""
    coverage: float | None = None
    """The share of those SKU-cycles that fell within their interval."""
    tested_cycles: int = 0
    interval: float = COVERAGE

    def as_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None or name == "start"}


def forecast_file(
    paths: Sequence[Path], site: Site, method: str, cycle_min: int, top: int | None, backtest: bool
) -> Forecast:
    if method not in METHODS:
        raise InputError(
            f"Unknown method {quoted(method)}, expected one of: {', '.join(METHODS)}.{did_you_mean(method, METHODS)}"
        )
    if not 5 <= cycle_min <= _DAY_MIN or (top is not None and top < 1):
        raise InputError("Expected a cycle of 5 to 1,440 minutes, and a top of 1 or more.")
    if not paths:
        raise InputError("A forecast needs an order file.")
    table = read_orders(paths, LINE_COLUMNS, site)
    read, path = lines_of(table), table.source
    if not read.lines:
        raise InputError(f"{path} has no line that asks for anything.")
    notes = list(read.notes)
    if table.reading and not table.reading.has_clock_times and cycle_min < _DAY_MIN:
        notes.append(f"Without times, the forecast is for a whole day, not for {cycle_min} minutes.")
        cycle_min = _DAY_MIN
    cycles = Cycles(cycle_min * 60)
    demand = cycles.summed((line.time_s, line.sku, line.quantity) for line in read.lines)
    history = History(demand, cycles, fastest_movers(demand, top or len(read.lines)), max(demand) + 1)
    _check_size(path, history, backtest)
    if len(history.open) < 10:
        notes.append(
            f"The history has only {len(history.open)} open cycles, so this is little more than a guess."
        )
    forecaster, scores = _backtest(history, method) if backtest else (history.learnt(method), {})
    coming = range(history.end, history.end + _LOOK_AHEAD_DAYS * cycles.a_day)
    cycle = next(filter(history.calendar.is_open, coming))
    ahead, start_s = forecaster.predict(cycle % cycles.a_day), cycles.start_s(cycle)
    return Forecast(
        forecasts=[
            {
                "sku": sku,
                "mean": round(float(mean), 3),
                "low": int(low),
                "high": int(high),
                "method": forecaster.candidates[chosen],
            }
            for sku, mean, low, high, chosen in zip(
                history.skus, ahead.mean, ahead.low, ahead.high, ahead.chosen, strict=True
            )
        ],
        cycle_min=cycle_min,
        start_s=start_s,
        start=(table.midnight + timedelta(seconds=start_s)).isoformat() if table.midnight else None,
        lines=len(read.lines),
        cancellations=read.cancellations,
        skus=len(history.skus),
        cycles=len(history.open),
        notes=notes,
        reading=Tables(table, None).reading(),
        **scores,
    )


def _check_size(path: str, history: History, backtest: bool) -> None:
    cycles, days = len(history.open), history.cycles.start_s(history.end) / DAY_S
    if cycles > MAX_CYCLES or cycles * len(history.skus) > MAX_CELLS:
        raise InputError(
            f"{path} has {len(history.skus):,} SKUs and {cycles:,} open cycles over {days:,.0f} days; the limits are "
            f"{MAX_CYCLES:,} cycles and {MAX_CELLS:,} SKU-cycles. Use --top or a longer --cycle-min."
        )
    if backtest and cycles < _FEWEST_TO_TEST:
        raise InputError(f"{path} has {cycles} open cycles; a backtest needs {_FEWEST_TO_TEST}.")


def _backtest(history: History, method: str) -> tuple[Forecaster, dict[str, Any]]:
    """Every method is scored; the intervals are those of `method`."""
    every = Forecaster(len(history.skus))
    own = every if method == "auto" else Forecaster(len(history.skus), method)
    tested = round(len(history.open) * _TESTED_SHARE)
    squared, covered = np.zeros(len(METHODS)), 0.0
    for number, (demand, slot) in enumerate(history):
        if number >= len(history.open) - tested:
            forecast, interval = every.predict(slot), own.predict(slot)
            squared += ((np.vstack([forecast.mean, forecast.by_method]) - demand) ** 2).mean(axis=1)
            covered += float(((interval.low <= demand) & (demand <= interval.high)).mean())
        for forecaster in {every, own}:
            forecaster.observe(demand, slot)
    rmse = {
        name: rounded(float(np.sqrt(total / tested))) for name, total in zip(METHODS, squared, strict=True)
    }
    return own, {"rmse": rmse, "coverage": rounded(covered / tested), "tested_cycles": tested}
