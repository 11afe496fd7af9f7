"""A tier's shuttle with its satellite, and the two buffers at its end of the aisle."""

from collections import deque
from itertools import islice
from typing import TYPE_CHECKING

from racktwin.warehouse.engine.buffer import Buffer
from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.engine.outages import Outages
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plant.floor import Floor
from racktwin.warehouse.sbsrs.plant.handler import Vehicle, ready
from racktwin.warehouse.sbsrs.stage import Stage

if TYPE_CHECKING:
    from racktwin.warehouse.sbsrs.plant.aisle import Aisle

BUFFERS = 0
# How far down its queue a shuttle looks for a train that can go. Bounded, so a backlog costs linear time.
LOOK_AHEAD = 32


class Shuttle(Vehicle):
    def __init__(self, floor: Floor, aisle: "Aisle", tier: int) -> None:
        site, name = floor.site, f"shuttle-{aisle.number}-{tier}"
        outages = floor.faults.shuttle(aisle.number, tier)
        super().__init__(floor, name, outages, site.drive("shuttle"), site.rack.channel_pitch_m)
        self.ib3: Buffer[Move] = Buffer(floor.env, site.buffers.ib3)
        self.ob3: Buffer[Move] = Buffer(floor.env, site.buffers.ob3)
        self.to_fetch: deque[Move] = deque()
        """Due retrievals, in ticket order."""
        self.satellite_distance_m = 0.0
        self._aisle = aisle
        self._handover_ms = ms(site.shuttle.handover_s)
        self._watched: set[tuple[tuple[int, int], ...]] = set()
        self._first_loss = NEVER

    def watch(self, outages: Outages) -> None:
        """Look for work again whenever one of its channels comes into reach or goes out of it."""
        if outages.windows not in self._watched:
            self._watched.add(outages.windows)
            self._first_loss = min(self._first_loss, outages.lost_at)
            self.wake_at_changes_of(outages)

    def receive(self, move: Move) -> None:
        self.to_fetch.append(move)
        self.wake()

    def choose(self) -> Move | None:
        """The lowest ticket that can start, be it a storage or a retrieval."""
        if self._first_loss <= self.env.now:
            self._drop_the_lost()
        if self.outages.covers(self.env.now):
            return None
        storage, retrieval = ready(self.ib3, Stage.IB3), self._next_retrieval() if self.to_fetch else None
        if storage and self._has_its_turn(storage) and not (retrieval and retrieval.ticket < storage.ticket):
            return storage
        if retrieval:
            self.to_fetch.remove(retrieval)
        return retrieval

    def serve(self, move: Move) -> Steps:
        depths_m = self.floor.satellite.depths_m
        self.satellite_distance_m += 2 * sum(depths_m[move.slots.start : move.slots.stop])
        return self._store(move) if move.train.operation == "store" else self._fetch(move)

    def _store(self, move: Move) -> Steps:
        self.call(move, Stage.STORE_CALLED)
        loading_ms = self.travel_ms(BUFFERS, loaded=False) + len(move.stacks) * self._handover_ms
        yield from self.work(move, Stage.LOADED, loading_ms, leaving=self.ib3)
        yield from self.work(move, Stage.AT_STORE_CHANNEL, self.travel_ms(move.channel.number, loaded=True))
        yield from self._work_in_channel(move, Stage.STORED)
        if satellite_back := self.busy_until(
            move.since + self.floor.satellite.return_ms(move.slots[-1], move.channel.position)
        ):
            yield satellite_back

    def _fetch(self, move: Move) -> Steps:
        self.call(move, Stage.FETCH_CALLED)
        yield from self.work(move, Stage.AT_FETCH_CHANNEL, self.travel_ms(move.channel.number, loaded=False))
        yield from self._work_in_channel(move, Stage.FETCHED)
        yield from self.enter(move, Stage.TO_OB3, self.ob3, self.travel_ms(BUFFERS, loaded=True))
        yield from self.work(move, Stage.OB3, len(move.stacks) * self._handover_ms)
        self._aisle.lift_down.wake()

    def _work_in_channel(self, move: Move, stage: Stage) -> Steps:
        if move.stage < stage:
            yield from self.work(move, stage, move.satellite_ms)
            self.floor.exchange(move)

    def _next_retrieval(self) -> Move | None:
        """Two rules keep the label rule from deadlocking the tier.

        A train that would be held on OB3 is fetched only when no lower ticket still needs this tier, and
        nothing is fetched that would leave the shuttle standing loaded behind a held train.
        """
        on_ob3 = self.ob3.loads
        if len(on_ob3) >= self.ob3.capacity and on_ob3[0].is_held:
            return None
        for place, move in enumerate(islice(self.to_fetch, LOOK_AHEAD)):
            if (place == 0 or not move.is_held) and self._has_its_turn(move):
                return move
        return None

    def _has_its_turn(self, move: Move) -> bool:
        return self.floor.turns[move.channel][0] is move and not move.channel.closed.covers(self.env.now)

    def _drop_the_lost(self) -> None:
        now = self.env.now
        while (move := ready(self.ib3, Stage.IB3)) and move.channel.unreachable.lost_at <= now:
            self.ib3.remove(move)
            self.floor.drop(move)
        for move in [move for move in self.to_fetch if move.channel.unreachable.lost_at <= now]:
            self.to_fetch.remove(move)
            self.floor.drop(move)
