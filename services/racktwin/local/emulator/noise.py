"""What a real network and real sensors do to a plant's messages."""

from collections.abc import Iterable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from random import Random

from racktwin.errors import InputError
from racktwin.following.emulation import Said
from racktwin.warehouse.engine.clock import ms


@dataclass(frozen=True)
class Noise:
    duplicates: float = 0
    """The share of messages that come twice."""
    delay_s: float = 0
    """Each comes up to this late, in the plant's time."""
    missed: float = 0
    """The share of photocell edges and RFID reads that never come."""

    def __post_init__(self) -> None:
        if not (0 <= self.duplicates <= 1 and 0 <= self.missed <= 1 and 0 <= self.delay_s <= 86_400):
            raise InputError(
                "Duplicates and missed reads are shares from 0 to 1, and the delay is 0 to 86,400 s."
            )


class Network:
    def __init__(self, noise: Noise, seed: int) -> None:
        self._noise = noise
        self._random = Random(seed)
        self._in_transit: list[tuple[int, int, Said]] = []
        self._serial = count()

    def carry(self, messages: Iterable[Said], until_ms: int) -> list[Said]:
        """Take new messages, and give back all that have arrived by then."""
        noise, random = self._noise, self._random
        for said in messages:
            if said.content["type"] in ("photocell", "rfid") and random.random() < noise.missed:
                continue
            for _ in range(1 + (random.random() < noise.duplicates)):
                heappush(
                    self._in_transit,
                    (said.time_ms + random.randint(0, ms(noise.delay_s)), next(self._serial), said),
                )
        arrived = []
        while self._in_transit and self._in_transit[0][0] <= until_ms:
            arrived.append(heappop(self._in_transit)[-1])
        return arrived
