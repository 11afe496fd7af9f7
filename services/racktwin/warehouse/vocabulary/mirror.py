"""What the live twin asks of a kind of warehouse whose controller reports its tasks.

The services, the emulator and the control room are written once against this.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple

from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.vocabulary.course import Course
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import SiteT
from racktwin.warehouse.vocabulary.table import Table
from racktwin.warehouse.vocabulary.travel import Leg, Reported

ACCEPT = "accept"
"""The activity by which a handler takes the lines of a list."""

Stock = dict[tuple[str, str], int]
"""Quantities by place and SKU, without zeros."""


class Move(NamedTuple):
    """Stock that changed place. An empty place is the world outside."""

    sku: str
    quantity: int
    source: str
    target: str


class Task(NamedTuple):
    """One thing that a machine or a person did."""

    machine: str
    activity: str
    start_s: float
    end_s: float
    at: str = ""
    """The shape where the machine stands afterwards."""
    moves: tuple[Move, ...] = ()
    """Booked at its end."""
    lines: tuple[int, ...] = ()
    """The rows of the order table that it serves, from 0. A run from the live state leaves them out afterwards."""
    finishes: bool = False
    """Those rows are complete at its end."""
    units: float = 1
    """How many times its activity's handling time it should take."""


@dataclass(frozen=True)
class Played:
    """A run as a plant would live it. `stock` is read from the model at the end, not summed from the tasks."""

    tasks: list[Task]
    stock: Stock


class SimulatedShift(ABC):
    """A run of the kind's own model that can be stopped at any moment, so that its course can change."""

    def __init__(self, env: Environment) -> None:
        self._env = env
        self.refused: list[int] = []
        """The rows that it has given up on, for the caller to take away."""

    @abstractmethod
    def stock(self) -> Stock:
        """As the model has booked it. Before and after the run, that is where everything is."""

    @abstractmethod
    def _news(self) -> list[Task]:
        """The tasks that have been settled since the last call."""

    @property
    def is_over(self) -> bool:
        return self._env.peek() >= NEVER

    def until(self, moment_ms: int) -> list[Task]:
        """Every task is told once: by the time it starts, or sooner."""
        if moment_ms == NEVER:
            self._env.run_out()
        else:
            self._env.run_through(moment_ms)
        return self._news()


class Shape(NamedTuple):
    """A rectangle of the site's drawing, with y pointing down. A machine's shape is where it rests."""

    name: str
    role: Literal["stock", "machine", "station", "label"]
    x: float
    y: float
    width: float
    height: float
    capacity: float = 0
    """The quantity at which stock is drawn as full; 0 for that of the fullest whose name starts with the same word."""


class Mirror(ABC, Generic[SiteT]):
    handling: Mapping[str, str]
    """The activities that are calibrated, each with the site key that holds its mean time in seconds."""
    searches_a_sequence = False
    """Whether a rule's sequence comes from a search, so that a replay must take it from what the plant did."""

    @abstractmethod
    def decision(self, site: SiteT) -> Decision:
        """What a running plant can be told to change."""

    @abstractmethod
    def drawing(self, site: SiteT) -> list[Shape]:
        """At most 2,000 shapes, among them one for every machine that a task can name."""

    def shape_of(self, site: SiteT, place: str) -> str:
        """The shape that a place of stock is drawn in."""
        return place

    @abstractmethod
    def stock(self, site: SiteT, inventory: Table) -> Stock:
        """What an inventory says is where."""

    @abstractmethod
    def inventory(self, site: SiteT, counted: Sequence[Record], stock: Stock) -> list[Record]:
        """Inventory rows that stand for `stock` at any moment of a run. `counted` lends the master data."""

    @abstractmethod
    def without(self, site: SiteT, machines: Sequence[str]) -> SiteT:
        """The site with these machines out of use. An InputError if it cannot run so."""

    @abstractmethod
    def shift(self, site: SiteT, workload: Any, seed: Sequence[int], course: Course) -> SimulatedShift:
        """Under one rule and with no fault, it runs as `System.simulate` does."""

    @abstractmethod
    def legs(self, site: SiteT, tasks: Sequence[Reported]) -> Iterable[Leg]:
        """The travel among a plant's tasks whose distance can be told."""

    def play(self, site: SiteT, workload: Any, seed: Sequence[int]) -> Played:
        """Run once under the site's own rule, and tell every task."""
        shift = self.shift(site, workload, seed, Course([(0, self.decision(site).in_use(site))]))
        return Played(shift.until(NEVER), shift.stock())

    def obeying(self, site: SiteT, lines: list[Record], plan: Record) -> tuple[SiteT, list[Record]]:
        """The site and the order rows, rearranged, of an emulated plant that follows a commanded plan."""
        return site, lines

    def low_points(self, site: SiteT, inventory: Table) -> Stock:
        """The quantities below which stock counts as low."""
        return {}

    def cycle_s(self, site: SiteT) -> float | None:
        """How often the plant needs a new plan, if it works in cycles."""
        return None
