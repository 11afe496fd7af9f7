"""The machines' times from all the trips of a log."""

from collections import defaultdict
from collections.abc import Sequence

from racktwin.following.trains.calibration.drift import slowdowns
from racktwin.following.trains.calibration.machines.learn import learn_times
from racktwin.following.trains.calibration.machines.trips import Trip
from racktwin.following.trains.calibration.machines.waiting import free_spans
from racktwin.following.trains.calibration.machines.watch import healthy, watch_machines
from racktwin.v1.fitting_pb2 import SatelliteWatch
from racktwin.warehouse.sbsrs.machine_times import MachineTimes

_BASELINE_TRIPS = 800


def fit_trips(trips: Sequence[Trip], aisles: int) -> MachineTimes:
    """Drift is judged against the log's first trains."""
    spans, watches = free_spans(trips), defaultdict[str, SatelliteWatch](SatelliteWatch)
    last = trips[:_BASELINE_TRIPS][-1].number if trips else 0
    learnt = learn_times([span for span in spans if span.trip.number <= last], aisles)
    watch_machines(spans, learnt, watches)
    used = healthy(spans, watches)
    if len(trips) > _BASELINE_TRIPS or len(used) < len(spans):
        learnt = learn_times(used, aisles)
    return learnt.model_copy(update={"slowdown": slowdowns(watches.items())})
