"""When a machine or a place is out of use."""

from collections.abc import Iterable

from racktwin.warehouse.engine.clock import NEVER


class Outages:
    """Windows of model time, each from its start up to its end. An end of NEVER means for good."""

    __slots__ = ("lost_at", "windows")

    def __init__(self, windows: Iterable[tuple[int, int]] = ()) -> None:
        self.windows = tuple(windows)
        self.lost_at = min((start for start, end in self.windows if end == NEVER), default=NEVER)

    def __add__(self, other: "Outages") -> "Outages":
        return Outages(self.windows + other.windows) if other.windows else self

    def covers(self, moment: int) -> bool:
        return bool(self.windows) and self.overlaps(moment, moment)

    def overlaps(self, first: int, last: int) -> bool:
        return any(start <= last and first < end for start, end in self.windows)

    def first_free(self, moment: int) -> int:
        for start, end in sorted(self.windows):
            if start <= moment < end:
                moment = end
        return moment

    def changes(self) -> list[int]:
        return sorted({moment for window in self.windows for moment in window if moment != NEVER})


NO_OUTAGES = Outages()
