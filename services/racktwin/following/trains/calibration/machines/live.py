"""The newest trips of a live plant: watched for drift in small batches, and fitted now and then."""

from collections import deque
from collections.abc import Mapping, MutableMapping
from itertools import islice

from racktwin.following.trains.calibration.machines.learn import learn_times
from racktwin.following.trains.calibration.machines.trips import Trip
from racktwin.following.trains.calibration.machines.waiting import free_spans
from racktwin.following.trains.calibration.machines.watch import healthy, watch_machines
from racktwin.v1.fitting_pb2 import Drift, SatelliteWatch
from racktwin.warehouse.sbsrs.learnt_keys import pitches_of
from racktwin.warehouse.sbsrs.machine_times import MachineTimes
from racktwin.warehouse.sbsrs.site import SbsrsSite

_MOST_TRIPS = 5000
# A batch is judged one batch late, when the trains that were in its way have finished too.
_BATCH, _CONTEXT = 50, 200


class RecentTrips:
    def __init__(self, site: SbsrsSite) -> None:
        self._site = site
        self._trips: deque[Trip] = deque(maxlen=min(_MOST_TRIPS, site.calibration.window_trains))

    def add(self, trip: Trip) -> None:
        if trip.aisle <= self._site.rack.aisles:
            self._trips.append(trip)

    def watch(
        self, number: int, learnt: MachineTimes, watches: MutableMapping[str, SatelliteWatch]
    ) -> list[Drift]:
        """Batches go by the facts' numbers, so a restart judges the same ones."""
        if number % _BATCH:
            return []
        spans = free_spans(list(islice(reversed(self._trips), _CONTEXT))[::-1])
        due = (span for span in spans if _BATCH <= number - span.trip.number < 2 * _BATCH)
        return watch_machines(due, learnt, watches)

    def fit(self, before: MachineTimes | None, watches: Mapping[str, SatelliteWatch]) -> MachineTimes:
        learnt = learn_times(healthy(free_spans(self._trips), watches), self._site.rack.aisles)
        slow = {machine for machine, watch in watches.items() if watch.slow}
        if before:
            learnt = _with_slow_belts(learnt, before, slow)
        return learnt.model_copy(update={"pitches_m": pitches_of(self._site)})


def _with_slow_belts(learnt: MachineTimes, before: MachineTimes, slow: set[str]) -> MachineTimes:
    """A belt that stays slow keeps the time that its factor refers to, when its last healthy rides are gone."""
    lost = {one.name for one in before.times if one.name in slow} - {one.name for one in learnt.times}
    if not lost:
        return learnt
    legs = [one for one in before.legs if f"belt-{one.aisle}" in lost]
    known = {one.name for one in learnt.times}
    times = [one for one in before.times if one.name not in known]
    notes = [note for note in learnt.notes if not note.startswith("The belt was not timed")]
    changes = {"times": (*learnt.times, *times), "legs": (*learnt.legs, *legs), "notes": tuple(notes)}
    return learnt.model_copy(update=changes | {"variation": before.variation | learnt.variation})
