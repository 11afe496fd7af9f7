"""A bay: a buffer that keeps how long it held how many pallets."""

from collections import Counter

from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.site import Bays
from racktwin.warehouse.engine.buffer import Buffer
from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.engine.environment import Environment


class Bay(Buffer[Move]):
    """A pallet counts from the end of its way in to the end of its way out."""

    def __init__(self, env: Environment, name: str, bays: Bays) -> None:
        super().__init__(env, bays.capacity if bays.limited else NEVER)
        self.name = name
        self._since_ms = env.now
        self._held_ms = Counter[int]()
        self._clock = env

    def put(self, move: Move) -> None:
        self._tally()
        self.loads.append(move)

    def remove(self, load: Move) -> None:
        self._tally()
        super().remove(load)

    def held_ms(self, span_ms: int) -> Counter[int]:
        """The time at each number of pallets, over a run of this length. The rest of it, the bay was empty."""
        held = Counter({count: time for count, time in self._held_ms.items() if count and time})
        held[0] = max(0, span_ms - held.total())
        return held

    def _tally(self) -> None:
        now = self._clock.now
        self._held_ms[len(self.loads)] += now - self._since_ms
        self._since_ms = now
