"""Satellites that are not as fast as the site file says, in a way that the twin is never told."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.booking.plan import Plan
from racktwin.warehouse.sbsrs.satellite import SatelliteTimes, satellite_name
from racktwin.warehouse.sbsrs.site import SbsrsSite

# Uniform scatter, and now and then a second grip: two humps, which none of the fitter's families has.
_SCATTER, _REGRIP_CHANCE, _REGRIP_S = 0.12, 0.1, 12.0


@dataclass(frozen=True)
class Wear:
    factor: float | None = None
    """Every satellite takes this many times its nominal time. None leaves the site file's times alone."""
    slowing: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By satellite: a further factor, and the second from which it holds."""

    def on_site(self, site: SbsrsSite) -> SbsrsSite:
        return site if self.factor is None else site.with_setting("satellite.return_factor", self.factor)

    def on_plan(self, site: SbsrsSite, plan: Plan, seed: int) -> None:
        kinematics, random = SatelliteTimes(site), Random(seed)
        for move in plan.moves:
            if self.factor is not None:
                seconds = self.factor * kinematics.nominal_s(move.train.operation, move.slots)
                regrips = sum(random.random() < _REGRIP_CHANCE for _ in move.slots)
                move.satellite_ms = ms(
                    seconds * random.uniform(1 - _SCATTER, 1 + _SCATTER) + regrips * _REGRIP_S
                )
            factor, from_s = self.slowing.get(satellite_name(move.channel.position), (1, 0))
            if move.due_ms >= ms(from_s):
                move.satellite_ms = round(move.satellite_ms * factor)
