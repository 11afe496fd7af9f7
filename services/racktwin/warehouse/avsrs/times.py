"""The site's travel and transfer times in milliseconds, and the paper's equations 1 to 3."""

from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.motion import Drive


class Travel:
    """By the number of lanes, places or tiers travelled."""

    def __init__(self, drive: Drive, pitch_m: float, furthest: int) -> None:
        self.pitch_m = pitch_m
        self.loaded = [ms(drive.loaded_s(steps * pitch_m)) for steps in range(furthest + 1)]
        self.empty = [ms(drive.empty_s(steps * pitch_m)) for steps in range(furthest + 1)]


class Times:
    def __init__(self, site: AvsrsSite) -> None:
        rack = site.rack
        self.shuttle = Travel(site.shuttle, rack.lane_pitch_m, rack.lanes)
        self.satellite = Travel(site.satellite, rack.place_pitch_m, max(rack.depths.values()))
        self.lift = Travel(site.lift, rack.tier_pitch_m, rack.tiers)
        self.shuttle_transfer = ms(site.shuttle.transfer_s)
        self.satellite_transfer = ms(site.satellite.transfer_s)
        self.lift_transfer = ms(site.lift.transfer_s)
        self.coupling = ms(site.satellite.coupling_s)

    def drive(self, start_x: int, end_x: int, loaded: bool = False) -> int:
        return (self.shuttle.loaded if loaded else self.shuttle.empty)[abs(end_x - start_x)]

    def t_move(self, shuttle_x: int, satellite_x: int, next_x: int, loaded: bool = False) -> int:
        """Equation 1: to another satellite, couple it, and on to the next lane."""
        return (
            self.drive(shuttle_x, satellite_x, loaded)
            + self.coupling
            + self.drive(satellite_x, next_x, loaded)
        )

    def t_wait(self, depth: int) -> int:
        """Equation 2: a satellite's way in and out, one of them loaded, until it is back on board."""
        travel = self.satellite
        return travel.empty[depth] + self.satellite_transfer + travel.loaded[depth] + self.coupling

    def is_available(self, shuttle_x: int, satellite_x: int, free_in_ms: int, loaded: bool = False) -> bool:
        """Equation 3: the satellite is at the mouth of its lane by the time the shuttle is."""
        return self.drive(shuttle_x, satellite_x, loaded) >= free_in_ms

    def detour(self, shuttle_x: int, satellite_x: int, next_x: int, loaded: bool = False) -> int:
        """What equation 1 adds to a trip that is made anyway."""
        return self.t_move(shuttle_x, satellite_x, next_x, loaded) - self.drive(shuttle_x, next_x, loaded)
