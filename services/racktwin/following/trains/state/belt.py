"""The belt's travel times, as the tracker learns them from the rides that it can be sure of."""

from statistics import median_low

from racktwin.following.state.entities import Entities
from racktwin.v1.fitting_pb2 import Rides
from racktwin.v1.state_pb2 import Train
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.site import SbsrsSite

# Enough for stamps rounded to a second, or a short queue at the sorter.
_SAME_RIDE_MS = 2000
_RIDES_KEPT, _FEWEST_RIDES = 25, 3


class BeltTimes:
    """The tires of a train all ride for the same time.

    If a passage of another train was put down to it, or an edge was missed, they seem not to. So a train whose
    tires agree was followed rightly, however wrong the times were that it was followed by.
    """

    def __init__(self, site: SbsrsSite, rides: Entities[Rides]) -> None:
        self._rides = rides
        self._on_file_ms = [ms(site.belt_travel_s(aisle)) for aisle in range(site.rack.aisles + 1)]
        self.travel_ms = self._estimates()
        """By aisle."""

    def due_ms(self, train: Train, tire: int = 0) -> int:
        """When one of a train's tires on the belt should reach the sorter."""
        return train.on_belt_ms[tire] + self.travel_ms[train.order.position.aisle]

    def tire_arrived(self, train: Train, ride_ms: int) -> None:
        """Before the tire is counted. A train that was partly sorted when this began has too few to be sure."""
        self._rides.edit(_key_of(train)).ms.append(ride_ms)

    def train_arrived(self, train: Train) -> bool:
        """Whether its ride is sure."""
        tires = self._rides.get(_key_of(train))
        rides_ms = list(tires.ms) if tires else []
        self._rides.remove(_key_of(train))
        if train.uncertain or len(rides_ms) < max(2, train.tires_sorted) or min(rides_ms) <= 0:
            return False
        if max(rides_ms) - min(rides_ms) > _SAME_RIDE_MS:
            return False
        key = f"aisle-{train.order.position.aisle}"
        earlier = self._rides.get(key) or Rides()
        self._rides.put(key, Rides(ms=[*earlier.ms, min(rides_ms)][-_RIDES_KEPT:]))
        self.travel_ms = self._estimates()
        return True

    def _estimates(self) -> list[int]:
        """An aisle with too few sure rides is taken to be as far off the site file as the nearest with enough."""
        on_file = self._on_file_ms
        learnt = {
            aisle: median_low(rides.ms)
            for aisle in range(1, len(on_file))
            if (rides := self._rides.get(f"aisle-{aisle}")) and len(rides.ms) >= _FEWEST_RIDES
        }

        def estimate(aisle: int) -> int:
            nearest = aisle if aisle in learnt else min(learnt, key=lambda other: abs(other - aisle))
            return learnt[nearest] * max(1, on_file[aisle]) // max(1, on_file[nearest])

        return [estimate(aisle) for aisle in range(len(on_file))] if learnt else on_file


def _key_of(train: Train) -> str:
    return f"train-{train.number}"
