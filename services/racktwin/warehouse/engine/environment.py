"""SimPy's environment on a clock of whole milliseconds.

Making and firing events is a third of a run, so the commonest kind goes straight onto SimPy's queue.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import simpy
from simpy.events import NORMAL


class Due(simpy.Event):
    """An event that can only succeed, and has no value. `Environment.until` fills it in."""

    _ok, _value = True, None
    if not TYPE_CHECKING:
        __init__ = object.__init__
    else:

        def __init__(self) -> None: ...


class Environment(simpy.Environment):
    _queue: list[Any]

    if TYPE_CHECKING:

        @property
        def now(self) -> int: ...

    else:
        # The most frequent call of a run; this spares it a Python frame.
        now = property(attrgetter("_now"))

    def until(self, moment: int, turn: int = 0) -> Due:
        """A timeout that ends at `moment`, which has not passed. Within an instant, higher turns come later."""
        event = Due()
        event.callbacks = []
        heappush(self._queue, (moment, NORMAL + turn, next(self._eid), event))
        return event

    def at(self, moment: int, action: Callable[[simpy.Event], None], turn: int = 0) -> None:
        """Call `action` at `moment`, or at once if that has passed."""
        event = Due()
        event.callbacks = [action]
        heappush(
            self._queue, (moment if moment > self._now else self._now, NORMAL + turn, next(self._eid), event)
        )

    def fire(self, event: Due, turn: int) -> None:
        """Set off, in this instant, an event that is already waited for."""
        heappush(self._queue, (self._now, NORMAL + turn, next(self._eid), event))

    def run_out(self) -> None:
        """As `run`, until nothing is left to happen, without a call for each step."""
        queue = self._queue
        while queue:
            self._now, _, _, event = heappop(queue)
            callbacks, event.callbacks = event.callbacks, None
            for callback in callbacks:
                callback(event)
            if not event._ok:
                raise event._value

    def run_through(self, moment: int) -> None:
        """Unlike `run(until)`, this includes what happens at the moment itself."""
        self.at(moment, lambda _: None)
        while self.peek() <= moment:
            self.step()
