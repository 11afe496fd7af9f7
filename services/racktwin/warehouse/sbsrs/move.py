"""A booked train on its way, and the label and shipment that it belongs to."""

from collections import deque
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.sbsrs.stage import FINISHED, Stage
from racktwin.warehouse.sbsrs.workload import Train

if TYPE_CHECKING:
    from racktwin.warehouse.sbsrs.booking.ledger import Channel

_STAGES = len(Stage)


class Refusal(NamedTuple):
    reason: str
    detail: str

    @classmethod
    def out_of_reach(cls, train: Train, cause: str) -> "Refusal":
        return cls("unreachable_position" if train.operation == "store" else "stranded_stock", cause)


@dataclass(eq=False, slots=True)
class Shipment:
    name: str
    unfinished: deque["Label"] = field(default_factory=deque)
    """In rank order. Only the first may leave OB3."""
    open_labels: list[str] = field(default_factory=list)
    """The stack that overlaps are counted with."""
    completion: Stage | None = None
    """None under timed release, where a train counts as the unstacker starts on it."""
    unstacked: list["Move"] = field(default_factory=list)
    """Those that the unstacker has started on, and whose timers may still run."""

    def first_unfinished(self) -> "Label | None":
        while self.unfinished and not self.unfinished[0].outstanding:
            self.unfinished.popleft()
        return self.unfinished[0] if self.unfinished else None


@dataclass(eq=False, slots=True)
class Label:
    name: str
    shipment: Shipment
    moves: list["Move"] = field(default_factory=list)
    outstanding: int = 0
    """Moves that have yet to reach the completion point."""
    cleared: bool = False


@dataclass(eq=False, slots=True)
class Move:
    train: Train
    ticket: int
    due_ms: int
    channel: "Channel"
    stacks: tuple[int, ...]
    slots: range
    """Its places in the channel, counted from the back."""
    tires: int
    satellite_ms: int
    label: Label | None
    unstacker_factor: float = 1
    belt_factor: float = 1

    stage: Stage = Stage.RELEASED
    since: int = 0
    times: list[int | None] | tuple[()] = ()
    """When it reached each stage. They are most of a run's memory, so they are kept only after `keep_times`."""
    not_before_ms: int = -NEVER
    unstacking_ms: int | None = None
    unstacked: int = 0
    merged: int = 0
    sorted: int = 0
    overlaps: int = 0
    exit_ms: int | None = None
    dropped: Refusal | None = None

    def __post_init__(self) -> None:
        self.since = self.train.release_ms
        if self.label is not None:
            self.label.moves.append(self)

    def keep_times(self) -> None:
        self.times = [self.train.release_ms, *[None] * (_STAGES - 1)]
        self.times[self.stage] = self.since

    @property
    def is_held(self) -> bool:
        """Whether an earlier label of its shipment keeps it from leaving OB3."""
        return self.label is not None and not self.label.cleared

    @property
    def is_complete(self) -> bool:
        """Whether it has reached its shipment's completion point."""
        completion = self.label.shipment.completion if self.label else None
        return self.unstacking_ms is not None if completion is None else self.stage >= completion

    @property
    def finished_ms(self) -> int | None:
        return self.since if self.stage in FINISHED else None
