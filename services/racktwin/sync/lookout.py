"""Gathering what bears on trust and is not in the state, so that no caller waits for it."""

import logging
import shutil
from contextlib import suppress
from pathlib import Path
from threading import Event

from redis import Redis

from racktwin.errors import quoted
from racktwin.following.state.tallies import RECONCILIATION
from racktwin.following.state.trust import Reason
from racktwin.runtime.concerns import concerns_about
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.rpc import Refused
from racktwin.runtime.site_register import SiteRegister
from racktwin.runtime.sites import Sites
from racktwin.sync.follower import Follower

_EVERY_S = 0.5
_LOOKS_A_SCAN = 10
_MB = 1_000_000
# Assumed: room for a few days, and for Valkey to rewrite its file.
_USUAL_FREE_MB, _USUAL_FREE_SHARE = 2000, 0.1

log = logging.getLogger(__name__)


class Lookout:
    def __init__(self, sites: Sites, followers: dict[str, Follower], redis: Redis, data: Path) -> None:
        self.concerns: dict[str, dict[str, str]] = {name: {} for name in followers}
        """By site and reason."""
        self._sites = sites
        self._followers = followers
        self._register = SiteRegister(redis, "sync")
        self._data = data
        self._heard: dict[str, dict[str, str]] = {}
        self._orphans: list[str] = []
        self._stocked: set[str] = set()
        self._looks = 0

    @property
    def has_looked(self) -> bool:
        return all(Reason.STARTED_EMPTY in found for found in self.concerns.values())

    def run(self, stop: Event) -> None:
        while not stop.is_set():
            self._look()
            stop.wait(_EVERY_S)

    def _look(self) -> None:
        self._looks += 1
        for live in self._sites:
            with suppress(Refused, *STORE_ERRORS):
                heard = concerns_about(self._register.redis, live.name)
                self._heard[live.name] = heard | {Reason.STARTED_EMPTY: self._started_empty(live.name)}
            found = self._heard.get(live.name, {}) | {
                Reason.DISK: self._disk(live.refresh().live.min_free_mb)
            }
            for reason in (Reason.DISK, Reason.STARTED_EMPTY):
                if found.get(reason) and not self.concerns[live.name].get(reason):
                    log.warning(found[reason], extra={"site": live.name})
            self.concerns[live.name] = found

    def _disk(self, min_free_mb: float | None) -> str:
        """In a container there is no data folder, and its own disk is the one that holds the volumes."""
        folder = self._data if self._data.is_dir() else Path("/")
        try:
            total, _, free = shutil.disk_usage(folder)
        except OSError:
            return ""
        least = (
            min(_USUAL_FREE_MB * _MB, _USUAL_FREE_SHARE * total) if min_free_mb is None else min_free_mb * _MB
        )
        if free >= least:
            return ""
        return f"The disk of {folder} is nearly full: under {least / _MB:,.0f} MB are free. Make room."

    def _started_empty(self, name: str) -> str:
        """A site that has had no inventory, beside a state that nobody serves, has probably been renamed."""
        if name not in self._stocked:
            with self._followers[name].reading(stale_s=5) as twin:
                if twin.memory.reports.get(RECONCILIATION) is not None:
                    self._stocked.add(name)
        if name in self._stocked:
            return ""
        if self._looks % _LOOKS_A_SCAN == 1 or name not in self._heard:
            others = self._register.names_with_state() - self._followers.keys()
            self._orphans = sorted(other for other in others if not self._register.is_served(other))
        if not self._orphans:
            return ""
        return (
            f"This site started empty, while the data of {', '.join(map(quoted, self._orphans[:3]))} is kept and "
            "not served. If it was renamed, give it its old name back, or send its inventory and open orders."
        )
