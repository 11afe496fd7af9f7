"""Continuous calibration of a site that reports its tasks, with no I/O: handling times, travel, and accuracy."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import cast

import numpy as np

from racktwin.errors import InputError
from racktwin.following.calibration import FEWEST_SAMPLES, Samples, typical
from racktwin.following.tasks.calibration.history import TaskHistory
from racktwin.following.tasks.calibration.learnt import with_learnt
from racktwin.following.tasks.calibration.travel import TRAVEL, Travel
from racktwin.following.tasks.calibration.validation import compared, validate_lines
from racktwin.following.tasks.layout import mirror_of
from racktwin.v1.fitting_pb2 import Accuracy, Calibration, FittingState, HandlingTime, Model
from racktwin.v1.history_pb2 import Fact, Handling
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.travel import Reported

HANDLING_FORMAT = 1

# Marks come every half of `every_trains` lines, give or take the lines of one task.
_DUE_SHARE = 0.75
_MOST_TASKS_A_LINE = 50
_MOST_TASKS_FOR_TRAVEL = 20_000
# Travel or handling can be far out, and so mislead between rules, while something else sets the cycle time.
_LEEWAY_OF_A_PART = 2


class HandlingCalibrator:
    """Each model is tested on the work that ends after it was fitted, and then refitted with it."""

    def __init__(self, site: Site, state: FittingState) -> None:
        self.state = state
        self._site = site
        self._mirror = mirror_of(site)
        self._keys = self._mirror.handling
        self._history = TaskHistory(site)
        self._window: deque[Handling] = deque(maxlen=site.calibration.window_trains)
        self._unseen: list[Handling] = []
        self._unseen_tasks: deque[Reported] = deque(maxlen=_MOST_TASKS_FOR_TRAVEL)
        self._unseen_lines = self._last_number = 0
        self._finishes_lines = False

    def take(self, fact: Fact, *, may_refit: bool = True) -> Calibration | None:
        """After a restart the whole history comes again; what was read before only refills the window."""
        del may_refit  # Its refits fall on the history's marks, which do not come again.
        state = self.state
        if fact.number <= self._last_number:
            return None
        self._note(fact)
        if fact.number <= state.read_through or not self._is_due(fact):
            return self._retracted()
        travel = Travel(self._site, self._mirror.legs(self._site, list(self._unseen_tasks)))
        time_ms = fact.mark.time_ms or fact.handling.end_ms
        accuracy = self._accuracy(travel, has_a_mark=fact.HasField("mark"))
        calibration = Calibration(time_ms=time_ms, model=self._fitted(travel), accuracy=accuracy)
        self._unseen, self._unseen_lines = [], 0
        self._unseen_tasks.clear()
        state.read_through = state.fitted_through = fact.number
        state.latest.CopyFrom(calibration)
        return calibration

    def _note(self, fact: Fact) -> None:
        if fact.number > self._last_number + 1:
            # The stream was trimmed before we read it, and a replay needs every line.
            self._history.forget()
        self._last_number, is_unseen, task = (
            fact.number,
            fact.number > self.state.fitted_through,
            fact.handling,
        )
        self._history.take(fact)
        if fact.HasField("line"):
            self._finishes_lines = True
            self._unseen_lines += is_unseen
        if task.activity in self._keys:
            self._window.append(task)
            self._unseen += [task] * is_unseen
        if task.start_ms and is_unseen:
            self._unseen_tasks.append(_reported(task))

    def _is_due(self, fact: Fact) -> bool:
        """By finished lines. Devices that only time their tasks still have those times learnt."""
        every = self._site.calibration.every_trains
        if fact.HasField("mark"):
            return self._unseen_lines >= _DUE_SHARE * every
        most = every * (_MOST_TASKS_A_LINE if self._finishes_lines else 1)
        return fact.HasField("handling") and len(self._unseen) >= most

    def _retracted(self) -> Calibration | None:
        """A state of format 1 may call a twin validated on its handling times alone."""
        latest = self.state.latest
        if not latest.accuracy.validated or "cycle_time_s" in latest.accuracy.kpis:
            return None
        latest.accuracy.validated = False
        return Calibration.FromString(latest.SerializeToString())

    def _fitted(self, travel: Travel) -> Model:
        """Travel is fitted to the latest work alone. A drive that hardly moved in it keeps its values."""
        model = self.state.latest.model
        times = [
            HandlingTime(
                activity=activity,
                key=self._keys[activity],
                mean_s=round(float(kept.mean()), 3),
                p95_s=round(float(np.percentile(kept, 95)), 3),
                samples=len(kept),
                outliers=outliers,
            )
            for activity, (kept, outliers) in _by_activity(self._window).items()
            if len(kept) >= FEWEST_SAMPLES
        ]
        drives = {one.key: one for one in (*model.handling, *travel.fitted()) if one.activity == TRAVEL}
        return Model(format=HANDLING_FORMAT, version=model.version + 1, handling=[*times, *drives.values()])

    def _accuracy(self, travel: Travel, *, has_a_mark: bool) -> Accuracy:
        """Never validated unless lines were replayed."""
        model = self.state.latest.model if self._site.calibration.apply else Model()
        try:
            site = with_learnt(self._site, model)
        except InputError:
            return Accuracy(model_version=model.version)
        trial = self._history.trial(self.state.fitted_through) if has_a_mark else None
        accuracy = (validate_lines(site, trial) if trial else None) or Accuracy()
        accuracy.model_version = site.calibration.version
        tasks, plant_s, twin_s = 0, 0.0, 0.0
        for activity, (kept, _) in _by_activity(self._unseen).items():
            expected = cast(float, site.setting(self._keys[activity]))
            accuracy.stages[activity].CopyFrom(compared(float(kept.mean()), expected))
            tasks, plant_s, twin_s = (
                tasks + len(kept),
                plant_s + float(kept.sum()),
                twin_s + expected * len(kept),
            )
        if tasks:
            accuracy.kpis["handling_time_s"].CopyFrom(compared(plant_s / tasks, twin_s / tasks))
        if len(travel):
            accuracy.stages[TRAVEL].CopyFrom(compared(*travel.means_s(site)))
        parts = ((tasks, accuracy.kpis, "handling_time_s"), (len(travel), accuracy.stages, TRAVEL))
        accuracy.validated &= all(
            abs(figures[name].error) <= _LEEWAY_OF_A_PART * site.calibration.max_error
            for count, figures, name in parts
            if count >= FEWEST_SAMPLES
        )
        accuracy.trains = accuracy.trains or tasks
        return accuracy


def _reported(task: Handling) -> Reported:
    span = task.start_ms / 1000, task.end_ms / 1000
    return Reported(
        task.machine, task.activity, *span, task.at, task.source, task.target, task.in_source, task.in_target
    )


def _by_activity(tasks: Iterable[Handling]) -> dict[str, tuple[Samples, int]]:
    """The typical times, and how many others there were."""
    groups = defaultdict(list)
    for task in tasks:
        groups[task.activity].append(task.seconds)
    times = {activity: np.array(seconds) for activity, seconds in sorted(groups.items())}
    kept = {activity: seconds[typical(seconds)] for activity, seconds in times.items()}
    return {activity: (one, len(times[activity]) - len(one)) for activity, one in kept.items() if len(one)}
