"""A machine that takes trains from stage to stage."""

from functools import cache

from simpy import Event

from racktwin.warehouse.engine.buffer import Buffer
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.machine import Machine, Steps
from racktwin.warehouse.engine.motion import Drive
from racktwin.warehouse.engine.outages import NO_OUTAGES, Outages
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plant.floor import Floor
from racktwin.warehouse.sbsrs.stage import Stage


class Handler(Machine[Move]):
    """A step that the train has already passed is skipped, so a job can be taken up half done."""

    def __init__(self, floor: Floor, name: str, outages: Outages = NO_OUTAGES) -> None:
        super().__init__(floor.env, name, outages)
        self.floor = floor
        self.transfer_ms = ms(floor.site.buffers.transfer_s)

    def call(self, move: Move, stage: Stage) -> None:
        """Start on a train that has been waiting."""
        if move.stage < stage:
            self.waited_ms += self.env.now - move.since
            self.floor.reach(move, stage)

    def work(self, move: Move, stage: Stage, duration_ms: int, leaving: Buffer[Move] | None = None) -> Steps:
        """Bring the train to `stage`, `duration_ms` after its last one."""
        if move.stage < stage:
            if done := self.busy_until(move.since + duration_ms):
                yield done
            self.floor.reach(move, stage)
            if leaving is not None:
                leaving.remove(move)

    def busy_until(self, moment: int) -> Event | None:
        """The event to wait for, unless the moment has passed."""
        remaining = moment - self.env.now
        if remaining <= 0:
            return None
        self.busy_ms += remaining
        return self.env.until(moment)

    def wait_for_room(self, buffer: Buffer[Move]) -> Steps:
        since = self.env.now
        while buffer.is_full():
            yield buffer.room()
        self.blocked_ms += self.env.now - since

    def enter(self, move: Move, stage: Stage, buffer: Buffer[Move], travel_ms: int = 0) -> Steps:
        """Travel to a buffer, and begin to hand the train over as soon as it has room."""
        if move.stage < stage:
            if arrived := self.busy_until(move.since + travel_ms):
                yield arrived
            if buffer.is_full():
                yield from self.wait_for_room(buffer)
            buffer.loads.append(move)
            self.floor.reach(move, stage)


class Vehicle(Handler):
    """A handler that runs along evenly spaced stops. Stop 0 is its home."""

    def __init__(self, floor: Floor, name: str, outages: Outages, drive: Drive, pitch_m: float) -> None:
        super().__init__(floor, name, outages)
        slowdown = floor.site.lift.slowdown.get(name, 1)
        self.stop = 0
        self.transfer_ms = round(self.transfer_ms * slowdown)
        self._pitch_m = pitch_m
        self._loaded_ms = cache(lambda stops: ms(drive.loaded_s(stops * pitch_m) * slowdown))
        self._empty_ms = cache(lambda stops: ms(drive.empty_s(stops * pitch_m) * slowdown))

    def travel_ms(self, stop: int, *, loaded: bool) -> int:
        """Go to a stop, and say how long that takes."""
        stops = abs(stop - self.stop)
        self.stop = stop
        self.distance_m += stops * self._pitch_m
        return self._loaded_ms(stops) if loaded else self._empty_ms(stops)


def ready(buffer: Buffer[Move], stage: Stage) -> Move | None:
    """The train at the front of a buffer, once it is all there."""
    return buffer.loads[0] if buffer.loads and buffer.loads[0].stage is stage else None
