"""The sections of an SBS/RS site file. The example site file says which defaults are assumed."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from racktwin.errors import did_you_mean, quoted
from racktwin.warehouse.engine.distributions import Distribution
from racktwin.warehouse.engine.motion import Drive
from racktwin.warehouse.sbsrs.policy import Policy
from racktwin.warehouse.vocabulary.section import (
    Duration,
    Length,
    Moment,
    Section,
    SomeWeights,
    Speed,
    Weight,
)
from racktwin.warehouse.vocabulary.site import Site, WorkloadKeys

MAX_CHANNELS = 200_000
INSTALLED = "installed"

Operation = Literal["store", "retrieve"]
Side = Literal["left", "right"]
Places = Annotated[int, Field(ge=1, le=1000)]
Slowdown = dict[str, Annotated[float, Field(ge=0.1, le=10)]]
Variation = Annotated[float, Field(ge=0, le=2)]
"""Standard deviation over mean."""


class Rack(Section):
    aisles: int = Field(default=6, ge=1, le=100)
    tiers: int = Field(default=6, ge=1, le=100)
    channels: int = Field(default=45, ge=1, le=2000)
    depth: int = Field(default=10, ge=1, le=100)
    channel_pitch_m: Length = 1.0
    tier_pitch_m: Length = 1.8
    stack_pitch_m: Length = 0.8

    @model_validator(mode="after")
    def _is_within_the_limit(self) -> Self:
        if (channels := self.aisles * self.tiers * self.channels * 2) > MAX_CHANNELS:
            raise ValueError(f"the rack has {channels:,} channels; the limit is {MAX_CHANNELS:,}")
        return self


class Load(Section):
    max_stacks: int = Field(default=3, ge=1, le=20)
    max_tires: int = Field(default=5, ge=1, le=100)


class Shuttle(Drive):
    loaded_speed_m_s: Speed = 2.0
    empty_speed_m_s: Speed = 3.0
    loaded_acceleration_m_s2: Speed = 0.4
    empty_acceleration_m_s2: Speed = 0.8
    handover_s: Duration = 37.0


class Lift(Drive):
    loaded_speed_m_s: Speed = 1.33
    empty_speed_m_s: Speed = 1.33
    loaded_acceleration_m_s2: Speed = 1.0
    empty_acceleration_m_s2: Speed = 1.0
    slowdown: Slowdown = Field(default_factory=dict)
    """By platform, as in `lift-2-down`: a factor on its travel and its transfers."""


class Stratum(Distribution):
    """Satellite times of one operation, depth band and stack count. Band 3 is 2,001 to 3,000 mm."""

    operation: Operation
    depth_band: int | None = Field(default=None, ge=1)
    stacks: int | None = Field(default=None, ge=1)


class Satellite(Drive):
    loaded_speed_m_s: Speed = 0.67
    empty_speed_m_s: Speed = 1.33
    loaded_acceleration_m_s2: Speed = 0.4
    empty_acceleration_m_s2: Speed = 0.8
    grab_release_s: Duration = 20.0
    variation: Variation = 0.15
    times: tuple[Stratum, ...] = ()
    slowdown: Slowdown = Field(default_factory=dict)
    return_factor: float = Field(default=1, ge=0, le=1e6)


class Profile(Section):
    """Other drives to try in place of the installed ones."""

    shuttle: Drive | None = None
    satellite: Drive | None = None
    lift: Drive | None = None


class Motion(Section):
    profile: str = INSTALLED
    profiles: dict[str, Profile] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _names_a_profile(self) -> Self:
        known = [INSTALLED, *self.profiles]
        if self.profile not in known:
            raise ValueError(
                f"profile {quoted(self.profile)} is not one of: {', '.join(known)}."
                + did_you_mean(self.profile, known)
            )
        return self


class Buffers(Section):
    ib1: Places = 1
    ib2: Places = 1
    ib3: Places = 1
    ob3: Places = 1
    ob2: Places = 1
    ob1: Places = 3
    transfer_s: Duration = 4.0


class Unstacker(Section):
    tire_s: Duration = 3.0
    variation: Variation = 0


class Belt(Section):
    capacity: int = Field(default=120, ge=1, le=100_000)
    speed_m_s: Speed = 1.0
    merge_s: Duration = 2.0
    first_aisle_m: Length = 30.0
    aisle_pitch_m: Length = 18.0
    travel_s: tuple[Duration, ...] = Field(default=(), max_length=100)
    """From each aisle to the sorter, as measured. It replaces the speed and the lengths."""
    variation: Variation = 0


class Sorter(Section):
    exit_lanes: Places = 12
    tire_s: Duration = 1.0
    speed_m_s: Speed = 1.0
    lane_pitch_m: Length = 4.0
    lane_tire_s: Duration = 4.0


class Weights(SomeWeights):
    cycle_time: Weight = 1.0
    overlap: Weight = 1.0


class WorkloadSettings(WorkloadKeys):
    sequential_share: float | None = Field(default=None, ge=0, le=1)
    label_trains: Places = 3
    shipment_gap_s: float = Field(default=6 * 3600, gt=0, le=1e9)
    ignore_positions: bool = False
    infer_stock: bool = False
    split_rows: bool = False
    """A row of more tires than a stack takes is several stacks, as in an ERP's export."""


_FAULT_KEYS = {
    "lift": ("aisle",),
    "shuttle": ("aisle", "tier"),
    "channel": ("aisle", "tier", "channel", "side"),
}


class Fault(Section):
    kind: Literal["shuttle", "lift", "channel"]
    aisle: int = Field(ge=1)
    tier: int | None = Field(default=None, ge=1)
    channel: int | None = Field(default=None, ge=1)
    side: Side | None = None
    start: Moment = 0
    end: Moment | None = None

    @model_validator(mode="after")
    def _names_one_thing_and_a_window(self) -> Self:
        wanted = _FAULT_KEYS[self.kind]
        if any((getattr(self, key) is not None) != (key in wanted) for key in _FAULT_KEYS["channel"]):
            raise ValueError(f"a {self.kind} is named by exactly: {', '.join(wanted)}")
        if self.end is not None and self.end <= self.start:
            raise ValueError('end must be after start; write 02:00 of the next day as "26:00"')
        return self


class SbsrsSite(Site):
    kind: Literal["sbsrs"] = "sbsrs"
    rack: Rack = Rack()
    load: Load = Load()
    shuttle: Shuttle = Shuttle()
    satellite: Satellite = Satellite()
    lift: Lift = Lift()
    motion: Motion = Motion()
    buffers: Buffers = Buffers()
    unstacker: Unstacker = Unstacker()
    belt: Belt = Belt()
    sorter: Sorter = Sorter()
    policy: Policy = Policy()
    weights: Weights = Weights()
    workload: WorkloadSettings = WorkloadSettings()
    faults: tuple[Fault, ...] = Field(default=(), max_length=10_000)

    @model_validator(mode="after")
    def _names_only_what_the_rack_has(self) -> Self:
        for number, fault in enumerate(self.faults, 1):
            for key in ("aisle", "tier", "channel"):
                index, size = getattr(fault, key), getattr(self.rack, f"{key}s")
                if index is not None and index > size:
                    raise ValueError(f"fault {number} names {key} {index}, but rack.{key}s is {size}")
        for name in self.satellite.slowdown:
            match = re.fullmatch(r"satellite-([1-9]\d{0,2})-([1-9]\d{0,2})", name)
            if not match or int(match[1]) > self.rack.aisles or int(match[2]) > self.rack.tiers:
                raise ValueError(f"satellite.slowdown names {quoted(name)}, expected one like satellite-1-1")
        for name in self.lift.slowdown:
            match = re.fullmatch(r"lift-([1-9]\d{0,2})-(?:up|down)", name)
            if not match or int(match[1]) > self.rack.aisles:
                raise ValueError(f"lift.slowdown names {quoted(name)}, expected one like lift-1-down")
        if len(self.belt.travel_s) not in (0, self.rack.aisles):
            raise ValueError(
                f"belt.travel_s has {len(self.belt.travel_s)} times, expected one for each of "
                f"the {self.rack.aisles} aisles"
            )
        if table := self.policy.release_table:
            table.check_size(self.rack.aisles)
        return self

    def drive(self, vehicle: Literal["shuttle", "satellite", "lift"]) -> Drive:
        """The vehicle's motion under the chosen profile."""
        drive: Drive = getattr(self.motion.profiles.get(self.motion.profile), vehicle, None) or getattr(
            self, vehicle
        )
        return drive

    def belt_travel_s(self, aisle: int) -> float:
        if self.belt.travel_s:
            return self.belt.travel_s[aisle - 1]
        return (self.belt.first_aisle_m + (aisle - 1) * self.belt.aisle_pitch_m) / self.belt.speed_m_s
