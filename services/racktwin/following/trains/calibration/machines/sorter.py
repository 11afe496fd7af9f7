"""The trains that had the sorter to themselves: they queued behind no tire, and none can be taken for theirs."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

import numpy as np

from racktwin.following.trains.calibration.machines.trips import Span, Trip
from racktwin.warehouse.sbsrs.stage import Stage

_LEAST_GAP_S, _GAP_IN_DEVIATIONS = 2.0, 4.0
# On a belt that is never quiet, the trains with the most room stand in.
_LEAST_SHARE, _FEWEST = 0.5, 30
_UNSTACKING_S = 30.0


def clear_of_others(spans: list[Span], trips: Sequence[Trip]) -> list[Span]:
    """Judged by when trains were due, not when they came, so that the choice favours no ride time."""
    by_leg = defaultdict(list)
    for span in spans:
        if span.leg.end == Stage.SORTER:
            by_leg[span.leg].append(span)
    usual_s = {leg: median(span.seconds for span in group) for leg, group in by_leg.items()}
    rides_s = {(leg.aisle, leg.start): seconds for leg, seconds in usual_s.items()}
    windows = {trip.number: window for trip in trips if (window := _at_the_sorter(trip, rides_s))}
    firsts, lasts = (np.sort([window[end] for window in windows.values()]) for end in (0, 1))
    crowded = set()
    for leg, group in by_leg.items():
        wanted_s = _LEAST_GAP_S + _GAP_IN_DEVIATIONS * median(
            abs(one.seconds - usual_s[leg]) for one in group
        )
        due = np.array([windows[span.trip.number][1] for span in group])
        room = _room_s(due, firsts, lasts)
        fewest = min(len(group), max(_FEWEST, round(_LEAST_SHARE * len(group))))
        least_s = min(wanted_s, np.sort(room)[-fewest])
        crowded |= {span.trip.number for span, seconds in zip(group, room, strict=True) if seconds < least_s}
    return [span for span in spans if span.leg.end != Stage.SORTER or span.trip.number not in crowded]


def _at_the_sorter(trip: Trip, rides_s: dict[tuple[int, int], float]) -> tuple[float, float] | None:
    """When its first and its last tire were due."""
    times = trip.times_ms
    for stage in sorted(times, reverse=True):
        if (trip.aisle, stage) in rides_s:
            last_s = times[stage] / 1000 + rides_s[trip.aisle, stage]
            is_timed = Stage.OB2 in times and Stage.BELT in times
            length_s = (times[Stage.BELT] - times[Stage.OB2]) / 1000 if is_timed else _UNSTACKING_S
            return last_s - max(length_s, 0), last_s
    return None


def _room_s(due: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """From each last tire to the nearest tire of another train; 0 in the midst of one."""
    begun, ended = np.searchsorted(firsts, due, "right"), np.searchsorted(lasts, due, "left")
    before, after = np.append(-np.inf, lasts)[ended], np.append(firsts, np.inf)[begun]
    return np.where(begun - ended > 1, 0, np.minimum(due - before, after - due))
