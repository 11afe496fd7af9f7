"""Whether an event makes sense for its site. Everything that reaches the stream has passed here."""

from abc import ABC, abstractmethod
from typing import Generic

from racktwin.errors import InputError, quoted
from racktwin.v1.events_pb2 import Event
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.live import DeviceMapping, Point
from racktwin.warehouse.vocabulary.site import SiteT


class Checks(ABC, Generic[SiteT]):
    def __init__(self, site: SiteT) -> None:
        self._site = site
        self._rules = live_decision_of(site).known

    def check(self, event: Event) -> None:
        if event.HasField("rule") and event.rule.rule not in self._rules:
            raise InputError(f"rule is {quoted(event.rule.rule)}, expected one of: {', '.join(self._rules)}.")
        self._check(event)

    @abstractmethod
    def _check(self, event: Event) -> None: ...

    def check_device(self, device: DeviceMapping) -> None:
        for point in device.points:
            self.check_point(point)

    @abstractmethod
    def check_point(self, point: Point) -> None:
        """Of a device in the site file."""

    def costly_edit(self, new: SiteT) -> str | None:
        """What about an edit would cost data, so that it needs a restart."""
        return None
