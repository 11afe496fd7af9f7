"""Noticing a lift or a stretch of the belt that has slowed down."""

from collections.abc import Iterable, Mapping, MutableMapping

from racktwin.following.trains.calibration.drift import Alarm, accumulate, was_slow
from racktwin.following.trains.calibration.machines.paces import machines_on, paces
from racktwin.following.trains.calibration.machines.trips import Span
from racktwin.v1.fitting_pb2 import Drift, SatelliteWatch
from racktwin.warehouse.sbsrs.machine_times import MachineTimes

# Wider than a satellite's: a belt's mean rests on few rides, and one stoppage delays every train on it.
_ALARM = Alarm(allowance=1.0, limit=15.0)
_LEAST_SCATTER, _HIGHEST_SCORE = 0.05, 2.5


def watch_machines(
    spans: Iterable[Span], learnt: MachineTimes, watches: MutableMapping[str, SatelliteWatch]
) -> list[Drift]:
    """Update the watches, which must make a missing one by themselves, and say what has changed."""
    drifts = []
    for number, machine, ratio in paces(spans, learnt):
        scatter = max(_LEAST_SCATTER, learnt.variation.get(machine.partition("-")[0], 0))
        score = min((ratio - 1) / scatter, _HIGHEST_SCORE)
        if drift := accumulate(watches[machine], machine, number, ratio, score, _ALARM):
            drifts.append(drift)
    return drifts


def healthy(spans: Iterable[Span], watches: Mapping[str, SatelliteWatch]) -> list[Span]:
    suspects = {machine: watch for machine, watch in watches.items() if watch.spells}
    return [
        span
        for span in spans
        if not any(
            was_slow(suspects.get(one), span.trip.number) for one in machines_on(span.leg, span.trip.aisle)
        )
    ]
