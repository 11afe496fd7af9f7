"""Whether the twin of each kind that reports tasks knows how right it is, and learns slower travel.

Emulated plants, through the real decoders, reducer and calibrator. Run `python -m tools.studies.task_accuracy`.
"""

import json
import sys
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any, NamedTuple, cast

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.following.emulation import EmulatedPlant
from racktwin.following.messages import HISTORY
from racktwin.following.tasks.calibration.calibrator import HandlingCalibrator
from racktwin.following.way import twin_of
from racktwin.ingestion.translator import Translator
from racktwin.local.emulator.setup import emulated_plant
from racktwin.runtime.sites import native_topic
from racktwin.v1.fitting_pb2 import Accuracy, Calibration, FittingState
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.vocabulary.site import Site
from tools.targets import Targets

DAY = date(2026, 3, 2)
SLOWER = 0.6
DAYS = {"avsrs": 3, "mls": 13, "vlm": 5, "hub": 2}
SPEEDS = {
    "avsrs": [
        f"{drive}.{load}_speed_m_s"
        for drive in ("shuttle", "satellite", "lift")
        for load in ("loaded", "empty")
    ],
    "mls": ["machine.speed_m_s", "machine.lift_speed_m_s"],
    "vlm": ["crane.speed_m_s"],
    "hub": ["handlers.speed_m_s"],
}
_TESTS, _STEP_MS = 4, 300_000


class Refit(NamedTuple):
    calibration: Calibration
    seconds: float


def slower(site: Site) -> dict[str, float]:
    return {key: SLOWER * cast(float, site.setting(key)) for key in SPEEDS[site.kind]}


def facts_of(
    site: Site, plant: EmulatedPlant[Any], commands: Mapping[int, str] | None = None
) -> Iterator[Fact]:
    """`commands` has a rule for the plant by model time."""
    twin, translator, pending = twin_of(site), Translator(site, {}), dict(commands or {})
    while not plant.is_done:
        for moment in [moment for moment in pending if moment <= plant.now_ms]:
            plant.obey(str(moment), pending.pop(moment))
        for said in plant.run_until(plant.now_ms + _STEP_MS):
            topic, payload = f"{native_topic(site.name)}/{said.device}", json.dumps(said.content).encode()
            mapping = translator.mapping_for(topic)
            assert mapping is not None
            for event in translator.translate(mapping, topic, payload, False, said.time_ms):
                twin.offer(event.SerializeToString())
        yield from map(Fact.FromString, twin.outbox.drain().get(HISTORY, ()))


def refits(site: Site, facts: Iterator[Fact]) -> Iterator[Refit]:
    calibrator = HandlingCalibrator(site, FittingState())
    for fact in facts:
        began = process_time()
        if calibration := calibrator.take(fact):
            yield Refit(calibration, process_time() - began)


def error_percent(accuracy: Accuracy) -> float:
    """The worse of the two figures that the verdict rests on."""
    errors = [accuracy.kpis[name].error for name in ("cycle_time_s", "work_time_s") if name in accuracy.kpis]
    return 100 * max(map(abs, errors), default=float("inf"))


def study(kind: str, folder: Path, targets: Targets) -> None:
    path = racktwin.example(kind, folder, days=DAYS[kind])
    site = SiteFile.read(path).site()
    healthy, slow = (
        list(
            islice(
                refits(site, facts_of(site, emulated_plant(path, settings=settings, day=DAY, seed=1))), _TESTS
            )
        )
        for settings in ({}, slower(site))
    )
    sound, (first, *later) = ([one.calibration.accuracy for one in run] for run in (healthy, slow))
    targets.at_least(f"{kind}, healthy: tests validated", sum(one.validated for one in sound), _TESTS)
    targets.at_most(f"{kind}, healthy: worst error", max(map(error_percent, sound)), 5, "%")
    targets.at_most(f"{kind}, slower: validated at first", first.validated, 0)
    for name in sorted({"cycle_time_s", "work_time_s"} & set(first.kpis)):
        targets.show(f"{kind}, slower: first error of {name}", 100 * first.kpis[name].error, "%")
    targets.at_least(
        f"{kind}, slower: later tests validated", sum(one.validated for one in later), _TESTS - 1
    )
    targets.at_most(f"{kind}, slower: worst later error", max(map(error_percent, later)), 5, "%")
    learnt = {one.key: one.mean_s for one in slow[0].calibration.model.handling}
    misses = [abs(learnt[key] / speed - 1) for key, speed in slower(site).items()]
    targets.show(f"{kind}, slower: worst speed of the first model, off by", 100 * max(misses), "%")
    targets.show(f"{kind}: longest test and refit", max(one.seconds for one in (*healthy, *slow)), "s of CPU")


def main() -> None:
    targets = Targets()
    for kind in sys.argv[1:] or DAYS:
        with TemporaryDirectory() as folder:
            study(kind, Path(folder), targets)
    targets.exit()


if __name__ == "__main__":
    main()
