"""Arithmetic that the KPIs of every system share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.vocabulary.run import Kpis

_DIGITS = 6


def rounded(value: float) -> float:
    # Adding zero turns -0.0 into 0.0.
    return round(value, _DIGITS) + 0.0


def mean(values: Sequence[float] | NDArray[np.float64]) -> float | None:
    return rounded(fmean(values)) if len(values) else None


def percentile(values: Sequence[float] | NDArray[np.float64], rank: float) -> float | None:
    return rounded(float(np.percentile(values, rank))) if len(values) else None


def ratio(part: float, whole: float) -> float:
    return rounded(part / whole) if whole else 0.0


def unserved_share(kpis: Kpis) -> float:
    return ratio(kpis.get("unserved", 0), kpis.get("orders", 0))


def commonest(reasons: Iterable[str]) -> str | None:
    counts = Counter(reasons)
    return max(sorted(counts), key=counts.__getitem__, default=None)


def flat(kpis: Kpis) -> Kpis:
    """Without the tables, such as the figures by machine."""
    return {key: value for key, value in kpis.items() if not isinstance(value, dict)}


def averaged(replications: Sequence[Kpis]) -> Kpis:
    """One set of KPIs for many replications: the mean of each number, the commonest of each name."""
    return {key: _average([kpis[key] for kpis in replications]) for key in replications[0]}


def _average(values: list[Any]) -> Any:
    known = [value for value in values if value is not None]
    if not known:
        return None
    if isinstance(known[0], dict):
        keys = dict.fromkeys(key for value in known for key in value)
        return {key: _average([value.get(key) for value in known]) for key in keys}
    if isinstance(known[0], str) or len(set(known)) == 1:
        return max(known, key=known.count)
    return mean(known)
