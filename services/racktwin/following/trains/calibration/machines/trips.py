"""A train as the photocells saw it, and the legs of its way."""

from dataclasses import dataclass
from typing import NamedTuple

from racktwin.warehouse.sbsrs.machine_times import Leg, Load


@dataclass(frozen=True, slots=True)
class Trip:
    """0 stands for a figure that nobody gave."""

    number: int
    is_storage: bool
    aisle: int
    tier: int
    channel: int
    stacks: int
    tires: int
    times_ms: dict[int, int]
    """By stage, for those that were seen."""
    shipment: str = ""
    label: str = ""
    is_certain: bool = True
    """If not, it is not timed, but it may still have been in another train's way."""

    def by_ms(self, stage: int) -> int | None:
        """A moment by which it had surely reached the stage."""
        if (moment := self.times_ms.get(stage)) is not None:
            return moment
        return min((moment for seen, moment in self.times_ms.items() if seen > stage), default=None)


class Span(NamedTuple):
    """One train's time over one leg."""

    trip: Trip
    leg: Leg
    load: Load
    seconds: float
