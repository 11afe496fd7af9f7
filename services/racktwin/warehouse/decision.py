"""What a manager chooses between, and by which measures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from racktwin.warehouse.site import Site

SiteT = TypeVar("SiteT", bound=Site)


@dataclass(frozen=True)
class Objective:
    """A KPI that the manager wants low, and what one unit of it costs them."""

    kpi: str
    label: str
    unit: str
    weight_key: str


@dataclass(frozen=True)
class Decision:
    key: str
    label: str
    alternatives: Mapping[str, str]
    """Each name, with the words a manager would use for it. The site's own setting is among them."""
    objectives: tuple[Objective, ...]
    """Two or more. The trade-off plot and the break-even weights are about the first two."""
    settings: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    """The site keys that an alternative stands for, where its name is not simply the value of `key`."""
    margin: float = 0
    """The share of its cost by which the alternative in use must be beaten."""

    def settings_of(self, name: str) -> Mapping[str, object]:
        return self.settings.get(name, {self.key: name})

    def told(self, name: str) -> dict[str, object]:
        """The settings as a PLC gets them, without their sections."""
        return {key.rpartition(".")[2]: value for key, value in self.settings_of(name).items()}

    def applied(self, site: SiteT, name: str) -> SiteT:
        for key, value in self.settings_of(name).items():
            site = site.with_setting(key, value)
        return site

    def in_use(self, site: Site) -> str:
        return next(
            name
            for name in self.alternatives
            if all(site.setting(key) == value for key, value in self.settings_of(name).items())
        )
