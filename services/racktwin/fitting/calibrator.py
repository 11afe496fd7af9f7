"""One site's continuous calibration, with no I/O: facts in, new versions of the model out."""

from collections import deque
from dataclasses import replace

from racktwin.fitting.drift import DriftDetector, slowdowns, was_slow
from racktwin.fitting.model import Observation, fit_model
from racktwin.fitting.stratum import FEWEST_SAMPLES
from racktwin.fitting.validation import WARM_UP_TRAINS, validate
from racktwin.runtime.messages import model_message, model_of, tires_of, train_of
from racktwin.v1.fitting_pb2 import Calibration, Drift, FittingState
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.sbsrs.calibration import calibrated
from racktwin.warehouse.sbsrs.places import Places, machine_position
from racktwin.warehouse.sbsrs.policy import Rule
from racktwin.warehouse.sbsrs.replay import History, Journey
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage

# A slow satellite's factor is published again once it has moved this much.
_WORTH_A_VERSION = 0.03


class Calibrator:
    """Each model is tested on the trains that finish after it was fitted, and then refitted with them."""

    def __init__(self, site: SbsrsSite, state: FittingState) -> None:
        self.site = site
        self.state = state
        self._model = model_of(state.latest.model) if state.latest.model.version else None
        self._detector = DriftDetector(self._model) if self._model else None
        self._observations: deque[tuple[int, Observation]] = deque(maxlen=site.calibration.window_trains)
        self._before: deque[Fact] = deque(maxlen=WARM_UP_TRAINS)
        self._unseen: list[Fact] = []
        self._last_number = 0

    def take(self, fact: Fact) -> Calibration | None:
        """After a restart the whole history comes again; what was read before only refills the window."""
        if fact.number <= self._last_number:
            return None
        self._last_number, state = fact.number, self.state
        observation = _observation_of(fact)
        if observation:
            self._observations.append((fact.number, observation))
        (self._unseen if fact.number > state.fitted_through else self._before).append(fact)
        if fact.number <= state.read_through:
            return None
        state.read_through, drift = fact.number, None
        if observation and observation.machine and self._detector:
            drift = self._detector.observe(state.watches[observation.machine], observation, fact.number)
        is_due = len(self._unseen) >= self.site.calibration.every_trains
        if not (is_due and self._refit()) and not drift and not self._has_a_factor_moved():
            return None
        return self._publish(fact.journey.train.since_ms or fact.outage.end_ms, drift)

    def _refit(self) -> bool:
        site, state = self.site, self.state
        warm_up = len(_history_of(list(self._before), site).journeys)
        history = replace(_history_of([*self._before, *self._unseen], site), warm_up=warm_up)
        in_use = calibrated(site, self._model) if self._model and site.calibration.apply else site
        if accuracy := validate(in_use, history):
            state.latest.accuracy.CopyFrom(accuracy)
        self._before.extend(self._unseen)
        self._unseen, state.fitted_through = [], state.read_through
        healthy = [
            one
            for number, one in self._observations
            if not was_slow(state.watches.get(one.machine or ""), number)
        ]
        if len(healthy) >= FEWEST_SAMPLES:
            self._model = fit_model(healthy)
            self._detector = DriftDetector(self._model)
        return accuracy is not None or len(healthy) >= FEWEST_SAMPLES

    def _has_a_factor_moved(self) -> bool:
        published = self.state.latest.model.slowdown
        now = slowdowns((machine, self.state.watches[machine]) for machine in published)
        return any(abs(factor / published[machine] - 1) > _WORTH_A_VERSION for machine, factor in now.items())

    def _publish(self, time_ms: int, drift: Drift | None) -> Calibration:
        latest, calibration = self.state.latest, Calibration(time_ms=time_ms, drift=drift)
        if self._model:
            changes = {"version": latest.model.version + 1, "slowdown": slowdowns(self.state.watches.items())}
            self._model = self._model.model_copy(update=changes)
            calibration.model.CopyFrom(model_message(self._model))
        if latest.HasField("accuracy"):
            calibration.accuracy.CopyFrom(latest.accuracy)
        latest.CopyFrom(calibration)
        return calibration


def _observation_of(fact: Fact) -> Observation | None:
    if not fact.journey.HasField("satellite"):
        return None
    time, train = fact.journey.satellite, train_of(fact.journey.train.order, 0)
    return Observation(time.seconds, train.operation, time.depth_mm, time.stacks, time.machine)


def _history_of(facts: list[Fact], site: SbsrsSite) -> History:
    history, places = History([]), Places(site.rack)
    rules: dict[int, Rule] = {}
    for fact in facts:
        if position := machine_position(fact.outage.machine):
            history.outages.append((position, fact.outage.start_ms, fact.outage.end_ms))
        known = fact.journey.train
        train = train_of(known.order, 0)
        if None not in train.position and places.holds(train.position):
            times = {Stage(stage): moment for stage, moment in known.seen_ms.items()}
            history.journeys.append(Journey(train, known.slot, tires_of(known), times, not known.uncertain))
            rules[fact.journey.rule_since_ms] = fact.journey.rule  # type: ignore[assignment]
    history.rules.extend(sorted(rules.items()))
    return history
