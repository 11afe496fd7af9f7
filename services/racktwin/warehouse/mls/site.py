"""The sections of a multi-level shuttle's site file. The example site file says which defaults are assumed."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from racktwin.warehouse.mls.sequencing.surrogate import Surrogate
from racktwin.warehouse.vocabulary.section import (
    Duration,
    Length,
    Section,
    SomeWeights,
    Speed,
    Weight,
    Words,
    as_list,
)
from racktwin.warehouse.vocabulary.site import Site, WorkloadKeys

MAX_PLACES = 100_000
MAX_BATCH = 32
MAX_SHIFT_TASKS = 200_000

TOTE_TYPES = ("UL1", "UL2", "UL3", "UL4")
TOTE_SIZES = (2, 1, 2, 1)
"""The room that each type takes, in small totes."""

Share = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e6)]
Handling = Annotated[float, Field(ge=0, le=3600)]
Variation = Annotated[float, Field(ge=0, le=2)]
Numbers = Annotated[tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(as_list)]


class Rack(Section):
    aisles: int = Field(default=2, ge=1, le=20)
    columns: int = Field(default=45, ge=1, le=500)
    levels: int = Field(default=8, ge=1, le=100)
    size: str | None = None
    """Columns and levels in one key, as `60x9`, so that a sweep can vary them together."""
    depth: int = Field(default=2, ge=1, le=4)
    column_pitch_m: Length = 0.5
    level_pitch_m: Length = 0.35

    @model_validator(mode="before")
    @classmethod
    def _with_its_size(cls, keys: object) -> object:
        if not isinstance(keys, dict) or keys.get("size") is None:
            return keys
        if not (match := re.fullmatch(r"(\d{1,4}) ?[xX] ?(\d{1,4})", str(keys["size"]))):
            raise ValueError('size is columns by levels, as in "60x9"')
        return keys | {"columns": int(match[1]), "levels": int(match[2])}

    @model_validator(mode="after")
    def _is_within_the_limit(self) -> Self:
        if self.places > MAX_PLACES:
            raise ValueError(f"the rack has {self.places:,} places; the limit is {MAX_PLACES:,}")
        return self

    @property
    def places(self) -> int:
        return self.aisles * 2 * self.columns * self.levels

    @property
    def place_room(self) -> int:
        """In small totes."""
        return 2 * self.depth


class Totes(Section):
    """One figure for each of the four types."""

    mass_kg: tuple[Amount, Amount, Amount, Amount] = (20, 10, 12, 6)
    mix: tuple[Amount, Amount, Amount, Amount] = (1, 1, 1, 1)

    @model_validator(mode="after")
    def _has_a_type(self) -> Self:
        if not any(self.mix):
            raise ValueError("mix needs a share above 0")
        return self


class Machine(Section):
    capacity: int = Field(default=2, ge=1, le=2)
    speed_m_s: Speed = 4.0
    acceleration_m_s2: Speed = 2.0
    lift_speed_m_s: Speed = 1.0
    lift_acceleration_m_s2: Speed = 1.5
    route_s: Handling = 0.2
    start_s: Handling = 0.5
    handling_s: Handling = 3.0
    depth_factor: float = Field(default=0.5, ge=0, le=10)
    adjust_s: Handling = 1.0
    load_s: Handling = 2.0
    unload_s: Handling = 2.0
    variation: Variation = 0.05
    out_of_use: Numbers = ()


class Energy(Section):
    machine_kg: Amount = 350
    carriage_kg: Amount = 80
    rolling_resistance: Share = 0.015
    efficiency: float = Field(default=0.85, ge=0.01, le=1)
    regeneration: Share = 0.3
    handling_j: Amount = 300
    load_j: Amount = 150
    unload_j: Amount = 150


class Conveyor(Section):
    speed_m_s: Speed = 0.8
    length_m: Length = 12.0
    aisle_pitch_m: Length = 3.5
    station_pitch_m: Length = 4.0
    capacity: int = Field(default=24, ge=1, le=10_000)


class Stations(Section):
    count: int = Field(default=2, ge=1, le=40)
    open_orders: int = Field(default=2, ge=1, le=100)
    change_s: Handling = 3.0
    pick_s: Handling = 6.0
    piece_factor: float = Field(default=0.1, ge=0, le=10)
    variation: Variation = 0.2
    out_of_use: Numbers = ()


class Policy(Section):
    sequence: Literal["arrival", "optimised"] = "arrival"
    cycles: Literal["multi", "dual", "single"] = "multi"
    batch_size: int = Field(default=8, ge=1, le=MAX_BATCH)
    alpha: Share = 0.5
    beam_width: int = Field(default=100, ge=1, le=1000)
    storage: Literal["home", "nearest", "random"] = "home"


Method = Literal["greedy", "random", "swarm", "surrogate"]


class Sequencing(Section):
    method: Literal["auto"] | Method = "auto"
    model: str | None = None
    wave_orders: int = Field(default=50, ge=2, le=200)
    searched_waves: int = Field(default=4, ge=0, le=1000)
    simulated_lines: int = Field(default=20_000, ge=1, le=1_000_000)
    surrogate_scores: int = Field(default=10_000, ge=1, le=1_000_000)
    follow: Words | None = None
    """A sequence to run as the optimised one, without a search."""


class Weights(SomeWeights):
    makespan: Weight = 1.0
    energy: Weight = 0.0
    lead_time: Weight = 1.0

    @model_validator(mode="before")
    @classmethod
    def _in_the_makespan_s_money(cls, keys: object) -> object:
        """A fixed default would swamp, or vanish beside, weights that a site gives in its own currency."""
        if isinstance(keys, dict) and "makespan" in keys:
            return {"lead_time": keys["makespan"]} | keys
        return keys


class WorkloadSettings(WorkloadKeys):
    mode: Literal["orders", "shift"] = "orders"
    ignore_positions: bool = False
    fill: float = Field(default=0.65, ge=0, le=0.95)
    orders: int = Field(default=50, ge=1, le=20_000)
    skus: int = Field(default=500, ge=1, le=100_000)
    skew: float = Field(default=1.0, ge=0, le=3)
    shift_s: Duration = 8 * 3600
    storages_per_h: Amount = 100
    retrievals_per_h: Amount = 100

    @model_validator(mode="after")
    def _is_within_the_limit(self) -> Self:
        if (tasks := (self.storages_per_h + self.retrievals_per_h) * self.shift_s / 3600) > MAX_SHIFT_TASKS:
            raise ValueError(f"the shift has about {tasks:,.0f} tasks; the limit is {MAX_SHIFT_TASKS:,}")
        return self


class MlsSite(Site):
    kind: Literal["mls"] = "mls"
    rack: Rack = Rack()
    totes: Totes = Totes()
    machine: Machine = Machine()
    energy: Energy = Energy()
    conveyor: Conveyor = Conveyor()
    stations: Stations = Stations()
    policy: Policy = Policy()
    sequencing: Sequencing = Sequencing()
    weights: Weights = Weights()
    workload: WorkloadSettings = WorkloadSettings()
    _surrogate: Surrogate | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _has_something_running(self) -> Self:
        for section, count in (("machine", self.rack.aisles), ("stations", self.stations.count)):
            out = set(getattr(self, section).out_of_use)
            if out and max(out) > count:
                raise ValueError(f"{section}.out_of_use names number {max(out)}, but there are {count}")
            if len(out) == count:
                raise ValueError(f"{section}.out_of_use leaves none running")
        if self.sequencing.method == "surrogate" and not self.sequencing.model:
            raise ValueError("the surrogate method needs sequencing.model, a file that racktwin train writes")
        return self

    @property
    def surrogate(self) -> Surrogate | None:
        """The content of `sequencing.model`."""
        return self._surrogate

    def with_surrogate(self, surrogate: Surrogate) -> Self:
        site = self.model_copy()
        site._surrogate = surrogate
        return site

    def physical_keys(self) -> dict[str, object]:
        """What a makespan depends on besides the work and the faults, and so what a surrogate is tied to."""
        sections = ("rack", "totes", "machine", "energy", "conveyor", "stations", "policy")
        return {
            f"{section}.{key}": value
            for section in sections
            for key, value in getattr(self, section).model_dump(mode="json").items()
            if key not in ("size", "out_of_use", "sequence")
        }

    def aisles_in_use(self) -> list[int]:
        """From 0."""
        return [aisle for aisle in range(self.rack.aisles) if aisle + 1 not in self.machine.out_of_use]

    def stations_in_use(self) -> list[int]:
        """From 0."""
        return [one for one in range(self.stations.count) if one + 1 not in self.stations.out_of_use]
