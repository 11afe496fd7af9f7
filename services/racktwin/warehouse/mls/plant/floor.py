"""What the machines of one run share: the clock, the rack, the conveyor and the log."""

from collections.abc import Callable
from random import Random

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.mls.plant.rack import Rack
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.stock import OpeningStock
from racktwin.warehouse.vocabulary.mirror import Task


class Floor:
    def __init__(self, site: MlsSite, stock: OpeningStock, seed: str, *, logged: bool = False) -> None:
        self.site, self.stock = site, stock
        self.env = Environment()
        self.rack = Rack(site, stock)
        self.log: list[Task] | None = [] if logged else None
        self.conveyor_room = site.conveyor.capacity
        """For totes on their way to a station or at one. A batch books it for its retrievals."""
        self.on_unloaded: Callable[[int, int], None] = lambda tote, aisle: None
        self.on_stored: Callable[[int], None] = lambda tote: None
        self._seed = seed

    def random(self, purpose: str) -> Random:
        return Random(f"{purpose} {self._seed}")

    def ride_ms(self, aisle: int, station: int) -> int:
        """Between an aisle and a station, either way."""
        belt = self.site.conveyor
        return ms(
            (belt.length_m + aisle * belt.aisle_pitch_m + station * belt.station_pitch_m) / belt.speed_m_s
        )

    def onward_ms(self, station: int, next_station: int) -> int:
        """An earlier station is reached only by going round the loop."""
        belt = self.site.conveyor
        metres = (next_station - station) * belt.station_pitch_m
        return ms((metres if metres > 0 else belt.length_m - metres) / belt.speed_m_s)
