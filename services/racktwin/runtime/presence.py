"""A service's part in keeping the sites the same everywhere: it joins those in force, and says that it runs."""

import time
from contextlib import suppress
from threading import Event

from racktwin.errors import InputError
from racktwin.runtime import concerns, store
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.settings import Settings
from racktwin.runtime.site_register import SiteRegister
from racktwin.runtime.sites import Sites

_REDIS_WITHIN_S = 5
_LOOK_EVERY_S, _RENEW_EVERY_S = 0.25, concerns.PRESENT_FOR_S / 4


class Presence:
    def __init__(self, settings: Settings, sites: Sites, service: str) -> None:
        self._redis = store.connect(settings)
        self._sites = sites
        self._service = service
        self._said: dict[str, tuple[dict[str, str], float]] = {}

    def join(self) -> None:
        """If Redis stays away, the files serve until it is back."""
        register, deadline = SiteRegister(self._redis, self._service), time.monotonic() + _REDIS_WITHIN_S
        while True:
            try:
                self._sites.join(register)
                self._announce()
                return
            except STORE_ERRORS:
                if time.monotonic() > deadline:
                    self._sites.join_later(register)
                    return
                while not store.is_up(self._redis) and time.monotonic() < deadline:
                    time.sleep(0.1)
                # Services that have waited for Redis too must first say that they run.
                time.sleep(2 * _LOOK_EVERY_S)

    def keep_up(self, stop: Event) -> None:
        while not stop.wait(_LOOK_EVERY_S):
            with suppress(*STORE_ERRORS):
                self._announce()
        with suppress(*STORE_ERRORS):
            for name in self._said:
                concerns.take_leave(self._redis, name, self._service)
        self._redis.close()

    def _announce(self) -> None:
        for site in self._sites:
            if not site.join_if_late():
                raise InputError(f"{site.path} is not the site that the other services run. Starting again.")
            worries, (said, said_at) = dict(site.concerns), self._said.get(site.name, (None, 0.0))
            if worries != said or time.monotonic() - said_at >= _RENEW_EVERY_S:
                concerns.announce(self._redis, site.name, self._service, worries)
                self._said[site.name] = worries, time.monotonic()
