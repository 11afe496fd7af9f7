"""Where a node stands: its counter, whose aliases are in doubt, and what waits for a birth."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

_ROUND = 256
_MOST_OVERTAKEN = 32
_DIGESTS_KEPT = 8


class Held(NamedTuple):
    topic: str
    hex: str
    received_ms: int
    turn: float
    until_ms: int


@dataclass
class Course:
    """It changes with every message, so it is stored apart from the births, which are large."""

    format: int = 1
    turn: float = 0
    """The last message's arrival in milliseconds, raised a little where two came in the same one."""
    seq: int | None = None
    counts: bool = True
    """False from a birth until `seq` moves: some nodes never raise it."""
    digests: list[str] = field(default_factory=list)
    missing: list[int] = field(default_factory=list)
    """Numbers that were passed over, and may yet come until `missing_until_ms`."""
    missing_until_ms: int = 0
    doubted: list[str] = field(default_factory=list)
    """Devices that may have had a birth which we did not see."""
    doubted_before: list[str] = field(default_factory=list)
    why: str = ""
    broken: float = 0
    """The turn of the last gap or death. No later birth can speak for what came before."""
    born_ms: int = 0
    """By the node's clock."""
    wanted_by: str = ""
    """The topic of a message that called for a rebirth."""
    wanting_since_ms: int = 0
    asked_ms: int = 0
    held: list[Held] = field(default_factory=list)
    levels: dict[str, Any] = field(default_factory=dict)
    """The last value of each key that makes edges."""
    levels_before_birth: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.held = [Held(*one) for one in self.held]

    def take_turn(self, received_ms: int) -> None:
        self.turn = max(received_ms, self.turn + 0.001)

    def is_repeat(self, digest: str) -> bool:
        if digest in self.digests:
            return True
        self.digests = [*self.digests, digest][-_DIGESTS_KEPT:]
        return False

    def start_at(self, seq: int | None) -> None:
        self.seq, self.counts, self.missing = None if seq is None else seq % _ROUND, False, []

    def count(self, seq: int, devices: list[str], now_ms: int, reorder_ms: int) -> int:
        """Returns how many messages this one has passed over. A birth may be among them."""
        seq, last = seq % _ROUND, self.seq
        if seq in self.missing and now_ms <= self.missing_until_ms:
            self.missing.remove(seq)
            if not self.missing:
                self.doubted, self.wanted_by = self.doubted_before, ""
            return 0
        if seq == last and not self.counts:
            return 0
        self.seq, self.counts = seq, True
        if last is None or not (skipped := (seq - last - 1) % _ROUND):
            return 0
        is_waiting = bool(self.missing) and now_ms <= self.missing_until_ms
        missing = self.missing * is_waiting + [(last + step + 1) % _ROUND for step in range(skipped)]
        before, broken = self.doubted_before if is_waiting else self.doubted, self.broken
        self.doubt(devices, f"seq went from {last} to {seq}, so a birth may have been missed")
        if len(missing) <= _MOST_OVERTAKEN:
            self.missing, self.doubted_before = missing, before
        if is_waiting:
            self.broken = broken
        else:
            self.missing_until_ms = now_ms + reorder_ms
        return skipped

    def doubt(self, devices: list[str], why: str) -> None:
        self.doubted, self.missing, self.why, self.broken = devices, [], why, self.turn

    def doubt_one(self, device: str) -> None:
        self.doubted = [*{*self.doubted, device}]
        self.doubted_before = [*{*self.doubted_before, device}]
        self.why = "the device has died, and has not been born again"

    def trust(self, device: str) -> None:
        self.doubted = [one for one in self.doubted if one != device]
        self.doubted_before = [one for one in self.doubted_before if one != device]
