"""How long a vehicle takes from standstill to standstill."""

from math import sqrt

from racktwin.warehouse.vocabulary.section import Section, Speed


def travel_time_s(distance_m: float, speed_m_s: float, acceleration_m_s2: float) -> float:
    """Triangular while the distance is too short to reach full speed, trapezoidal beyond."""
    if distance_m <= speed_m_s**2 / acceleration_m_s2:
        return 2 * sqrt(distance_m / acceleration_m_s2)
    return distance_m / speed_m_s + speed_m_s / acceleration_m_s2


class Drive(Section):
    """A vehicle's top speed and acceleration. It brakes as hard as it accelerates."""

    loaded_speed_m_s: Speed
    empty_speed_m_s: Speed
    loaded_acceleration_m_s2: Speed
    empty_acceleration_m_s2: Speed

    def loaded_s(self, distance_m: float) -> float:
        return travel_time_s(distance_m, self.loaded_speed_m_s, self.loaded_acceleration_m_s2)

    def empty_s(self, distance_m: float) -> float:
        return travel_time_s(distance_m, self.empty_speed_m_s, self.empty_acceleration_m_s2)
