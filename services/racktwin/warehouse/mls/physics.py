"""The time and energy of a move and of a mission (section 5.2 of the thesis)."""

from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.engine.motion import travel_time_s
from racktwin.warehouse.mls.layout import Point
from racktwin.warehouse.mls.site import Energy, Machine, MlsSite, Rack

GRAVITY_M_S2 = 9.81

Floats = NDArray[np.float64]
Action = Literal["load", "store", "retrieve", "unload", "return"]


class Mission(NamedTuple):
    """Go somewhere, and take or set down one tote there; or return empty."""

    action: Action
    tote: int
    at: Point
    gained_kg: float
    units: float = 0
    """Its handling at the rack, as a multiple of that of a tote at the aisle's edge."""
    place: int = 0
    slot: int = 0
    is_relocation: bool = False


def joules_per_kg(distance_m: float, speed: float, acceleration: float, drag: float, energy: Energy) -> float:
    """From standstill to standstill, against a steady force of `drag` newtons a kilogram."""
    ramp_m = min(distance_m, speed**2 / acceleration) / 2
    phases = (
        (drag + acceleration) * ramp_m,
        drag * (distance_m - 2 * ramp_m),
        (drag - acceleration) * ramp_m,
    )
    return sum(work / energy.efficiency if work > 0 else work * energy.regeneration for work in phases)


class Physics:
    """Tables by the signed distance in half pitches: a negative one counts from a table's end."""

    def __init__(self, rack: Rack, machine: Machine, energy: Energy) -> None:
        def distances_m(count: int, pitch_m: float) -> list[float]:
            return [step * pitch_m / 2 for step in (*range(2 * count), *range(-2 * count, 0))]

        along, up = (
            distances_m(rack.columns, rack.column_pitch_m),
            distances_m(rack.levels, rack.level_pitch_m),
        )
        drive = machine.speed_m_s, machine.acceleration_m_s2
        lift = machine.lift_speed_m_s, machine.lift_acceleration_m_s2
        rolling = energy.rolling_resistance * GRAVITY_M_S2
        self._along_s = [travel_time_s(abs(x), *drive) for x in along]
        self._up_s = [travel_time_s(abs(y), *lift) for y in up]
        self._along_j = [joules_per_kg(abs(x), *drive, rolling, energy) for x in along]
        self._up_j = [
            joules_per_kg(abs(y), *lift, GRAVITY_M_S2 if y > 0 else -GRAVITY_M_S2, energy) for y in up
        ]
        self._along, self._up = np.array([self._along_s, self._along_j]), np.array([self._up_s, self._up_j])
        self._rack = rack
        self._driven_kg, self._lifted_kg = energy.machine_kg + energy.carriage_kg, energy.carriage_kg
        self.handling_s, self.handling_j = machine.handling_s, energy.handling_j
        self.fixed_s: dict[Action, float] = {
            "store": machine.route_s + machine.start_s,
            "unload": machine.route_s + machine.start_s + machine.unload_s,
            "retrieve": machine.route_s + machine.adjust_s,
            "load": machine.route_s + machine.start_s + machine.load_s,
            "return": machine.route_s,
        }
        self.fixed_j: dict[Action, float] = {
            "store": 0,
            "unload": energy.unload_j,
            "retrieve": 0,
            "load": energy.load_j,
            "return": 0,
        }

    def move(self, origin: Point, target: Point) -> tuple[float, float, float]:
        """Seconds, joules when empty, and joules more for each kilogram aboard. Both axes move at once."""
        x, y = target[0] - origin[0], target[1] - origin[1]
        along_s, up_s, along_j, up_j = self._along_s[x], self._up_s[y], self._along_j[x], self._up_j[y]
        seconds = along_s if along_s > up_s else up_s
        return seconds, self._driven_kg * along_j + self._lifted_kg * up_j, along_j + up_j

    def moves(self, origins: list[Point], targets: list[Point]) -> tuple[Floats, Floats, Floats]:
        """The same from every origin to every target."""
        apart = np.array(targets) - np.array(origins)[:, None]
        along_s, along_j = self._along.take(apart[..., 0], axis=1)
        up_s, up_j = self._up.take(apart[..., 1], axis=1)
        return np.maximum(along_s, up_s), self._driven_kg * along_j + self._lifted_kg * up_j, along_j + up_j

    def work(self, mission: Mission) -> tuple[float, float]:
        """A mission's seconds and joules besides its move."""
        return (
            self.fixed_s[mission.action] + mission.units * self.handling_s,
            self.fixed_j[mission.action] + mission.units * self.handling_j,
        )

    @cached_property
    def neighbours(self) -> list[tuple[int, int]]:
        """Steps in columns and levels to every other place, the quickest first."""
        columns, levels = self._rack.columns, self._rack.levels
        steps = [(x, y) for x in range(1 - columns, columns) for y in range(1 - levels, levels)]
        return sorted(steps, key=lambda step: self.move((0, 0), (2 * step[0], 2 * step[1]))[:2])


_cached = lru_cache(maxsize=8)(Physics)


def physics_of(site: MlsSite) -> Physics:
    return _cached(site.rack, site.machine, site.energy)
