"""The sections of a VLM site file. The example site file says which defaults are assumed."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from racktwin.warehouse.vocabulary.section import Duration, Length, Section, Speed, Weight
from racktwin.warehouse.vocabulary.site import Site, WorkloadKeys

MAX_TRAYS = 200
MAX_LINES = 1_000_000

CURVES = {"20-30": 0.3, "20-40": 0.4, "20-50": 0.5}
"""The share of the lines that go to the most wanted fifth of the trays."""

Storage = Literal["current", "popularity", "affinity", "random", "20-30", "20-40", "20-50"]
Occupancy = Literal["squared", "paper"]
Slot = Annotated[int, Field(ge=0, le=MAX_TRAYS)]


class Rack(Section):
    trays: int = Field(default=40, ge=1, le=MAX_TRAYS)
    tray_capacity: int | None = Field(default=None, ge=1, le=10**9)
    slot_pitch_m: Length = 0.35
    opening_slots: tuple[Slot, Slot] = (2, 5)
    bay_slots: tuple[Slot, Slot] = (3, 5)

    @model_validator(mode="after")
    def _has_its_bays_in_the_opening(self) -> Self:
        lowest, highest = self.opening_slots
        if not lowest <= self.bay_slots[0] < self.bay_slots[1] <= highest:
            raise ValueError("bay_slots must be two slots, the lower first, within opening_slots")
        return self


class Crane(Section):
    speed_m_s: Speed = 1.0
    acceleration_m_s2: Speed = 2.0
    transfer_s: Duration = 4.0


class Picker(Section):
    pick_time_s: Duration = 10.0
    variation: float = Field(default=0.2, ge=0, le=0.5)


class Policy(Section):
    storage: Storage = "current"
    sequenced: bool = False


class Slotting(Section):
    hold_out: bool = False
    later_share: float = Field(default=0.3, ge=0.05, le=0.95)
    move_s: Duration = 120.0


class Analysis(Section):
    occupancy: Occupancy = "squared"


class Weights(Section):
    cycle_time: float = Field(default=1.0, gt=0, le=1e12)
    move: Weight = 0.0001
    retrieval: Weight = 0.0


class WorkloadSettings(WorkloadKeys):
    lines: int | None = Field(default=None, ge=1, le=MAX_LINES)
    lines_per_order: int | None = Field(default=None, ge=1, le=MAX_LINES)
    ignore_positions: bool = False

    @property
    def asks_for_generated_lines(self) -> bool:
        return self.lines is not None or self.lines_per_order is not None


class VlmSite(Site):
    kind: Literal["vlm"] = "vlm"
    rack: Rack = Rack()
    crane: Crane = Crane()
    picker: Picker = Picker()
    policy: Policy = Policy()
    slotting: Slotting = Slotting()
    analysis: Analysis = Analysis()
    weights: Weights = Weights()
    workload: WorkloadSettings = WorkloadSettings()
