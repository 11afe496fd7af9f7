"""A fitted model of the satellite's and the other machines' times, and a site that runs on one."""

from collections.abc import Collection
from statistics import fmean
from typing import Annotated, Self

from pydantic import Field, model_validator

from racktwin.warehouse.sbsrs.learnt_keys import touches, with_machine_times
from racktwin.warehouse.sbsrs.machine_times import MachineTimes
from racktwin.warehouse.sbsrs.satellite import BAND_MM, SatelliteTimes, band_of
from racktwin.warehouse.sbsrs.site import INSTALLED, Operation, Satellite, SbsrsSite, Slowdown, Stratum
from racktwin.warehouse.vocabulary.section import Duration, FittedModel, Section

MODEL_FORMAT = 2
OPERATIONS: tuple[Operation, Operation] = ("store", "retrieve")

Key = tuple[Operation | None, int | None, int | None]
"""Operation, depth band and stack count; None where the data did not say."""


class FittedStratum(Section):
    operation: Operation | None = None
    depth_band: int | None = Field(default=None, ge=1)
    stacks: int | None = Field(default=None, ge=1)
    samples: int = Field(default=0, ge=0)
    outliers: int = Field(default=0, ge=0)
    family: str
    parameters: dict[str, float] = Field(default_factory=dict)
    mean_s: float = Field(gt=0)
    p95_s: float = Field(gt=0)
    ks: float | None = None
    ks_limit: float | None = None
    note: str = ""
    quantiles_s: tuple[Duration, ...] = Field(min_length=1, max_length=1000)

    @property
    def key(self) -> Key:
        return self.operation, self.depth_band, self.stacks


def regressors(depth_m: float, stacks: int) -> tuple[float, float, float, float]:
    """Each stack costs a grab and a trip, and the trip grows with depth."""
    return 1, stacks, depth_m, stacks * depth_m


class Regression(Section):
    operation: Operation | None = None
    coefficients: tuple[float, float, float, float]
    ratios: tuple[Annotated[float, Field(gt=0, le=1e6)], ...] = Field(min_length=1, max_length=1000)

    def quantiles_s(self, depth_band: int | None, stacks: int | None) -> tuple[float, ...]:
        terms = regressors(((depth_band or 1) - 0.5) * BAND_MM / 1000, stacks or 1)
        mean_s = sum(weight * term for weight, term in zip(self.coefficients, terms, strict=True))
        return tuple(min(86_400, max(0.001, round(mean_s * ratio, 3))) for ratio in self.ratios)


class SatelliteModel(FittedModel):
    """Each stratum is kept as a table of quantiles, so no draw can leave the range that the table spans."""

    newest_format = MODEL_FORMAT

    format: int = Field(default=1, ge=1, le=MODEL_FORMAT)
    """2 with `machines`. Without, it stays 1, which every release reads."""
    version: int = Field(default=1, ge=1)
    source: str = ""
    strata: tuple[FittedStratum, ...] = Field(max_length=10_000)
    regressions: tuple[Regression, ...] = ()
    slowdown: Slowdown = Field(default_factory=dict)
    machines: MachineTimes | None = None

    @model_validator(mode="after")
    def _has_some_time(self) -> Self:
        if not self.strata and not self.machines:
            raise ValueError("it has neither strata nor machines")
        return self

    def as_bytes(self) -> bytes:
        return self.model_dump_json(exclude=None if self.machines else {"machines"}).encode() + b"\n"

    def with_machines(self, machines: MachineTimes) -> "SatelliteModel":
        return self.model_copy(update={"format": MODEL_FORMAT, "machines": machines})

    def quantiles_s(
        self, operation: Operation | None, depth_band: int | None, stacks: int | None
    ) -> tuple[float, ...] | None:
        """The table for a job: its own stratum's, else a regression's. None for an operation never seen."""
        for stratum in self.strata:
            if all(
                ours in (None, asked)
                for ours, asked in zip(stratum.key, (operation, depth_band, stacks), strict=True)
            ):
                return stratum.quantiles_s
        for regression in self.regressions:
            if regression.operation in (None, operation):
                return regression.quantiles_s(depth_band, stacks)
        return None


def calibrated(site: SbsrsSite, model: SatelliteModel, changed: Collection[str] = ()) -> SbsrsSite:
    """The site with the model's times in place of its own, but for those that would hide a key in `changed`."""
    own_satellite = touches(
        changed, *(f"satellite.{key}" for key in Satellite.model_fields if key != "slowdown")
    )
    if own_satellite and not (model.machines and model.machines.times):
        return site
    if not own_satellite:
        site = _with_satellite_times(site, model)
    if model.machines:
        site = with_machine_times(site, model.machines, changed)
    calibration = site.calibration.model_copy(update={"version": model.version, "source": model.source})
    return site.model_copy(update={"calibration": calibration})


def _with_satellite_times(site: SbsrsSite, model: SatelliteModel) -> SbsrsSite:
    kinematics = SatelliteTimes(
        site.model_copy(update={"motion": site.motion.model_copy(update={"profile": INSTALLED})})
    )
    bands = sorted({band_of(depth_m * 1000) for depth_m in kinematics.depths_m})
    strata = [
        Stratum.model_construct(
            family="empirical",
            seconds=tuple(sorted(table)),
            operation=operation,
            depth_band=band,
            stacks=stacks,
        )
        for operation in OPERATIONS
        for band in bands
        for stacks in range(1, site.load.max_stacks + 1)
        if (table := model.quantiles_s(operation, band, stacks))
    ]
    stored = {
        one.depth_band: fmean(one.seconds) for one in strata if one.operation == "store" and one.stacks == 1
    }
    changes: dict[str, object] = {
        "times": (*site.satellite.times, *strata),
        "slowdown": model.slowdown | site.satellite.slowdown,
    }
    if stored:
        # No photocell times the trip back from a storage. It is taken to be as much slower as the trip in.
        slots = [
            slot for slot, depth_m in enumerate(kinematics.depths_m) if band_of(depth_m * 1000) in stored
        ]
        measured_s = sum(stored[band_of(kinematics.depths_m[slot] * 1000)] for slot in slots)
        changes["return_factor"] = measured_s / sum(kinematics.nominal_s("store", [slot]) for slot in slots)
    return site.model_copy(update={"satellite": site.satellite.model_copy(update=changes)})
