"""The learnt times of everything but the satellite, and what a train's way takes on them when nothing holds it up.

Travel is kept by channels or tiers, so nothing here depends on a rack's pitches.
"""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from racktwin.warehouse.sbsrs.site import Slowdown, Variation
from racktwin.warehouse.sbsrs.stage import Stage
from racktwin.warehouse.vocabulary.section import Duration, Length, Section

TRAVELS = ("shuttle_loaded", "shuttle_empty", "lift_loaded", "lift_empty")
KEYS = {
    "handover": "shuttle.handover_s",
    "transfer": "buffers.transfer_s",
    "unstacker": "unstacker.tire_s",
    "merge": "belt.merge_s",
}
OB1_TIRES = "ob1_tires"

Values = Mapping[str, float]
"""Seconds by name. A travel has two: for a stop at full speed, and under `ramp_of` its name, to reach that speed."""


class Load(NamedTuple):
    """What a train's times depend on: numbers, or arrays of them. Distances are in channels or tiers."""

    stacks: Any = 0
    tires: Any = 0
    channel: Any = 0
    level: Any = 0
    shuttle_approach: Any = 0
    lift_approach: Any = 0


# The work that brings a train to a stage: each time, and the part of the load that it grows with.
_STEPS: dict[int, tuple[tuple[str, str], ...]] = {
    Stage.IB2: (("transfer", ""),),
    Stage.ON_LIFT_UP: (("lift_empty", "lift_approach"), ("transfer", "")),
    Stage.TO_IB3: (("lift_loaded", "level"),),
    Stage.IB3: (("transfer", ""),),
    Stage.LOADED: (("shuttle_empty", "shuttle_approach"), ("handover", "stacks")),
    Stage.AT_STORE_CHANNEL: (("shuttle_loaded", "channel"),),
    Stage.AT_FETCH_CHANNEL: (("shuttle_empty", "shuttle_approach"),),
    Stage.TO_OB3: (("shuttle_loaded", "channel"),),
    Stage.OB3: (("handover", "stacks"),),
    Stage.ON_LIFT_DOWN: (("lift_empty", "level"), ("transfer", "")),
    Stage.TO_OB2: (("lift_loaded", "level"),),
    Stage.OB2: (("transfer", ""),),
}


def ramp_of(travel: str) -> str:
    return f"{travel}_ramp"


def belt_name(aisle: int) -> str:
    return f"belt-{aisle}"


class Leg(NamedTuple):
    """From one stage that was seen to the next. Only a leg that ends at the sorter is of one aisle."""

    start: int
    end: int
    aisle: int = 0

    def reaches(self, stage: int) -> bool:
        """A pick goes from its release straight to the stages after a storage's."""
        return self.start < stage <= self.end and (stage > Stage.STORED) == (self.end > Stage.STORED)

    def seconds(self, values: Values, load: Load) -> Any:
        total: Any = 0.0
        for name, part in terms_of(self):
            amount = getattr(load, part) if part else 1
            if name in TRAVELS:
                total = total + _travel_s(amount, values[name], values[ramp_of(name)])
            elif name not in ("unstacker", "merge"):
                total = total + amount * values[name]
        if self.reaches(Stage.OB1) or self.reaches(Stage.BELT):
            total = total + _tires_s(self.end, values, load.tires) - _tires_s(self.start, values, load.tires)
        return total


@cache
def terms_of(leg: Leg) -> tuple[tuple[str, str], ...]:
    terms = [term for stage, step in _STEPS.items() if leg.reaches(stage) for term in step]
    if leg.reaches(Stage.OB1) or leg.reaches(Stage.BELT):
        terms += [("unstacker", "tires"), ("merge", "tires")]
    return (*terms, (belt_name(leg.aisle), "")) if leg.end == Stage.SORTER else tuple(terms)


def names_in(leg: Leg) -> list[str]:
    return list(dict.fromkeys(name for name, _ in terms_of(leg)))


def _travel_s(stops: Any, stop_s: float, ramp_s: float) -> Any:
    cruise_s = stops * stop_s
    return np.where(cruise_s < ramp_s, 2 * np.sqrt(cruise_s * ramp_s), cruise_s + ramp_s)


def _tires_s(stage: int, values: Values, tires: Any) -> Any:
    """From OB2 until the last tire is on OB1, or on the belt. A slower merge holds the unstacker back."""
    unstacker_s, merge_s = values["unstacker"], values["merge"]
    if stage <= Stage.OB2:
        return 0
    if stage == Stage.OB1:
        return np.maximum(tires * unstacker_s, unstacker_s + (tires - values[OB1_TIRES]) * merge_s)
    return unstacker_s + merge_s + (tires - 1) * max(unstacker_s, merge_s)


class LearntTime(Section):
    name: str = Field(pattern=rf"^({'|'.join([*TRAVELS, *KEYS])}|belt-[1-9]\d{{0,2}})$")
    seconds: float = Field(gt=0, le=86_400)
    ramp_s: float | None = Field(default=None, gt=0, le=86_400)
    samples: int = Field(default=0, ge=0)
    separate: bool = True
    """False where the photocells show only a sum. Its figures are then one of many that give that sum."""

    @model_validator(mode="after")
    def _has_a_ramp_if_it_travels(self) -> Self:
        if (self.ramp_s is None) == (self.name in TRAVELS):
            raise ValueError("a travel has ramp_s, and no other time has")
        return self


class FittedLeg(Section):
    start: int = Field(ge=0, lt=Stage.SORTER)
    end: int = Field(gt=0, le=Stage.SORTER)
    aisle: int = Field(default=0, ge=0)
    samples: int = Field(default=0, ge=0)
    outliers: int = Field(default=0, ge=0)
    mean_s: Duration
    mean_load: tuple[Annotated[float, Field(ge=0, le=1e6)], ...] = Field(min_length=6, max_length=6)

    @property
    def leg(self) -> Leg:
        return Leg(self.start, self.end, self.aisle)


class MachineTimes(Section):
    aisles: int = Field(ge=1, le=999)
    times: tuple[LearntTime, ...] = Field(default=(), max_length=1100)
    legs: tuple[FittedLeg, ...] = Field(default=(), max_length=10_000)
    ob1_tires: float = Field(default=3, ge=1)
    variation: dict[str, Variation] = Field(default_factory=dict)
    """Of `belt`, `unstacker` and `lift`, where it was measured."""
    slowdown: Slowdown = Field(default_factory=dict)
    """Of the lift platforms and belts that have drifted."""
    pitches_m: dict[str, Length] = Field(default_factory=dict)
    """Of the plant, by site key, where known. Only a what-if that changes a pitch needs them."""
    notes: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _has_the_times_of_its_legs(self) -> Self:
        names = {one.name for one in self.times}
        if missing := {name for one in self.legs for name in names_in(one.leg)} - names:
            raise ValueError(f"a leg needs the time {min(missing)}")
        return self

    def values(self) -> dict[str, float]:
        ramps = {ramp_of(one.name): one.ramp_s for one in self.times if one.ramp_s}
        return {one.name: one.seconds for one in self.times} | ramps | {OB1_TIRES: self.ob1_tires}
