"""Edges from sampled levels, and one passage from a tag's many reads."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_MOST_TAGS = 1000
_SAMPLES_KEPT = 12
_COARSEST_CLOCK_MS = 1000

Sample = tuple[int, bool]
"""A time, and whether the beam is blocked."""


class _Phase(NamedTuple):
    blocked: bool = False
    since_ms: int = 0
    awaits_tail: bool = False


@dataclass
class Beam:
    """A photocell's last few samples in order of time, so that a late one can still find its place."""

    before: _Phase = field(default_factory=_Phase)
    samples: list[Sample] = field(default_factory=list)
    told: list[Sample] = field(default_factory=list)
    """The edges given out for these samples."""

    def __post_init__(self) -> None:
        self.before = _Phase(*self.before)
        self.samples = [(time_ms, blocked) for time_ms, blocked in self.samples]
        self.told = [(time_ms, blocked) for time_ms, blocked in self.told]

    @property
    def is_blocked(self) -> bool:
        return self.samples[-1][1] if self.samples else self.before.blocked

    def stands(self, blocked: bool, time_ms: int) -> None:
        """How the beam is, with no passage to count."""
        if not self.samples or time_ms >= self.samples[-1][0]:
            self.before, self.samples, self.told = _Phase(blocked, 0, blocked), [], []

    def edges(self, sample: Sample, debounce_ms: int, tolerance_ms: int, *, reported: bool) -> list[Sample]:
        """The noses and tails that this sample brings to light. A late one can reveal the next one's edge too."""
        if self.samples and sample[0] < self.samples[-1][0] - tolerance_ms:
            # The device's clock has been set back, or its last time was wrong.
            self.before = _walk(self.before, self.samples, debounce_ms, reported)[0]._replace(since_ms=0)
            self.samples, self.told = [], []
        place = bisect_right(self.samples, sample[0], key=lambda one: one[0])
        # A coarse clock can give one time to two noses, but only until it has moved on.
        alike = self.samples if place < len(self.samples) else self.samples[-1:]
        if sample in alike or (not place and len(self.samples) == _SAMPLES_KEPT):
            return []
        self.samples.insert(place, sample)
        found, told = Counter(_walk(self.before, self.samples, debounce_ms, reported)[1]), Counter(self.told)
        news = sorted((found - told).elements(), key=lambda one: one[0])
        # An edge that a late sample has merely moved has been counted already.
        for _, blocked in (told - found).elements():
            _remove_first(news, blocked)
        self.told = sorted([*self.told, *news])
        if len(self.samples) > _SAMPLES_KEPT:
            self.before, passed = _walk(self.before, [self.samples.pop(0)], debounce_ms, reported)
            for _, blocked in passed:
                _remove_first(self.told, blocked)
            del self.told[:-_SAMPLES_KEPT]
        return news


def _remove_first(edges: list[Sample], blocked: bool) -> None:
    if edge := next((one for one in edges if one[1] == blocked), None):
        edges.remove(edge)


def _walk(
    phase: _Phase, samples: Iterable[Sample], debounce_ms: int, reported: bool
) -> tuple[_Phase, list[Sample]]:
    """A change counts if the level before it had lasted. A `reported` one counts even if that level was lost."""
    edges = []
    for time_ms, blocked in samples:
        if blocked != phase.blocked or reported:
            # Two levels with one time show that the clock cannot tell how long the first one lasted.
            lasted_ms = time_ms - phase.since_ms or _COARSEST_CLOCK_MS - 1
            counts = lasted_ms >= debounce_ms and (blocked or phase.awaits_tail or reported)
            edges += [(time_ms, blocked)] * counts
            phase = _Phase(blocked, time_ms, blocked if counts else phase.awaits_tail)
    return phase, edges


@dataclass
class DeviceMemory:
    """What ingestion remembers of one device. It is saved after the events that it led to."""

    messages: int = 0
    """Messages without a time so far. It tells one from an identical later one."""
    beams: dict[str, Beam] = field(default_factory=dict)
    tags: dict[str, int] = field(default_factory=dict)
    session: dict[str, Any] = field(default_factory=dict)
    stamps: dict[str, list[int]] = field(default_factory=dict)
    """Each signal's latest time, a digest of its value then, and how often that has changed at that very time."""
    last_changes: int = 0
    """A digest of the last message, if it had a timed passage, or changed a signal without a new time."""

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "DeviceMemory":
        beams = {place: Beam(**beam) for place, beam in content["beams"].items()}
        later = {name: content[name] for name in ("stamps", "last_changes") if name in content}
        return cls(content["messages"], beams, content["tags"], content["session"], **later)

    def changes_at(self, signal: str, time_ms: int, digest: int) -> int:
        """It tells a value that comes back, while a coarse clock stands still, from a repeat."""
        last_ms, last_digest, changes = self.stamps.get(signal, (0, 0, 0))
        changes = changes + (digest != last_digest) if time_ms == last_ms else 0
        self.stamps[signal] = [time_ms, digest, changes]
        return changes

    def is_first_read(self, name: str, time_ms: int, fold_ms: int) -> bool:
        """A tag that keeps being read is still the same passage."""
        last = self.tags.pop(name, None)
        is_first = last is None or abs(time_ms - last) > fold_ms
        self.tags[name] = time_ms if is_first else max(last or 0, time_ms)
        while len(self.tags) > _MOST_TAGS or time_ms - next(iter(self.tags.values())) > fold_ms:
            del self.tags[next(iter(self.tags))]
        return is_first
