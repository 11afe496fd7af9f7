"""What shuttles and lifts have in common: a full bay holds them up, with all they carry."""

from collections.abc import Sequence

from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.plant.bay import Bay
from racktwin.warehouse.engine.machine import Job, Machine, Steps
from racktwin.warehouse.engine.outages import Outages


class Carrier(Machine[Job]):
    def stop_during(self, outages: Outages) -> None:
        self.outages = outages
        self.wake_at_changes_of(outages)

    def _room_in(self, bay: Bay, aboard: Sequence[Move]) -> Steps:
        since_ms = self.env.now
        while bay.is_full():
            yield bay.room()
        blocked_ms = self.env.now - since_ms
        self.blocked_ms += blocked_ms
        for move in aboard:
            move.wait_ms += blocked_ms
