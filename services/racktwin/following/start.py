"""What a run from the live state starts from, whatever the kind of site."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic

from racktwin.v1.fitting_pb2 import Calibration
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.v1.simulation_pb2 import LiveSource
from racktwin.v1.state_pb2 import State
from racktwin.warehouse.engine.clock import DAY_S, ms
from racktwin.warehouse.vocabulary.site import Site, SiteT
from racktwin.warehouse.vocabulary.system import Workload


@dataclass(frozen=True)
class LiveStart(ABC, Generic[SiteT]):
    """Model time counts from the plant's last midnight, so the site file's times of day mean today."""

    state: State
    midnight_ms: int
    request: LiveSource
    calibration: Calibration
    forecast: Forecast

    @abstractmethod
    def calibrated(self, site: SiteT, changed: set[str]) -> SiteT:
        """With the fitted times, but for those that would hide a change to the keys in `changed`."""

    @abstractmethod
    def as_it_stands(self, site: SiteT, on_file: SiteT) -> SiteT:
        """With the machines that are down, and those that the request takes out."""

    @abstractmethod
    def workload(self, site: SiteT) -> Workload: ...

    @abstractmethod
    def open_picks(self) -> list[int]:
        """When each is released."""

    def day_picks(self, site: Site) -> float | None:
        """Those of a whole working day: today's, done and open, or the last working day's if it had more."""
        totals = self.state.summary.totals
        is_today = totals.day_ms >= self.midnight_ms
        done, last = (totals.day_picks, totals.last_day_picks) if is_today else (0, totals.day_picks)
        open_today = sum(release_ms < self.midnight_ms + ms(DAY_S) for release_ms in self.open_picks())
        return max(done + open_today, last) * self.demand_factor(site) or None

    def can_be_followed(self, site: Site) -> bool:
        """Whether a run's plan is one that the plant could act on now."""
        return True

    def demand_factor(self, site: Site) -> float:
        return self.request.demand_factor or site.workload.demand_factor

    def horizon_s(self, site: Site) -> float:
        return self.request.horizon_s or site.live.horizon_s
