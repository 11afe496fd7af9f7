"""A machine's reported tasks, and the legs of travel that a kind of warehouse reads from them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple


class Reported(NamedTuple):
    """A timed task, with the first of its moves."""

    machine: str
    activity: str
    start_s: float
    end_s: float
    at: str = ""
    source: str = ""
    target: str = ""
    in_source: int = 0
    in_target: int = 0
    """How much of the SKU each place held afterwards."""

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


class Axis(NamedTuple):
    """A distance, and the site keys of the drive that covers it."""

    distance_m: float
    speed: str
    acceleration: str = ""
    """Empty for one that is at full speed at once."""


class Route(NamedTuple):
    """It takes as long as its slowest axis, and then its fixed times."""

    axes: tuple[Axis, ...]
    fixed: tuple[str, ...] = ()
    """The site keys of those that are learnt with it."""
    known_s: float = 0


class Leg(NamedTuple):
    route: Route
    seconds: float


def by_machine(tasks: Iterable[Reported]) -> dict[str, list[Reported]]:
    """Each one's, in order of time."""
    own = defaultdict(list)
    for task in sorted(tasks, key=lambda task: (task.end_s, task.start_s)):
        own[task.machine].append(task)
    return own
