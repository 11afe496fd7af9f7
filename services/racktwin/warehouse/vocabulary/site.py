"""What every kind of site file shares."""

from typing import Annotated, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, Field

from racktwin.warehouse.vocabulary.live import Control, DeviceMapping, Limit, Live, told_apart
from racktwin.warehouse.vocabulary.section import Section, Weight, Words

SITE_FORMAT = 1
MAX_DEMAND_FACTOR = 5


class Data(Section):
    """Where the tables are, and what a table cannot say about itself."""

    orders: str | tuple[str, ...] | None = None
    """Files, or folders of them."""
    inventory: str | None = None
    encoding: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    clock: Literal["hhmmss", "hhmm", "hours", "seconds"] | None = None
    """What a time is that is written as a bare number."""
    negative: Literal["issue", "cancellation"] | None = None
    operation: Literal["store", "retrieve"] | None = None
    """Of every row, in a file that gives no direction."""
    undated_files: Literal["same_day", "a_day_each"] | None = None
    round_up: bool = False
    """Fractions of pieces always are. This does the same for tires and pallets."""
    position: str | None = Field(default=None, max_length=200)
    """The pattern of a location code, as in `{aisle}-{channel}-{tier}-{side}`."""

    @property
    def order_files(self) -> tuple[str, ...]:
        return (self.orders,) if isinstance(self.orders, str) else self.orders or ()


class Calibration(Section):
    model: str | None = None
    apply: bool = True
    max_error: float = Field(default=0.05, gt=0, le=1)
    every_trains: int = Field(default=800, ge=50, le=20_000)
    window_trains: int = Field(default=20_000, ge=100, le=50_000)
    # Filled in from the model in use.
    version: int = 0
    source: str = ""


class Forecasting(Section):
    method: Literal["auto", "mean", "seasonal", "intermittent", "anfis", "last"] = "auto"
    cycle_min: int = Field(default=60, ge=5, le=1440)
    history: str | None = None
    apply: bool = True
    demand: dict[str, Weight] = Field(default_factory=dict)
    """Pieces expected in the next cycle, by SKU. A run from the live state has it filled in."""


class Advice(Section):
    min_gain: float | None = Field(default=None, ge=0, le=1)
    orders: Literal["auto", "sample", "to_run"] = "auto"
    """Whether the file stands for days to come, or is the very work that will be run."""
    day_h: float | None = Field(default=None, gt=0, le=24)
    day_picks: float | None = Field(default=None, gt=0, le=1e12)
    """Those of a whole working day. A run from the live state has it filled in."""


class WorkloadKeys(Section):
    """What every kind's `[workload]` has."""

    demand_factor: float = Field(default=1, gt=0, le=MAX_DEMAND_FACTOR)


class Site(Section):
    """A validated site file. Each system adds its own sections."""

    usual_min_gain: ClassVar[float] = 0.02
    """Assumed: the share of its cost that a change must save to be worth making."""

    format: int = Field(default=SITE_FORMAT, ge=1)
    kind: str
    name: str = Field(default="site", min_length=1, max_length=64)
    data: Data = Data()
    columns: dict[str, Words | dict[str, Words]] = Field(default_factory=dict)
    select: dict[str, Words] = Field(default_factory=dict)
    """By column, the only values whose rows are read."""
    exclude: dict[str, Words] = Field(default_factory=dict)
    calibration: Calibration = Calibration()
    forecast: Forecasting = Forecasting()
    workload: WorkloadKeys = WorkloadKeys()
    advice: Advice = Advice()
    live: Live = Live()
    control: Control = Control()
    limits: tuple[Limit, ...] = Field(default=(), max_length=200)
    devices: Annotated[tuple[DeviceMapping, ...], AfterValidator(told_apart)] = Field(
        default=(), max_length=2000
    )

    @property
    def min_gain(self) -> float:
        """A site that has said what a command must gain has said what is worth having."""
        if self.advice.min_gain is not None:
            return self.advice.min_gain
        return self.control.min_gain if "min_gain" in self.control.model_fields_set else self.usual_min_gain

    def setting(self, key: str) -> object:
        """The value of a dotted key such as `policy.completion_point`."""
        value: object = self
        for part in key.split("."):
            value = getattr(value, part)
        return value

    def with_setting(self, key: str, value: object) -> Self:
        section, name = key.split(".")
        table = getattr(self, section)
        changed = type(table).model_validate({**dict(table), name: value})
        return self.model_copy(update={section: changed})


SiteT = TypeVar("SiteT", bound=Site)
