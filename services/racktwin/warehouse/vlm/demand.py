"""A workload as one run meets it: orders, and the tray and the picking time of each line."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from racktwin.warehouse.vlm.shaft import Floats
from racktwin.warehouse.vlm.site import Picker
from racktwin.warehouse.vlm.slotting.layouts import Layout
from racktwin.warehouse.vlm.workload import Order


@dataclass(frozen=True)
class Demand:
    orders: list[Order]
    """Those to be picked. With earlier orders held back, their lines do not start at 0."""
    line_trays: list[int]
    shares: Floats
    """Each tray's probability of holding a line."""
    notes: list[str]
    layout: Layout | None = None
    """None for generated lines, which have trays but no SKUs."""
    contents: Sequence[Hashable] = ()
    """The SKUs of each order."""
    lines_a_day: float = 0
    """In the whole file."""

    @property
    def lines(self) -> range:
        return range(self.orders[0].lines.start, self.orders[-1].lines.stop)


def pick_times_ms(picker: Picker, lines: int, random: np.random.Generator) -> list[int]:
    # Cut on both sides, so that no time is negative and the mean stays.
    factors = np.clip(1 + picker.variation * random.standard_normal(lines), 0, 2)
    times: list[int] = np.rint(factors * picker.pick_time_s * 1000).astype(np.int64).tolist()
    return times
