"""The sections of an AVS/RS site file. The example site file says which defaults are assumed."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from racktwin.errors import did_you_mean, quoted
from racktwin.warehouse.avsrs.places import Side, satellite_name, shuttle_name
from racktwin.warehouse.engine.motion import Drive
from racktwin.warehouse.vocabulary.section import Duration, Length, Section, Speed, Weight, Words
from racktwin.warehouse.vocabulary.site import Site, WorkloadKeys

MAX_LANES = 10_000
MAX_SATELLITES = 1000
MAX_MOVES = 1_000_000

Storage = Literal["batch-near", "random", "closest-tier", "closest-lane"]
Pallets = Annotated[int, Field(ge=1, le=4)]
Depth = Annotated[int, Field(ge=0, le=200)]


def _hyphenated(value: object) -> object:
    return re.sub("[ _]", "-", value.lower()) if isinstance(value, str) else value


class Rack(Section):
    tiers: int = Field(default=5, ge=1, le=50)
    lanes: int = Field(default=32, ge=1, le=500)
    depth_right: Depth = 22
    depth_left: Depth = 16
    lane_pitch_m: Length = 1.4
    tier_pitch_m: Length = 2.0
    place_pitch_m: Length = 0.9

    @model_validator(mode="after")
    def _has_lanes_within_the_limit(self) -> Self:
        if not self.depths:
            raise ValueError("depth_left and depth_right cannot both be 0")
        if (lanes := self.tiers * self.lanes * len(self.depths)) > MAX_LANES:
            raise ValueError(f"the rack has {lanes:,} lanes; the limit is {MAX_LANES:,}")
        return self

    @property
    def depths(self) -> dict[Side, int]:
        """Of the sides that have lanes."""
        both: dict[Side, int] = {"left": self.depth_left, "right": self.depth_right}
        return {side: depth for side, depth in both.items() if depth}

    @property
    def places(self) -> int:
        return self.tiers * self.lanes * (self.depth_left + self.depth_right)


class Fleet(Section):
    satellites: int = Field(default=1, ge=1, le=MAX_SATELLITES)
    free: bool = False
    free_price: float = Field(default=1.1, ge=1, le=100)
    out_of_use: Words = ()

    @property
    def name(self) -> str:
        return f"{self.satellites}{'FS' if self.free else 'NFS'}"


class Shuttle(Drive):
    capacity: Pallets = 2
    transfer_s: Duration = 2.0
    loaded_speed_m_s: Speed = 2.0
    empty_speed_m_s: Speed = 3.0
    loaded_acceleration_m_s2: Speed = 0.4
    empty_acceleration_m_s2: Speed = 0.8


class Satellite(Drive):
    transfer_s: Duration = 2.0
    coupling_s: Duration = 2.0
    loaded_speed_m_s: Speed = 0.67
    empty_speed_m_s: Speed = 1.33
    loaded_acceleration_m_s2: Speed = 0.4
    empty_acceleration_m_s2: Speed = 0.8


class Lift(Drive):
    capacity: Pallets = 2
    transfer_s: Duration = 2.0
    loaded_speed_m_s: Speed = 1.33
    empty_speed_m_s: Speed = 1.33
    loaded_acceleration_m_s2: Speed = 1.0
    empty_acceleration_m_s2: Speed = 1.0


class Bays(Section):
    capacity: int = Field(default=3, ge=1, le=MAX_MOVES)
    limited: bool = True
    pickup_s: Duration = 2.0


class Policy(Section):
    storage: Annotated[Storage, BeforeValidator(_hyphenated)] = "batch-near"
    dispatch: Literal["fifo", "interleave"] = "fifo"
    reserve_share: float = Field(default=0.15, ge=0, le=1)


class Requirement(Section):
    """Zero requires nothing."""

    throughput_per_h: Weight = 0
    waiting_time_s: Weight = 0


class Weights(Section):
    fleet_cost: float = Field(default=1.0, gt=0, le=1e12)
    waiting_time: Weight = 0.0
    makespan: Weight = 0.0
    throughput_time: float = Field(default=1.0, gt=0, le=1e12)
    service_time: Weight = 1.0


class WorkloadSettings(WorkloadKeys):
    saturate: bool = False
    ignore_positions: bool = False
    infer_stock: bool = False
    pieces_per_pallet: int | None = Field(default=None, ge=1, le=10**12)


class AvsrsSite(Site):
    kind: Literal["avsrs"] = "avsrs"
    rack: Rack = Rack()
    fleet: Fleet = Fleet()
    shuttle: Shuttle = Shuttle()
    satellite: Satellite = Satellite()
    lift: Lift = Lift()
    bays: Bays = Bays()
    policy: Policy = Policy()
    requirement: Requirement = Requirement()
    weights: Weights = Weights()
    workload: WorkloadSettings = WorkloadSettings()

    @model_validator(mode="after")
    def _has_the_vehicles_it_names(self) -> Self:
        if (satellites := self.rack.tiers * self.fleet.satellites) > MAX_SATELLITES:
            raise ValueError(f"the tiers have {satellites:,} satellites; the limit is {MAX_SATELLITES:,}")
        vehicles = dict.fromkeys(self.vehicles())
        for name in self.fleet.out_of_use:
            if name not in vehicles:
                raise ValueError(
                    f"fleet.out_of_use names {quoted(name)}, expected one like shuttle-1 or satellite-1-1."
                    + did_you_mean(name, vehicles)
                )
        return self

    @property
    def required(self) -> Requirement:
        """The pallets an hour that must be moved grow with the demand."""
        grown = self.requirement.throughput_per_h * self.workload.demand_factor
        return self.requirement.model_copy(update={"throughput_per_h": grown})

    def satellites(self, tier: int) -> list[str]:
        return [satellite_name(tier, number + 1) for number in range(self.fleet.satellites)]

    def vehicles(self) -> list[str]:
        tiers = range(1, self.rack.tiers + 1)
        return [name for tier in tiers for name in (shuttle_name(tier), *self.satellites(tier))]

    def working_tiers(self) -> dict[int, list[str]]:
        """Those with a shuttle and a satellite in use, and their satellites."""
        out = set(self.fleet.out_of_use)
        crews = {
            tier: [name for name in self.satellites(tier) if name not in out]
            for tier in range(1, self.rack.tiers + 1)
            if shuttle_name(tier) not in out
        }
        return {tier: names for tier, names in crews.items() if names}
