"""One site's continuous calibration, with no I/O: facts in, new versions of the model out."""

from collections import deque
from dataclasses import replace

from racktwin.following.calibration import FEWEST_SAMPLES, WARM_UP_TRAINS
from racktwin.following.messages import STORE
from racktwin.following.trains.calibration.drift import DriftDetector, slowdowns, was_slow
from racktwin.following.trains.calibration.machines.live import RecentTrips
from racktwin.following.trains.calibration.machines.trips import Trip
from racktwin.following.trains.calibration.model import Observation, fit_model
from racktwin.following.trains.calibration.validation import FEWEST_PICKS, validate
from racktwin.following.trains.messages import model_message, model_of, tires_of, train_of
from racktwin.v1.fitting_pb2 import Calibration, Drift, FittingState
from racktwin.v1.history_pb2 import Fact
from racktwin.warehouse.sbsrs.calibration import MODEL_FORMAT, SatelliteModel, calibrated
from racktwin.warehouse.sbsrs.places import Places, machine_position
from racktwin.warehouse.sbsrs.policy import Rule
from racktwin.warehouse.sbsrs.replay import History, Journey
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage

# A slow machine's factor is published again once it has moved this much.
_WORTH_A_VERSION = 0.03


class Calibrator:
    """Each model is tested on the trains that finish after it was fitted, and then refitted with them."""

    def __init__(self, site: SbsrsSite, state: FittingState) -> None:
        self.site = site
        self.state = state
        self._model = model_of(state.latest.model) if state.latest.model.version else None
        self._detector = DriftDetector(self._model) if self._model else None
        self._observations: deque[tuple[int, Observation]] = deque(maxlen=site.calibration.window_trains)
        self._trips = RecentTrips(site)
        self._before: deque[Fact] = deque(maxlen=WARM_UP_TRAINS)
        self._unseen: list[Fact] = []
        self._last_number = 0

    def take(self, fact: Fact, *, may_refit: bool = True) -> Calibration | None:
        """After a restart the whole history comes again; what was read before only refills the window."""
        if fact.number <= self._last_number:
            return None
        self._last_number, state = fact.number, self.state
        observation = _observation_of(fact)
        if observation:
            self._observations.append((fact.number, observation))
        if fact.HasField("journey"):
            self._trips.add(_trip_of(fact))
        (self._unseen if fact.number > state.fitted_through else self._before).append(fact)
        if fact.number <= state.read_through:
            return None
        state.read_through, drift = fact.number, None
        if observation and observation.machine and self._detector:
            drift = self._detector.observe(state.watches[observation.machine], observation, fact.number)
        if self._model and self._model.machines:
            state.unpublished.extend(
                self._trips.watch(fact.number, self._model.machines, state.machine_watches)
            )
        if state.unpublished and not drift:
            drift = state.unpublished.pop(0)
        is_due = may_refit and len(self._unseen) >= self.site.calibration.every_trains
        if not (is_due and self._refit()) and not drift and not self._has_a_factor_moved():
            return None
        return self._publish(fact.journey.train.since_ms or fact.outage.end_ms, drift)

    def _refit(self) -> bool:
        site, state = self.site, self.state
        every = site.calibration.every_trains
        self._before.extend(self._unseen[:-every])
        del self._unseen[:-every]
        warm_up = len(_history_of(list(self._before), site).journeys)
        facts, by_rides = [*self._before, *self._unseen], _has_missed_tires(self._unseen)
        history = replace(_history_of(facts, site, only_sure_rides=by_rides), warm_up=warm_up)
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
        machines = self._trips.fit(self._model.machines if self._model else None, state.machine_watches)
        if len(healthy) >= FEWEST_SAMPLES:
            self._model = fit_model(healthy).with_machines(machines)
        elif machines.times:
            before = self._model or SatelliteModel(format=MODEL_FORMAT, strata=(), machines=machines)
            self._model = before.with_machines(machines)
        else:
            return accuracy is not None
        self._detector = DriftDetector(self._model)
        return True

    def _has_a_factor_moved(self) -> bool:
        state, model = self.state, self.state.latest.model
        return any(
            abs(factor / published[machine] - 1) > _WORTH_A_VERSION
            for published, watches in (
                (model.slowdown, state.watches),
                (model.machines.slowdown, state.machine_watches),
            )
            for machine, factor in slowdowns((machine, watches[machine]) for machine in published).items()
        )

    def _publish(self, time_ms: int, drift: Drift | None) -> Calibration:
        latest, calibration = self.state.latest, Calibration(time_ms=time_ms, drift=drift)
        if self._model:
            changes = {"version": latest.model.version + 1, "slowdown": slowdowns(self.state.watches.items())}
            self._model = self._model.model_copy(update=changes)
            if machines := self._model.machines:
                slow = slowdowns(self.state.machine_watches.items())
                self._model = self._model.with_machines(machines.model_copy(update={"slowdown": slow}))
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


def _trip_of(fact: Fact) -> Trip:
    train = fact.journey.train
    order, times = train.order, {0: train.order.release_ms, **train.seen_ms}
    if not train.on_belt_ms:
        # Sync could not be sure that the tires which it counted were this train's.
        times.pop(Stage.SORTER, None)
    return Trip(
        fact.number,
        order.operation == STORE,
        order.position.aisle,
        order.position.tier,
        0 if train.position_guessed else order.position.channel,
        len(train.taken or order.stacks),
        tires_of(train) if all(train.taken or order.stacks or [0]) else 0,
        times,
        order.shipment,
        order.label,
        not train.uncertain,
    )


def _has_missed_tires(facts: list[Fact]) -> bool:
    """One missed tire shifts the ends of the picks after it. Then the picks with a sure ride are judged alone."""
    picks = [fact.journey.train for fact in facts if fact.journey.train.tires_sorted]
    return any(one.uncertain for one in picks) and sum(bool(one.on_belt_ms) for one in picks) >= FEWEST_PICKS


def _history_of(facts: list[Fact], site: SbsrsSite, *, only_sure_rides: bool = False) -> History:
    history, places = History([]), Places(site.rack)
    rules: dict[int, Rule] = {}
    for fact in facts:
        if position := machine_position(fact.outage.machine):
            history.outages.append((position, fact.outage.start_ms, fact.outage.end_ms))
        known = fact.journey.train
        train = train_of(known.order, 0)
        if None not in train.position and places.holds(train.position):
            times = {Stage(stage): moment for stage, moment in known.seen_ms.items()}
            in_doubt = known.uncertain or (only_sure_rides and known.tires_sorted and not known.on_belt_ms)
            history.journeys.append(Journey(train, known.slot, tires_of(known), times, not in_doubt))
            rules[fact.journey.rule_since_ms] = fact.journey.rule  # type: ignore[assignment]
    history.rules.extend(sorted(rules.items()))
    return history
