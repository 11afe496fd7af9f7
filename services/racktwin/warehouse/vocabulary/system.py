"""The vocabulary that every kind of warehouse speaks: site, workload, run, alternatives."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Generic, Protocol, TypeVar

from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.mirror import Mirror
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Detail, Kpis, Record, Run
from racktwin.warehouse.vocabulary.section import FittedModel
from racktwin.warehouse.vocabulary.site import SiteT
from racktwin.warehouse.vocabulary.starter import Entry
from racktwin.warehouse.vocabulary.table import Column, Table, Tables


class Workload(Protocol):
    def __len__(self) -> int:
        """How many tasks it holds."""


@dataclass(frozen=True)
class Example:
    site_toml: str
    tables: Mapping[str, Sequence[Record]]


WorkloadT = TypeVar("WorkloadT", bound=Workload)


class System(ABC, Generic[SiteT, WorkloadT]):
    site_type: type[SiteT]
    order_columns: Sequence[Column]
    inventory_columns: Sequence[Column]
    log_columns: Sequence[Column] = ()
    read_with: Mapping[str, Any]
    """The site keys that `workload` looks at, by section. A sweep reads its files again when one changes."""
    headline: Mapping[str, str]
    """The KPIs that a summary shows, with their titles.

    Every system has `orders`, `completed`, `unserved`, `unserved_cause` and `bottleneck`.
    """
    sweep_kpis: Mapping[str, str] = MappingProxyType({})
    """KPIs besides the objectives whose main effects a sweep plots, with their titles."""
    way: str
    """How its plant is followed live: a folder of `following/`."""
    mirror: Mirror[SiteT] | None = None
    """What the way "tasks" asks of it."""
    model_type: type[FittedModel] | None = None
    """Of the file that `calibration.model` names."""

    @abstractmethod
    def decision(self, site: SiteT) -> Decision:
        """What `recommend` compares. No alternative changes a key of `read_with`."""

    @abstractmethod
    def workload(self, site: SiteT, orders: Table | None, inventory: Table | None) -> WorkloadT:
        """Check the tables against the site, and turn rows into tasks."""

    @abstractmethod
    def simulate(self, site: SiteT, workload: WorkloadT, seed: Sequence[int], *, detail: Detail) -> Run:
        """Run once. Equal seeds give each task the same random numbers under every alternative."""

    @abstractmethod
    def example(self, days: int = 1, seed: int = 0) -> Example:
        """A site file and generated data."""

    def prospects(self, site: SiteT, workload: WorkloadT) -> list[str]:
        """Those of the decision's unlisted alternatives whose gain a recommendation tells of all the same."""
        return []

    def alike(self, site: SiteT, workload: WorkloadT) -> list[str]:
        """Alternatives whose runs of this workload cannot differ, so that the first is run for them all."""
        return []

    def starter(self, site: SiteT, tables: Tables) -> list[Entry]:
        """For a new site file: a rack large enough for these tables, and the figures that most need replacing."""
        return []

    def needs_orders(self, site: SiteT) -> bool:
        """False where the site file describes a workload to generate."""
        return True

    def with_files(self, site: SiteT, read: Callable[[str], bytes]) -> SiteT:
        """The site with the content of any further files that it names."""
        return site

    def with_model(self, site: SiteT, model: Any, on_file: Record, changed: set[str], source: str) -> SiteT:
        """With a model of the plant that the site file's content describes. The keys in `changed` are what-ifs."""
        return site

    def with_history(
        self, site: SiteT, workload: WorkloadT, orders: Table, read_past: Callable[[], Table]
    ) -> WorkloadT | None:
        """With the orders that `forecast.history` lets one expect. None for a kind that has no use for it."""
        return None

    def replications(self, site: SiteT, workload: WorkloadT) -> int | None:
        """How many a recommendation takes by default, where the workload's length does not tell."""
        return None

    def shortfall(self, site: SiteT, kpis: Kpis) -> float:
        """How far these KPIs miss what the site requires. Cost decides only between equal shortfalls."""
        return 0.0

    def compared(self, site: SiteT, means: dict[str, Kpis], current: str) -> dict[str, Kpis]:
        """The alternatives' KPIs, with any that only a comparison of them gives."""
        return means

    def machine_in_words(self, name: str) -> str:
        return f"the {name}" if name.isalpha() else name.replace("-", " ")

    def advice(self, site: SiteT, ranked: Sequence[Alternative], current: str) -> str | None:
        """What to do, where the usual sentence about the objectives would not do."""
        return None
