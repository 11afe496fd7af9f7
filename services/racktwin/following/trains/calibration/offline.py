"""Fitting and validating from a log, as the service does from the stream."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from racktwin.errors import InputError
from racktwin.following.calibration import WARM_UP_TRAINS, typical
from racktwin.following.messages import json_of
from racktwin.following.trains.calibration.drift import DriftDetector, slowdowns, was_slow
from racktwin.following.trains.calibration.logs import Log
from racktwin.following.trains.calibration.machines.trips import Trip
from racktwin.following.trains.calibration.machines.whole_log import fit_trips
from racktwin.following.trains.calibration.model import Observation, by_stratum, fit_model, seconds_of
from racktwin.following.trains.calibration.validation import FEWEST_PICKS, validate
from racktwin.v1.fitting_pb2 import SatelliteWatch
from racktwin.warehouse.sbsrs.calibration import MODEL_FORMAT, Key, SatelliteModel, calibrated
from racktwin.warehouse.sbsrs.site import SbsrsSite

FITTED_SHARE = 0.7


@dataclass(frozen=True)
class Fit:
    model: SatelliteModel
    notes: list[str]
    seconds: dict[Key, list[float]] = field(repr=False)
    """What each stratum was fitted to."""
    reading: dict[str, Any] | None = None

    @property
    def strata(self) -> list[dict[str, Any]]:
        return [stratum.model_dump(exclude={"quantiles_s"}) for stratum in self.model.strata]

    @property
    def times(self) -> list[dict[str, Any]]:
        """Of the other machines. One that is known only as part of a sum has no figure."""
        unknown = {"seconds": None, "ramp_s": None}
        times = self.model.machines.times if self.model.machines else ()
        return [one.model_dump() | ({} if one.separate else unknown) for one in times]

    @property
    def slowdown(self) -> dict[str, float]:
        return self.model.slowdown

    @property
    def variation(self) -> dict[str, float]:
        return self.model.machines.variation if self.model.machines else {}

    @property
    def machine_slowdown(self) -> dict[str, float]:
        return self.model.machines.slowdown if self.model.machines else {}

    def as_json(self) -> dict[str, Any]:
        keys = ("strata", "slowdown", "times", "variation", "machine_slowdown", "notes", "reading")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True)
class Validation:
    """Two replays of the log's last trains: on the site's own times, and on times fitted to the rest of it."""

    configured: dict[str, Any]
    calibrated: dict[str, Any] | None
    notes: list[str]
    reading: dict[str, Any] | None = None

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))


def fit_observations(observations: Sequence[Observation], source: str = "") -> Fit:
    """Fit, look for satellites that drift against that fit, and fit again without their slow spells."""
    model = fit_model(observations)
    detector, watches = DriftDetector(model), defaultdict[str, SatelliteWatch](SatelliteWatch)
    for number, observation in enumerate(observations):
        if observation.machine:
            detector.observe(watches[observation.machine], observation, number)
    healthy = [
        one for number, one in enumerate(observations) if not was_slow(watches.get(one.machine or ""), number)
    ]
    notes = []
    if len(healthy) < len(observations):
        model = fit_model(healthy)
        notes.append(
            f"{len(observations) - len(healthy):,} times of satellites in a slow spell were left out."
        )
    groups = {key: seconds_of(group) for key, group in by_stratum(healthy).items()}
    model = model.model_copy(update={"source": source, "slowdown": slowdowns(watches.items())})
    if strangers := [name for name in model.slowdown if not re.fullmatch(r"satellite-\d+-\d+", name)]:
        notes.append(f"{strangers[0]!r} is not named like satellite-2-5, so no run can apply its slowdown.")
    return Fit(model, notes, {key: seconds[typical(seconds)].tolist() for key, seconds in groups.items()})


def fit_log(log: Log) -> Fit:
    observations, trips = [observation for _, observation in log.observations()], log.trips()
    fit = _fit_all(log, observations, trips, log.aisles(trips))
    if fit is None:
        raise InputError(
            f"{log.table.source} has no satellite-A-T that is blocked and then clear, and too few trains with a "
            "unit_load to time another machine by."
        )
    return replace(fit, notes=log.notes + fit.notes, reading=log.reading())


def _fit_all(log: Log, observations: Sequence[Observation], trips: Sequence[Trip], aisles: int) -> Fit | None:
    fit = fit_observations(observations, log.digest) if observations else None
    if not log.has_edges:
        return fit
    machines = fit_trips(trips, aisles)
    if fit is None:
        if not machines.times:
            return None
        notes = (
            "No satellite was seen blocked and then clear, so the site's satellite times stay.",
            *machines.notes,
        )
        machines = machines.model_copy(update={"notes": notes})
        fit = Fit(
            SatelliteModel(format=MODEL_FORMAT, source=log.digest, strata=(), machines=machines), [], {}
        )
    model = fit.model.with_machines(machines) if machines.times else fit.model
    return replace(fit, model=model, notes=[*fit.notes, *machines.notes])


def validate_log(site: SbsrsSite, log: Log, seed: int) -> Validation:
    history, notes = log.history(), log.notes
    cut = round(FITTED_SHARE * len(history.journeys))
    warm_up = min(cut, WARM_UP_TRAINS)
    unseen = replace(history, journeys=history.journeys[cut - warm_up :], warm_up=warm_up)
    configured = validate(site, unseen, seed)
    if configured is None:
        raise InputError(
            f"{log.table.source}: its last {1 - FITTED_SHARE:.0%} has under {FEWEST_PICKS} picks "
            "that can be replayed. Each needs a unit_load, a 'released' row, its operation, channel, "
            "depth_mm, stacks and tires, and a passage at the sorter."
        )
    if site.calibration.source == log.digest:
        notes.append("The site's model was fitted to this very log, so its own figures here are too good.")
    cut_ms = history.journeys[cut].train.release_ms
    earlier = [observation for moment, observation in log.observations() if moment <= cut_ms]
    trips = [trip for trip in log.trips() if max(trip.times_ms.values()) <= cut_ms]
    fit = _fit_all(log, earlier, trips, site.rack.aisles)
    refitted = validate(calibrated(site, fit.model), unseen, seed) if fit else None
    notes += fit.notes if fit else []
    return Validation(json_of(configured), refitted and json_of(refitted), notes, log.reading())
