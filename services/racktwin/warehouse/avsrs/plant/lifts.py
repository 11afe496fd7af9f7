"""The two lifts. Each waits where its last trip ended; tier 1 is at ground height."""

from collections.abc import Mapping

from simpy import Event

from racktwin.warehouse.avsrs.journal import DRIVE, LIFT_TRANSFER, Entry, Journal
from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.places import GROUND_IN, GROUND_OUT, LIFT_DOWN, LIFT_UP
from racktwin.warehouse.avsrs.plant.bay import Bay
from racktwin.warehouse.avsrs.plant.carrier import Carrier
from racktwin.warehouse.avsrs.plant.shuttle import Mission, Shuttle
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.times import Times
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.engine.machine import Steps

_GROUND_TIER = 1


class Lift(Carrier[Move]):
    """Its job is the first pallet of a trip; the next ones in that bay join while there is room."""

    NAME: str
    GROUND: str

    def __init__(
        self,
        env: Environment,
        site: AvsrsSite,
        times: Times,
        shuttles: Mapping[int, Shuttle],
        journal: Journal,
    ) -> None:
        super().__init__(env, self.NAME)
        self.ground = Bay(env, self.GROUND, site.bays)
        self._site = site
        self._times = times
        self._shuttles = shuttles
        self._journal = journal
        self._tier = _GROUND_TIER

    def _load_at(self, tier: int, bay: Bay) -> Mission:
        called_ms, moves = self.env.now, list[Move]()
        yield self._ride(tier, bay, loaded=False)
        while len(moves) < self._site.lift.capacity and bay.loads:
            move = bay.loads[0]
            ready_ms = move.release_ms or 0 if move.is_storage else move.bay_ms
            move.wait_ms += max(0, called_ms - ready_ms)
            yield self._transfer(move, bay, bay.name, self.name)
            bay.remove(move)
            moves.append(move)
        return moves

    def _ride(self, tier: int, bay: Bay, *, loaded: bool) -> Event:
        travel, steps = self._times.lift, abs(tier - self._tier)
        ride_ms = (travel.loaded if loaded else travel.empty)[steps]
        self._tier = tier
        self.busy_ms += ride_ms
        self.distance_m += steps * travel.pitch_m
        if self._journal is not None and steps:
            self._journal.append(Entry(self.name, DRIVE, self.env.now, self.env.now + ride_ms, bay.name))
        return self.env.timeout(ride_ms)

    def _transfer(self, move: Move, bay: Bay, source: str, target: str) -> Event:
        now, transfer_ms = self.env.now, self._times.lift_transfer
        self.busy_ms += transfer_ms
        if self._journal is not None:
            entry = Entry(self.name, LIFT_TRANSFER, now, now + transfer_ms, bay.name, move, source, target)
            self._journal.append(entry)
        return self.env.timeout(transfer_ms)


class LiftUp(Lift):
    NAME, GROUND = LIFT_UP, GROUND_IN

    def choose(self) -> Move | None:
        if self.outages.windows and self.outages.covers(self.env.now):
            return None
        return self.ground.loads[0] if self.ground.loads else None

    def serve(self, job: Move) -> Steps:
        moves = yield from self._load_at(_GROUND_TIER, self.ground)
        moves.sort(key=lambda move: move.lane.tier)
        for index, move in enumerate(moves):
            shuttle = self._shuttles[move.lane.tier]
            bay = shuttle.bay_in
            if move.lane.tier != self._tier:
                yield self._ride(move.lane.tier, bay, loaded=True)
            if bay.is_full():
                yield from self._room_in(bay, moves[index:])
            yield self._transfer(move, bay, self.name, bay.name)
            move.bay_ms = self.env.now
            bay.put(move)
            shuttle.wake()


class LiftDown(Lift):
    NAME, GROUND = LIFT_DOWN, GROUND_OUT

    _picked_up_ms = 0
    """When the last pallet set down will have been taken away."""

    def choose(self) -> Move | None:
        if self.outages.windows and self.outages.covers(self.env.now):
            return None
        fronts = [shuttle.bay_out.loads[0] for shuttle in self._shuttles.values() if shuttle.bay_out.loads]
        return min(fronts, key=lambda move: move.bay_ms) if fronts else None

    def serve(self, job: Move) -> Steps:
        env, ground = self.env, self.ground
        moves = yield from self._load_at(job.lane.tier, self._shuttles[job.lane.tier].bay_out)
        yield self._ride(_GROUND_TIER, ground, loaded=True)
        for index, move in enumerate(moves):
            if ground.is_full():
                yield from self._room_in(ground, moves[index:])
            yield self._transfer(move, ground, self.name, ground.name)
            move.finished_ms = env.now
            ground.put(move)
            self._picked_up_ms = max(self._picked_up_ms, env.now) + ms(self._site.bays.pickup_s)
            env.at(self._picked_up_ms, self._pick_up)

    def _pick_up(self, _cause: Event) -> None:
        self.ground.remove(self.ground.loads[0])
