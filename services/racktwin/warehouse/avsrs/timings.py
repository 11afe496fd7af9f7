"""The times of every finished move, as arrays to slice by tier and operation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.places import Operation

OPERATIONS: tuple[Operation, ...] = ("store", "retrieve")
Seconds = NDArray[np.float64]


class Timings:
    def __init__(self, moves: Sequence[Move]) -> None:
        def seconds(name: str) -> Seconds:
            return np.array([getattr(move, name) for move in moves], dtype=np.float64) / 1000

        self.released_s, self.finished_s = seconds("release_ms"), seconds("finished_ms")
        self.measures = {
            "service_time": seconds("service_ms"),
            "shuttle_time": seconds("shuttle_ms"),
            "waiting_time": seconds("wait_ms"),
            "tier_waiting_time": seconds("tier_wait_ms"),
            "throughput_time": self.finished_s - self.released_s,
        }
        self._tiers = np.array([move.lane.tier for move in moves])
        self._is_storage = np.array([move.is_storage for move in moves], dtype=bool)

    def of(self, operation: Operation | None = None, tier: int | None = None) -> NDArray[np.bool_]:
        chosen = np.ones_like(self._is_storage)
        if operation:
            chosen &= self._is_storage == (operation == "store")
        if tier:
            chosen &= self._tiers == tier
        return chosen
