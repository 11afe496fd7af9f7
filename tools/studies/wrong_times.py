"""For the calibration study: plants with seven wrong times, and the record of the lifts' and the belt's drift."""

import json
import statistics
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from random import Random
from typing import Any, cast

import racktwin
from racktwin.files.output import csv_bytes
from racktwin.files.site_file import SiteFile
from racktwin.following.messages import HISTORY
from racktwin.following.trains.calibration.calibrator import Calibrator
from racktwin.following.trains.calibration.logs import Log
from racktwin.following.trains.calibration.machines.learn import learn_times
from racktwin.following.trains.calibration.machines.waiting import free_spans
from racktwin.following.trains.calibration.machines.watch import watch_machines
from racktwin.following.trains.emulation.log import photocell_log
from racktwin.following.trains.emulation.plant import TrainPlant
from racktwin.following.trains.messages import model_of
from racktwin.following.way import twin_of
from racktwin.ingestion.translator import Translator
from racktwin.local.emulator.setup import emulated_plant
from racktwin.runtime.sites import native_topic
from racktwin.v1.events_pb2 import Event, Lull
from racktwin.v1.fitting_pb2 import Calibration, FittingState, SatelliteWatch
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.sbsrs.calibration import calibrated
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.run import Record
from tools.targets import Targets

_DRAWS, _DAYS = 6, 2
_TIMES = ("satellite", "belt", "lift", "shuttle", "handover", "unstacker", "transfer")
_SCATTER = {"belt.variation": 0.1, "unstacker.variation": 0.1}
_TRIAL_TRAINS = 400


def wrong_times(folder: Path, targets: Targets) -> None:
    """The first draw has all seven slow, the second all fast, and the others each either way."""
    errors = defaultdict[str, list[float]](list)
    for draw in range(_DRAWS):
        random, path = (
            Random(draw),
            racktwin.example("sbsrs", folder / f"wrong-{draw}", days=_DAYS, seed=draw),
        )
        site, ways = cast(SbsrsSite, SiteFile.read(path).site()), ((1,), (-1,), (1, -1))[min(draw, 2)]
        factors = {name: 1 + random.choice(ways) * random.uniform(0.2, 0.5) for name in _TIMES}
        settings = _settings(site, factors) | (_SCATTER if draw % 2 else {})
        plant = _plant(path, settings=settings, worn=factors["satellite"], seed=draw)
        live = _live(site, plant)
        rows, found = photocell_log(plant), dict[str, float]()
        for name, kept in (("whole log", rows), ("rough log", _rough(rows, random))):
            (log := path.with_name("log.csv")).write_bytes(csv_bytes(kept))
            result = racktwin.validate(path, log)
            found.setdefault("before", result.configured["kpis"]["cycle_time_s"]["error"])
            found[name] = (result.calibrated or {})["kpis"]["cycle_time_s"]["error"]
        refits = [one.accuracy for one in live if not one.HasField("drift") and one.accuracy.model_version]
        figures = [one.kpis["cycle_time_s"] for one in refits]
        found["live"] = sum(one.twin for one in figures) / sum(one.plant for one in figures) - 1
        learnt = calibrated(site, model_of(live[-1].model))
        aisles = range(1, site.rack.aisles + 1)
        found["belt"] = max(
            (learnt.belt_travel_s(a) / plant.site.belt_travel_s(a) - 1 for a in aisles), key=abs
        )
        print(
            *(f"{name} x{factor:.2f}" for name, factor in factors.items()),
            f"scatter {learnt.belt.variation:.1%}",
        )
        print("   ", *(f"{name} {error:+.1%};" for name, error in found.items()), flush=True)
        for name, error in found.items():
            errors[name].append(100 * abs(error))
    print(f"Seven times wrong by 20% to 50%, {_DRAWS} draws; cycle time error on unseen trains:")
    targets.show("  Before, median", statistics.median(errors["before"]), "%")
    targets.show("  Before, at worst", max(errors["before"]), "%")
    for name in ("whole log", "rough log", "live"):
        targets.at_most(f"  Calibrated, {name}, at worst", max(errors[name]), 3, "%")
    targets.at_most("  Live belt time of any aisle, at worst", max(errors["belt"]), 5, "%")


def machine_drift(folder: Path, targets: Targets) -> None:
    """Times of one day watch twenty others, with scatter and rough logs: as they are, and slowed by 20%."""
    spans = []
    for days, seed in ((1, 1), (20, 2)):
        path = racktwin.example("sbsrs", folder / f"machines-{days}", days=days, seed=seed)
        plant = _plant(path, settings=_SCATTER, seed=seed)
        plant.model.run()
        (log := path.with_name("log.csv")).write_bytes(csv_bytes(_rough(photocell_log(plant), Random(seed))))
        spans.append(free_spans(Log(log, SbsrsSite()).trips()))
    learnt, later = learn_times(spans[0], plant.site.rack.aisles), spans[1]
    drifts = watch_machines(later, learnt, defaultdict(SatelliteWatch))
    print("Lift platforms and belts, with 10% belt scatter and a rough log:")
    targets.at_most("  False alarms in 20 days", sum(not one.recovered for one in drifts), 0)
    delays = defaultdict[str, list[int]](list)
    for start in range(0, later[-1].trip.number - 10 * _TRIAL_TRAINS, 5 * _TRIAL_TRAINS):
        watches = defaultdict[str, SatelliteWatch](SatelliteWatch)
        trial = [
            one._replace(seconds=one.seconds * 1.2)
            for one in later
            if 0 <= one.trip.number - start < 10 * _TRIAL_TRAINS
        ]
        flagged: dict[str, int] = {}
        for end in range(0, 10 * _TRIAL_TRAINS, 50):
            batch = [one for one in trial if 0 <= one.trip.number - start - end < 50]
            flagged |= {
                one.machine: end + 50
                for one in watch_machines(batch, learnt, watches)
                if one.machine not in flagged
            }
        for machine in watches:
            delays[machine.partition("-")[0]].append(flagged.get(machine, 10 * _TRIAL_TRAINS))
    for kind, trains in sorted(delays.items()):
        targets.show(
            f"  The plant's trains until a {kind} 20% slower is flagged, median", statistics.median(trains)
        )
        targets.at_most(f"  The same at worst, of {len(trains)} trials", max(trains), 1700)


def _plant(path: Path, **options: Any) -> TrainPlant:
    return cast(TrainPlant, emulated_plant(path, day=date(2026, 3, 2), **options))


def _settings(site: SbsrsSite, factors: dict[str, float]) -> dict[str, object]:
    """A drive takes k times as long over every distance with 1/k of its speed and 1/k² of its acceleration."""
    scales = {"belt.speed_m_s": 1 / factors["belt"], "shuttle.handover_s": factors["handover"]}
    scales |= {"unstacker.tire_s": factors["unstacker"], "buffers.transfer_s": factors["transfer"]}
    for vehicle in ("shuttle", "lift"):
        for state in ("loaded", "empty"):
            scales[f"{vehicle}.{state}_speed_m_s"] = 1 / factors[vehicle]
            scales[f"{vehicle}.{state}_acceleration_m_s2"] = 1 / factors[vehicle] ** 2
    return {key: cast(float, site.setting(key)) * scale for key, scale in scales.items()}


def _rough(rows: Sequence[Record], random: Random) -> list[Record]:
    """Whole seconds, no photocell on the lifts or at OB1, and 2% of the other edges missed."""
    return [
        row | {"time": int(row["time"])}
        for row in rows
        if row["event"] not in ("blocked", "clear")
        or not (row["place"].startswith(("lift", "ob1")) or random.random() < 0.02)
    ]


def _live(site: SbsrsSite, plant: TrainPlant) -> list[Calibration]:
    """The plant's messages, through the decoder, the reducer and the calibrator."""
    translator, twin = Translator(site, {}), twin_of(site)
    for time_ms, device, content in plant.run_out():
        topic = f"{native_topic(site.name)}/{device}"
        payload = json.dumps(content).encode()
        mapping = translator.mapping_for(topic)
        for event in translator.translate(mapping, topic, payload, False, time_ms) if mapping else ():
            twin.offer(event.SerializeToString())
    twin.offer(Event(lull=Lull()).SerializeToString())
    calibrator = Calibrator(site, FittingState())
    return [one for fact in twin.outbox.drain()[HISTORY] if (one := calibrator.take(Fact.FromString(fact)))]
