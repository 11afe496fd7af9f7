"""What every emulated plant can do, whatever its kind."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple

from racktwin.errors import InputError
from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.run import Kpis, Record
from racktwin.warehouse.vocabulary.site import SiteT
from racktwin.warehouse.vocabulary.table import Tables


class Said(NamedTuple):
    time_ms: int
    device: str
    content: dict[str, Any]


class Signal(NamedTuple):
    """What a PLC would hold in a variable of its own."""

    device: str
    role: str
    """As in a point: photocell, reader or job."""
    name: str
    is_a_pulse: bool = False
    """A photocell of which the model says only when it is blocked."""


class Script(NamedTuple):
    """What to play. The twin is told nothing of the last three, which are as on the command line."""

    tables: Tables
    workload: Any
    midnight_ms: int
    seed: int
    faults: Sequence[str]
    worn: float | None
    slow: Sequence[str]


def checked_factor(factor: float) -> float:
    if not 0.1 <= factor <= 10:
        raise InputError("A factor for --worn or --slow must be from 0.1 to 10.")
    return factor


class EmulatedPlant(ABC, Generic[SiteT]):
    controller: str
    """The device that answers commands."""

    def __init__(self, site: SiteT, midnight_ms: int) -> None:
        self.site = site
        self.midnight_ms = midnight_ms
        self.decision = live_decision_of(site)
        self.rule = self.decision.in_use(site)
        self._said: list[Said] = []
        self._sequence = Counter[str]()

    @abstractmethod
    def __len__(self) -> int:
        """How many orders, or order lines, it will work through."""

    @property
    @abstractmethod
    def devices(self) -> list[str]:
        """All that may speak."""

    @property
    def signals(self) -> list[Signal]:
        return []

    @property
    @abstractmethod
    def now_ms(self) -> int: ...

    @property
    @abstractmethod
    def is_done(self) -> bool: ...

    @abstractmethod
    def kpis(self) -> Kpis:
        """The plant's own figures so far."""

    @abstractmethod
    def _advance(self, moment_ms: int) -> None: ...

    @abstractmethod
    def _follow(self, plan: Record) -> None:
        """Work by `self.rule` and this plan from now on."""

    def run_until(self, moment_ms: int) -> list[Said]:
        """Everything said up to and at that moment of model time."""
        self._advance(moment_ms)
        said, self._said = self._said, []
        return said

    def run_out(self) -> list[Said]:
        return self.run_until(NEVER)

    def obey(self, command_id: str, rule: str, plan: Record | None = None) -> None:
        self.rule = rule
        self._follow(plan or {})
        self.answer(command_id)

    def answer(self, command_id: str, refusal: str = "") -> None:
        self._say(
            self.controller, {"type": "rule", "rule": self.rule, "command_id": command_id, "refusal": refusal}
        )

    def _counter_of(self, device: str) -> str:
        """Messages that share a counter keep their order even within one millisecond."""
        return device

    def _say(self, device: str, content: dict[str, Any]) -> None:
        counter = self._counter_of(device)
        self._sequence[counter] += 1
        time_ms = self.midnight_ms + self.now_ms
        self._said.append(Said(time_ms, device, content | {"time": time_ms, "seq": self._sequence[counter]}))
