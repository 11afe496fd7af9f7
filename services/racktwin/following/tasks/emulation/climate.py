"""Emulated readings for the quantities that a site file sets limits on."""

from collections.abc import Iterator, Sequence
from math import cos, tau

from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.live import Limit
from racktwin.warehouse.vocabulary.run import Record

_PEAK_S = 15 * 3600


def readings(limits: Sequence[Limit], time_s: float) -> Iterator[Record]:
    """A daily swing that stays within each range, but for an hour or so around its peak."""
    swing = 0.61 + 0.4 * cos(tau * (time_s - _PEAK_S) / DAY_S)
    for limit in {(one.sensor, one.quantity): one for one in limits}.values():
        known = limit.max if limit.min is None else limit.min
        reach = abs(known or 0) or 1
        low = (known or 0) - reach if limit.min is None else limit.min
        high = low + reach if limit.max is None else limit.max
        value = round(low + swing * (high - low), 2)
        yield {"type": "sensor", "sensor": limit.sensor or "hall", "quantity": limit.quantity, "value": value}
