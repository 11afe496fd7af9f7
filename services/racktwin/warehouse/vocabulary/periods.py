"""A run cut into its days, or into blocks of orders, so that an interval can cover how the orders vary."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.vocabulary.days import WorkingDays

FEWEST = 5
"""Fewer periods than this say too little about their own scatter."""
_BLOCKS, _ORDERS_A_BLOCK = 20, 2
_WAVE_DAY_S = 8 * 3600
"""Assumed: the working day of a file whose orders come in a few waves, and so do not show when it ends."""
_TIMES_OF_A_STREAM = 10

Values = Sequence[float | None] | NDArray[np.float64]
"""One for each order. None, or NaN, for an order that has none."""


class Parts(NamedTuple):
    """By period. The figure of the whole run is the sum of `sums` over the sum of `counts`."""

    sums: list[float]
    counts: list[float]


@dataclass(frozen=True)
class Periods:
    unit: Literal["days", "blocks"]
    count: int
    days: int
    """Working days, less those that only repeat another."""
    figures: dict[str, Parts]
    """By KPI. An objective that is not here, such as a price, is the same in every period."""
    day_s: float
    """The mean length of a working day."""
    overrun_s: float
    """By how much a day's last order ends after the day does, on average."""


def periods_of(
    releases_s: Sequence[float] | NDArray[np.float64],
    contents: Sequence[Hashable],
    finished_s: Values,
    *,
    means: Mapping[str, Values],
    weighted: Mapping[str, tuple[Values, Values]] | None = None,
    daily: Mapping[str, Values] | None = None,
    together_s: float = 0,
    day_h: float | None = None,
) -> Periods | None:
    """Each sequence has an entry an order, and every alternative must list the same orders.

    `contents` tell whether one day is a copy of another. `weighted` are sums over counts, such as seconds over lines.
    Orders within one span of `together_s` share their costs, and so stay in one block.
    """
    if not len(times := np.asarray(releases_s, dtype=float)):
        return None
    calendar = WorkingDays.of(times)
    day = calendar.index(times)
    original = calendar.originals(times, contents)[day]
    days = len(np.unique(original))
    if days >= FEWEST:
        period = np.unique(original, return_inverse=True)[1]
    else:
        period = _blocks(times - np.asarray(calendar.starts_s)[day], day, original, together_s)
    count = int(period.max()) + 1

    def summed(values: Values) -> list[float]:
        sums: list[float] = np.bincount(
            period, np.nan_to_num(np.asarray(values, dtype=float)), count
        ).tolist()
        return sums

    figures = {
        name: Parts(summed(values), summed(np.isfinite(np.asarray(values, dtype=float)).astype(float)))
        for name, values in means.items()
    }
    figures |= {
        name: Parts(summed(sums), summed(counts)) for name, (sums, counts) in (weighted or {}).items()
    }
    shares_of_a_day = summed(1 / np.bincount(day)[day])
    figures |= {name: Parts(summed(values), shares_of_a_day) for name, values in (daily or {}).items()}
    hours = _hours(times, day, np.asarray(finished_s, dtype=float), day_h)
    return Periods("days" if days >= FEWEST else "blocks", count, days, figures, *hours)


def _blocks(
    clock_s: NDArray[np.float64], day: NDArray[np.intp], original: NDArray[np.intp], together_s: float
) -> NDArray[np.intp]:
    """Of about equal size. A copy of a day adds no evidence, so its orders join the blocks of their originals."""
    if together_s:
        turn = clock_s // together_s
    else:
        by_time = np.lexsort((clock_s, day))
        turn = np.empty(len(day))
        turn[by_time] = np.arange(len(day)) - np.searchsorted(day[by_time], day[by_time])
    _, group, sizes = np.unique(original * (turn.max() + 1) + turn, return_inverse=True, return_counts=True)
    blocks = max(1, min(_BLOCKS, int((day == original).sum()) // _ORDERS_A_BLOCK))
    block = (np.cumsum(sizes) - sizes / 2) * blocks // len(day)
    return np.unique(block[group], return_inverse=True)[1]


def _hours(
    times: NDArray[np.float64], day: NDArray[np.intp], finished_s: NDArray[np.float64], day_h: float | None
) -> tuple[float, float]:
    lengths, overruns = [], []
    by_day = np.argsort(day, kind="stable")
    for own in np.split(by_day, np.flatnonzero(np.diff(day[by_day])) + 1):
        opens_s, last_s = times[own].min(), times[own].max()
        is_a_stream = len(np.unique(times[own])) >= _TIMES_OF_A_STREAM
        closes_s = max(last_s, opens_s + (day_h * 3600 if day_h else 0 if is_a_stream else _WAVE_DAY_S))
        lengths.append(closes_s - opens_s)
        overruns.append(max(0.0, np.nan_to_num(finished_s[own]).max() - closes_s))
    return float(np.mean(lengths)), float(np.mean(overruns))
