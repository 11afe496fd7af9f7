"""The figures of docs/calibration.md: error on unseen emulated days, and the drift detector's record."""

import statistics
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import cast

import racktwin
from racktwin.files.output import csv_bytes
from racktwin.following.trains.calibration.drift import DriftDetector
from racktwin.following.trains.calibration.logs import Log
from racktwin.following.trains.calibration.model import Observation, fit_model
from racktwin.following.trains.emulation.log import photocell_log
from racktwin.following.trains.emulation.plant import TrainPlant
from racktwin.local.emulator.setup import emulated_plant
from racktwin.v1.fitting_pb2 import SatelliteWatch
from racktwin.warehouse.sbsrs.site import SbsrsSite
from tools.studies.wrong_times import machine_drift, wrong_times
from tools.targets import Targets

_WORN, _TRIAL_CYCLES = 1.8, 100


def logged(folder: Path, days: int, seed: int, worn: float | None) -> tuple[Path, Path]:
    """With every shuttle in use, so that all 36 satellites are watched."""
    site = racktwin.example("sbsrs", folder / f"{days}-{seed}-{worn}", days=days, seed=seed)
    plant = cast(TrainPlant, emulated_plant(site, settings={"faults": []}, worn=worn, seed=seed))
    plant.model.run()
    (log := site.with_name("log.csv")).write_bytes(csv_bytes(photocell_log(plant)))
    return site, log


def drift(folder: Path, worn: float | None, targets: Targets) -> None:
    """A model of three days watches twenty others: as they are, and with each stretch of cycles slowed by 20%."""
    learnt, healthy = (
        [one for _, one in Log(logged(folder, days, seed, worn)[1], SbsrsSite()).observations()]
        for days, seed in ((3, 1), (20, 2))
    )
    detector, by_machine = DriftDetector(fit_model(learnt)), defaultdict[object, list[Observation]](list)
    for observation in healthy:
        by_machine[observation.machine].append(observation)
    alarms, delays = 0, []
    for cycles in by_machine.values():
        watch = SatelliteWatch()
        for number, observation in enumerate(cycles):
            if number % _TRIAL_CYCLES == 0 and number + _TRIAL_CYCLES <= len(cycles) and not watch.slow:
                trial = SatelliteWatch.FromString(watch.SerializeToString())
                slowed = (
                    one._replace(seconds=one.seconds * 1.2) for one in cycles[number : number + _TRIAL_CYCLES]
                )
                flagged = (count for count, one in enumerate(slowed, 1) if detector.observe(trial, one, 0))
                delays.append(next(flagged, _TRIAL_CYCLES))
            alarms += bool((event := detector.observe(watch, observation, number)) and not event.recovered)
    print("Hidden two-humped times:" if worn else "The example's own lognormal times, with 15% scatter:")
    targets.at_most(f"  False alarms in {len(healthy):,} cycles of {len(by_machine)} satellites", alarms, 1)
    targets.show(f"  Cycles to flag a 20% slowdown, median of {len(delays)}", statistics.median(delays))
    targets.show("  Flagged within 30 cycles", 100 * statistics.fmean(delay <= 30 for delay in delays), "%")
    if worn:
        targets.at_most("  Cycles to flag it, at worst", max(delays), 30)


def main() -> None:
    targets = Targets()
    with tempfile.TemporaryDirectory() as name:
        result = racktwin.validate(*logged(Path(name), 10, 0, _WORN))
        before, after = (
            100 * abs(one["kpis"]["cycle_time_s"]["error"])
            for one in (result.configured, result.calibrated or {})
        )
        targets.at_least("Cycle time error on three unseen days, before", before, 10, "%")
        targets.at_most("The same, calibrated on the seven before them", after, 2, "%")
        wrong_times(Path(name), targets)
        machine_drift(Path(name), targets)
        for worn in (_WORN, None):
            drift(Path(name), worn, targets)
    targets.exit()


if __name__ == "__main__":
    main()
