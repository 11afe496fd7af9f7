"""A site's cycles on the wall clock. They follow its local time, through changes to and from summer time."""

from datetime import datetime, timedelta

from racktwin.following.wall import epoch_ms
from racktwin.warehouse.demand.cycles import Cycles
from racktwin.warehouse.registry import cycle_s_of
from racktwin.warehouse.vocabulary.site import Site

_DAY_0 = datetime(1970, 1, 1)


class SiteCycles:
    def __init__(self, site: Site) -> None:
        self.cycles = Cycles(cycle_s_of(site) or site.forecast.cycle_min * 60)
        self._zone = site.live.zone

    def at(self, moment_ms: int) -> int:
        local = datetime.fromtimestamp(moment_ms // 1000, self._zone).replace(tzinfo=None)
        return self.cycles.at((local - _DAY_0).total_seconds())

    def start_ms(self, cycle: int) -> int:
        return epoch_ms((_DAY_0 + timedelta(seconds=self.cycles.start_s(cycle))).replace(tzinfo=self._zone))
