"""The sections of a hub's site file. The example site file says which defaults are assumed."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from racktwin.errors import quoted
from racktwin.warehouse.vocabulary.section import Duration, Section, Speed, Weight, Words
from racktwin.warehouse.vocabulary.site import Site

MAX_SKUS = 50_000
MAX_HANDLERS = 500
MAX_PIECE_KG = 100_000
LONGEST_CYCLE_MIN = 1440
_HEAVIEST = 1e12

Mode = Literal["per_order", "separate", "joint", "joint_lookahead"]
Count = Annotated[int, Field(ge=1, le=100_000)]
Pitch = Annotated[float, Field(ge=0.1, le=100)]
Hours = Annotated[float, Field(ge=0, le=10_000)]


class Layout(Section):
    reserve_slots: int = Field(default=600, ge=1, le=MAX_SKUS)
    forward_slots: int = Field(default=120, ge=0, le=MAX_SKUS)
    bays: int = Field(default=15, ge=1, le=500)
    levels: int = Field(default=2, ge=1, le=50)
    bay_m: Pitch = 1.2
    aisle_pitch_m: Pitch = 3.0
    cross_aisle_m: Pitch = 2.0


class Handlers(Section):
    count: int = Field(default=20, ge=1, le=MAX_HANDLERS)
    day_h: float | None = Field(default=None, gt=0, le=24)
    capacity_kg: float = Field(default=600, ge=0.1, le=100_000)
    max_skus: Count | None = None
    speed_m_s: Speed = 1.0
    pick_s: Duration = 8.0
    put_s: Duration = 10.0
    pack_s: Duration = 2.0
    extra_piece: float = Field(default=0.1, ge=0, le=1)
    variation: float = Field(default=0.2, ge=0, le=2)
    absent: Words = ()

    @model_validator(mode="after")
    def _leaves_someone_at_work(self) -> Self:
        if unknown := [name for name in self.absent if name not in self.names]:
            raise ValueError(f"absent names {quoted(unknown[0])}, expected handler-1 to handler-{self.count}")
        if not self.at_work:
            raise ValueError("every handler is absent")
        return self

    @property
    def names(self) -> list[str]:
        return [f"handler-{number}" for number in range(1, self.count + 1)]

    @property
    def at_work(self) -> list[str]:
        return [name for name in self.names if name not in self.absent]

    def units(self, pieces: int) -> float:
        """How many times a first piece's time that many take."""
        return 1 + (pieces - 1) * self.extra_piece if pieces else 0


class StockSettings(Section):
    """What holds for a SKU whose row in the SKU list does not say."""

    piece_kg: float = Field(default=0.7, ge=0, le=MAX_PIECE_KG)
    point_h: Hours = 1.5
    preferred_h: Hours = 12.0

    @model_validator(mode="after")
    def _prefers_more_than_the_point(self) -> Self:
        if self.preferred_h < self.point_h:
            raise ValueError("preferred_h must be at least point_h")
        return self


class Containers(Section):
    pieces_per_p: Count = 1
    p_per_h: Count = 12
    h_per_t: Count = 20


class Policy(Section):
    mode: Mode = "joint_lookahead"
    cycle_min: int = Field(default=60, ge=1, le=LONGEST_CYCLE_MIN)
    sharing: Literal["least_cost", "least_walking"] = "least_walking"


class Routing(Section):
    iterations: int = Field(default=60, ge=1, le=100_000)


class Weights(Section):
    distance: Weight = 1.0
    delay: Weight = 0.05
    labour: Weight = 2.0
    stockout: Weight = 10.0
    next_cycle: float = Field(default=1.0, ge=0, le=1)

    @model_validator(mode="after")
    def _weighs_something(self) -> Self:
        # Their defaults are in metres, so they suit a site that gives only the first two, in any currency.
        for name in {"labour", "stockout"} - self.model_fields_set:
            vars(self)[name] = min(_HEAVIEST, type(self).model_fields[name].default * self.distance)
        if not any((self.distance, self.delay, self.labour, self.stockout)):
            raise ValueError("at least one weight must be above 0")
        return self


class HubSite(Site):
    # A mode is changed at no cost, so it need only beat what another seed of the search would move.
    usual_min_gain = 0.01

    kind: Literal["hub"] = "hub"
    layout: Layout = Layout()
    handlers: Handlers = Handlers()
    stock: StockSettings = StockSettings()
    containers: Containers = Containers()
    policy: Policy = Policy()
    routing: Routing = Routing()
    weights: Weights = Weights()
