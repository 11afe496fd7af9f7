"""How long the satellite works inside a channel."""

from collections.abc import Sequence
from math import ceil

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.distributions import lognormal_factor
from racktwin.warehouse.sbsrs.site import Operation, SbsrsSite, Stratum
from racktwin.warehouse.sbsrs.workload import Position

BAND_MM = 1000


def band_of(depth_mm: float) -> int:
    """Band 3 is 2,001 to 3,000 mm."""
    return max(1, ceil(round(depth_mm) / BAND_MM))


def satellite_name(position: Position) -> str:
    return f"satellite-{position.aisle}-{position.tier}"


class SatelliteTimes:
    """Slots count from the back of a channel: slot 0 is the deepest."""

    def __init__(self, site: SbsrsSite) -> None:
        drive, rack = site.drive("satellite"), site.rack
        self.depths_m = [(rack.depth - slot) * rack.stack_pitch_m for slot in range(rack.depth)]
        self._empty_s = [drive.empty_s(depth) for depth in self.depths_m]
        self._round_trip_s = [
            drive.loaded_s(depth) + drive.empty_s(depth) + site.satellite.grab_release_s
            for depth in self.depths_m
        ]
        self._variation = site.satellite.variation
        self._strata = {(one.operation, one.depth_band, one.stacks): one for one in site.satellite.times}
        self._slowdown = site.satellite.slowdown
        self._return_factor = site.satellite.return_factor
        # What was measured on the installed satellites says nothing about another drive.
        if drive is not site.satellite:
            self._strata, self._slowdown, self._return_factor = {}, {}, 1

    def nominal_s(self, operation: Operation, slots: Sequence[int]) -> float:
        """From leaving the shuttle until the last stack is aboard, or for a storage, set down."""
        seconds = sum(self._round_trip_s[slot] for slot in slots)
        return seconds - self._empty_s[slots[-1]] if operation == "store" else seconds

    def work_ms(self, operation: Operation, slots: Sequence[int], share: float, position: Position) -> int:
        """The same for one train, whose own random number between 0 and 1 is `share`."""
        if self._strata and (stratum := self._stratum(operation, slots)):
            seconds = stratum.quantile_s(share)
        else:
            seconds = self.nominal_s(operation, slots)
            seconds *= lognormal_factor(share, self._variation) if self._variation else 1
        return ms(seconds * self._slowdown_at(position))

    def return_ms(self, slot: int, position: Position) -> int:
        """The empty trip back after a storage, which no photocell times but which keeps the shuttle busy."""
        return ms(self._empty_s[slot] * self._return_factor * self._slowdown_at(position))

    def _slowdown_at(self, position: Position) -> float:
        return self._slowdown.get(satellite_name(position), 1) if self._slowdown else 1

    def _stratum(self, operation: Operation, slots: Sequence[int]) -> Stratum | None:
        band, stacks = band_of(self.depths_m[slots[0]] * 1000), len(slots)
        for its_band, its_stacks in ((band, stacks), (None, stacks), (band, None), (None, None)):
            if stratum := self._strata.get((operation, its_band, its_stacks)):
                return stratum
        return None
