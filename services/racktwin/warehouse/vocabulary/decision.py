"""What a manager chooses between, and by which measures."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from racktwin.warehouse.vocabulary.site import Site, SiteT


@dataclass(frozen=True)
class Objective:
    """A KPI that the manager wants low: a mean, or a figure for a working day, whatever the file's length."""

    kpi: str
    label: str
    unit: str
    weight_key: str
    total: str = ""
    """For a figure a day: the KPI of the whole run, which results give beside it."""
    is_a_count: bool = False
    instead: "Objective | None" = None
    """Takes its place in a comparison of runs that have that KPI."""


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
    is_for_the_day: bool = False
    """Whether it is taken anew for each day, so that a file of one day is that very day and no sample."""
    unlisted: Mapping[str, str] = field(default_factory=dict)
    """Alternatives that are never advised or commanded, since the site does not list them under `list_key`."""
    list_key: str = ""

    @property
    def known(self) -> dict[str, str]:
        return {**self.alternatives, **self.unlisted}

    def as_measured(self, kpis: Mapping[str, object]) -> "Decision":
        objectives = (
            one.instead if one.instead and one.instead.kpi in kpis else one for one in self.objectives
        )
        return replace(self, objectives=tuple(objectives))

    def settings_of(self, name: str) -> Mapping[str, object]:
        return self.settings.get(name, {self.key: name})

    def told(self, name: str) -> dict[str, object]:
        """The settings as a PLC gets them, without their sections."""
        return {key.rpartition(".")[2]: value for key, value in self.settings_of(name).items()}

    def applied(self, site: SiteT, name: str) -> SiteT:
        for key, value in self.settings_of(name).items():
            site = site.with_setting(key, value)
        return site

    def changes(self, site: Site, old: str, new: str) -> int:
        """How large a change it is: in how many site keys the two differ."""
        before, after = self.settings_of(old), self.settings_of(new)
        return sum(
            before.get(key, site.setting(key)) != after.get(key, site.setting(key))
            for key in {*before, *after}
        )

    def in_use(self, site: Site) -> str:
        return next(
            name
            for name in self.alternatives
            if all(site.setting(key) == value for key, value in self.settings_of(name).items())
        )
