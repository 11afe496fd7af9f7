"""The controller's list: which tray comes to which bay, in what order, and for which lines."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from racktwin.warehouse.vlm.workload import Order


class Visit(NamedTuple):
    """The picker's stay at one tray for one order."""

    order: int
    tray: int
    lines: list[int]
    bay: int
    is_fetched: bool
    """False if the tray still stands in that bay."""


def visits_of(orders: Sequence[Order], line_trays: Sequence[int], *, sequenced: bool) -> list[Visit]:
    return visits_to(enumerate(order.lines for order in orders), line_trays, [-1, -1], 1, sequenced=sequenced)


def visits_to(
    orders: Iterable[tuple[int, Sequence[int]]],
    line_trays: Sequence[int],
    in_bays: list[int],
    bay: int,
    *,
    sequenced: bool,
) -> list[Visit]:
    """A tray stays in its bay until the crane needs the place, and a new one never goes where the picker is.

    The picker starts at `bay`, and `in_bays` is kept up to date.
    """
    visits = []
    for number, its_lines in orders:
        if sequenced:
            # The bay that the picker is not at comes first, since the crane would clear it next.
            by_tray: dict[int, list[int]] = {in_bays[1 - bay]: [], in_bays[bay]: []}
            for line in its_lines:
                by_tray.setdefault(line_trays[line], []).append(line)
            stays = [(tray, lines) for tray, lines in by_tray.items() if lines]
        else:
            stays = [(tray, list(lines)) for tray, lines in groupby(its_lines, line_trays.__getitem__)]
        for tray, lines in stays:
            if tray != in_bays[bay]:
                bay = 1 - bay
            visits.append(Visit(number, tray, lines, bay, tray != in_bays[bay]))
            in_bays[bay] = tray
    return visits


def trays_called(visits: Sequence[Visit]) -> int:
    """As the paper counts them: what each order would have fetched, had it found the bays empty."""
    called, order, last, before_last = 0, -1, -1, -1
    for visit in visits:
        if visit.order != order:
            order, last, before_last = visit.order, -1, -1
        called += visit.tray != before_last
        last, before_last = visit.tray, last
    return called
