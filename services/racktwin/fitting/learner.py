"""Feeding one site's history to its calibrator, and storing and publishing what comes out."""

import logging
from collections import deque
from threading import Event
from typing import cast

from redis import Redis, WatchError

from racktwin.fitting.window import resumed
from racktwin.following.calibration import WARM_UP_TRAINS
from racktwin.following.messages import HISTORY
from racktwin.following.way import way_of
from racktwin.runtime.following import SiteReader
from racktwin.runtime.sites import LiveSite
from racktwin.runtime.store import key
from racktwin.runtime.streams.port import CALIBRATIONS, START, Streams, Subscription
from racktwin.v1.fitting_pb2 import Calibration, FittingState, Model
from racktwin.v1.history_pb2 import Fact

VERSIONS_KEPT = 200
# The calibrations stream has every kept version. Only these are held a second time, to be found at once.
_VERSIONS_AT_HAND = 10
_BATCH, _WAIT_S = 2000, 0.5
_MARK_EVERY = 100

log = logging.getLogger(__name__)


class Learner(SiteReader):
    def __init__(self, live: LiveSite, redis: Redis, streams: Streams) -> None:
        super().__init__(live, redis)
        self._streams = streams
        self._state_key, self._models_key = key(live.name, "fitting"), key(live.name, "models")

    def latest(self) -> Calibration:
        return FittingState.FromString(self._stored()).latest

    def model(self, version: int) -> Model | None:
        stored = cast(bytes | None, self._redis.hget(self._models_key, str(version)))
        if stored is not None:
            return Model.FromString(stored)
        position = START
        while 0 < version <= self.latest().model.version and (
            entries := self._streams.read(CALIBRATIONS, self.live.name, position, _VERSIONS_AT_HAND)
        ):
            for entry in entries:
                if (model := Calibration.FromString(entry.value).model).version == version:
                    return model
            position = entries[-1].position
        return None

    def _stored(self) -> bytes:
        return cast(bytes | None, self._redis.get(self._state_key)) or b""

    def read(self, subscription: Subscription, stop: Event) -> None:
        """Until the site file changes or the site goes to another worker. Each start reads the history afresh."""
        site, name = self.live.refresh(), self.live.name
        saved, position = self._stored(), START
        windowed, state = resumed(site, saved)
        calibrator = way_of(site).calibrator(windowed, state)
        # A crash may have come between storing a calibration and publishing it.
        if (
            saved
            and Calibration.FromString(self._streams.latest(CALIBRATIONS, name) or b"")
            != calibrator.state.latest
        ):
            self._publish(calibrator.state.latest)
        limits, read = windowed.calibration, 0
        needed = max(limits.window_trains, limits.every_trains + WARM_UP_TRAINS)
        marks: deque[str] = deque(maxlen=needed // _MARK_EVERY + 2)
        while not stop.is_set() and self.live.refresh() is site and subscription.owns(name):
            entries = subscription.next(name, position, _BATCH, _WAIT_S)
            for entry in entries:
                # Far behind, a model would be out of date at once, and the history would pile up meanwhile.
                may_refit = len(entries) < _BATCH or entry is entries[-1]
                if calibration := calibrator.take(Fact.FromString(entry.value), may_refit=may_refit):
                    saved = self._commit(saved, calibrator.state)
                    # A message never frees what an edit replaces, so this one is made afresh.
                    calibrator.state = FittingState.FromString(saved)
                    self._publish(calibration)
                    # A restart goes on from this stored state, and needs only the window before it.
                    if len(marks) == marks.maxlen:
                        self._streams.trim(HISTORY, name, marks[0])
                position, read = entry.position, read + 1
                if read % _MARK_EVERY == 0:
                    marks.append(position)
            subscription.acknowledge(name, position)
            if not entries and self._redis.exists(self._state_key) != bool(saved):
                return

    def _commit(self, before: bytes, state: FittingState) -> bytes:
        """Raises WatchError if another worker has stored a state since we read ours."""
        after, model = state.SerializeToString(), state.latest.model
        with self._redis.pipeline() as pipeline:
            pipeline.watch(self._state_key)  # type: ignore[no-untyped-call]
            if (cast(bytes | None, pipeline.get(self._state_key)) or b"") != before:
                raise WatchError("the stored state has moved on")
            pipeline.multi()
            pipeline.set(self._state_key, after)
            if model.version:
                pipeline.hset(self._models_key, str(model.version), model.SerializeToString())
                pipeline.hdel(
                    self._models_key,
                    str(model.version - _VERSIONS_AT_HAND),
                    str(model.version - VERSIONS_KEPT),
                )
            pipeline.execute()
        return after

    def _publish(self, calibration: Calibration) -> None:
        site, drift = self.live.name, calibration.drift
        self._streams.append(CALIBRATIONS, site, [calibration.SerializeToString()], keep=VERSIONS_KEPT)
        if calibration.HasField("drift"):
            kind = drift.machine.partition("-")[0]
            message = f"a {kind} has recovered" if drift.recovered else f"a {kind} has slowed down"
            log.warning(message, extra={"site": site, "machine": drift.machine, "slowdown": drift.slowdown})
        log.info("calibrated", extra={"site": site, "version": calibration.model.version})
