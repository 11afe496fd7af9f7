"""A shuttle and its satellites: the steps of the paper's section 3.3.1, on a clock of their own.

Nothing here waits for a bay or a lift, so the simulation and the analytical service time share it.
A satellite in a lane works on by itself until `back_ms`, whatever the shuttle does meanwhile.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

from racktwin.warehouse.avsrs import journal as told
from racktwin.warehouse.avsrs.booking.ledger import Lane
from racktwin.warehouse.avsrs.journal import Entry, Journal
from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.places import bay_name, deck_name, shuttle_name
from racktwin.warehouse.avsrs.times import Times

BAYS_X = 0


@dataclass(slots=True, eq=False)
class Satellite:
    name: str
    back_ms: int = 0
    """When it stands at the mouth of its lane again."""
    has_pallet: bool = False
    jobs: int = 0
    busy_ms: int = 0
    distance_m: float = 0


class Crew:
    def __init__(
        self, times: Times, tier: int, satellites: Sequence[str], *, free: bool, journal: Journal = None
    ) -> None:
        self.name = shuttle_name(tier)
        self.now = 0
        self.satellites = [Satellite(name) for name in satellites]
        self.aboard = self.satellites[::-1]
        self.inside: dict[Lane, Satellite] = {}
        """A lane has room for one satellite."""
        self.facing: Lane | None = None
        """The lane just entered, while the shuttle has yet to choose between waiting and moving."""
        self.distance_m = 0.0
        self.stood_ms = 0
        """Waiting for a satellite."""
        self._times = times
        self._tier = tier
        self._is_free = free
        self._journal = journal
        self._x = BAYS_X
        self._pallets = 0

    def do_without(self, down: set[str]) -> None:
        """Until the next call. The last satellite is never set aside."""
        if working := [one for one in self.satellites if one.name not in down]:
            returning = [one for one in working if one not in self.aboard and one not in self.inside.values()]
            self.aboard = returning + [one for one in self.aboard if one in working]

    def go_to_load(self, moves: Sequence[Move]) -> None:
        """Storage, step 1."""
        self._pick_up_on_the_way(BAYS_X, moves)
        self._drive(BAYS_X, bay_name(self._tier, "in"))

    def transfer(self, move: Move) -> None:
        """A pallet from the input bay, or to the output bay."""
        start_ms = self.now
        self.now += self._times.shuttle_transfer
        self._pallets += 1 if move.is_storage else -1
        if self._journal is not None:
            bay = bay_name(self._tier, "in" if move.is_storage else "out")
            deck = deck_name(self._tier, move.order.operation)
            way = (bay, deck) if move.is_storage else (deck, bay)
            self._journal.append(Entry(self.name, told.SHUTTLE_TRANSFER, start_ms, self.now, bay, move, *way))

    def store(self, moves: Sequence[Move]) -> None:
        """Storage, steps 2 and 3. It ends as the last pallet enters its lane; `wait_or_leave` comes next."""
        self._visit(moves)

    def fetch(self, moves: Sequence[Move]) -> None:
        """Retrieval, steps 1 to 3. It ends at the output bay."""
        self._visit(moves)
        self.facing = None
        waiting = [lane for lane, satellite in self.inside.items() if satellite.has_pallet]
        for lane in min(permutations(waiting), key=self._round_ms) if len(waiting) > 1 else waiting:
            self._recover(lane)
        self._drive(BAYS_X, bay_name(self._tier, "out"))

    def wait_or_leave(self, upcoming: Sequence[Move]) -> None:
        """After a storage: wait for the last satellite, or set off for the `upcoming` mission without it."""
        if (lane := self.facing) is None:
            return
        if not upcoming or not self._is_free:
            leaves = False
        elif upcoming[0].is_storage:
            # Loading needs no satellite, so leaving costs only the detour to collect it afterwards.
            detour_ms = min(self._times.detour(BAYS_X, lane.x, move.lane.x, True) for move in upcoming)
            leaves = detour_ms < self._wait_ms(lane)
        else:
            leaves = self._moves_on(lane, self._in_order(upcoming)[0].lane)
        self.facing = None
        if not leaves:
            self._recover(lane)

    def _visit(self, moves: Sequence[Move]) -> None:
        moves = self._in_order(moves)
        self._pick_up_on_the_way(moves[0].lane.x, moves)
        for move in moves:
            lane = move.lane
            if self.facing and not self._moves_on(self.facing, lane):
                self._recover(self.facing)
            if lane in self.inside:
                self._recover(lane)
            elif not self.aboard:
                self._recover(self._nearest_satellite(lane.x))
            self._drive(lane.x, lane)
            self._release(move)

    def _in_order(self, moves: Sequence[Move]) -> list[Move]:
        """The nearest first, or with no satellite on board, a lane that has one. A lane's moves keep their order."""
        return sorted(
            moves,
            key=lambda move: (not (self.aboard or move.lane in self.inside), abs(move.lane.x - self._x)),
        )

    def _moves_on(self, here: Lane, there: Lane) -> bool:
        """The paper's rule: move if equation 1, for a satellite that equation 3 allows, is under equation 2."""
        if not self._is_free or there is here:
            return False
        times, loaded, wait_ms = self._times, self._pallets > 0, self._wait_ms(here)
        if self.aboard and there not in self.inside:
            return times.drive(self._x, there.x, loaded) < wait_ms
        return any(
            times.t_move(self._x, lane.x, there.x, loaded) < wait_ms
            for lane in ([there] if there in self.inside else self.inside)
            if lane is not here and self._is_available(lane)
        )

    def _pick_up_on_the_way(self, target_x: int, moves: Sequence[Move]) -> None:
        """A satellite for each lane that lacks one, from those passed, if the stop costs less than a wait would."""
        if not self.inside:
            return
        wanted = {move.lane for move in moves}
        while len(self.aboard) < len(wanted - self.inside.keys()):
            low, high = sorted((self._x, target_x))
            passed = [
                lane
                for lane in self.inside
                if low <= lane.x <= high and lane not in wanted and self._is_available(lane)
            ]
            if not passed:
                return
            lane = min(passed, key=lambda lane: abs(lane.x - self._x))
            stop_ms = self._times.detour(self._x, lane.x, target_x, self._pallets > 0)
            if self.aboard and stop_ms >= self._times.t_wait(moves[0].depth):
                return
            self._recover(lane)

    def _wait_ms(self, lane: Lane) -> int:
        """What is left of equation 2."""
        return max(0, self.inside[lane].back_ms - self.now) + self._times.coupling

    def _is_available(self, lane: Lane) -> bool:
        free_in_ms = self.inside[lane].back_ms - self.now
        return self._times.is_available(self._x, lane.x, free_in_ms, self._pallets > 0)

    def _nearest_satellite(self, next_x: int) -> Lane:
        """In time: the one with which the shuttle is soonest at its next lane."""
        drive, loaded = self._times.drive, self._pallets > 0

        def arrival_ms(lane: Lane) -> int:
            met_ms = max(self.now + drive(self._x, lane.x, loaded), self.inside[lane].back_ms)
            return met_ms + drive(lane.x, next_x, loaded)

        return min(self.inside, key=arrival_ms)

    def _round_ms(self, lanes: Sequence[Lane]) -> int:
        """When the shuttle would be at the bay, after collecting these lanes' pallets in this order."""
        times, now, x, loaded = self._times, self.now, self._x, self._pallets > 0
        for lane in lanes:
            now = max(now + times.drive(x, lane.x, loaded), self.inside[lane].back_ms) + times.coupling
            x, loaded = lane.x, True
        return now + times.drive(x, BAYS_X, True)

    def _drive(self, x: int, place: Lane | str) -> None:
        if x == self._x:
            return
        start_ms = self.now
        self.now += self._times.drive(self._x, x, self._pallets > 0)
        self.distance_m += abs(x - self._x) * self._times.shuttle.pitch_m
        self._x = x
        if self._journal is not None:
            at = place if isinstance(place, str) else place.position.name
            self._journal.append(Entry(self.name, told.DRIVE, start_ms, self.now, at))

    def _recover(self, lane: Lane) -> None:
        self._drive(lane.x, lane)
        satellite, coupling_ms = self.inside.pop(lane), self._times.coupling
        met_ms = max(self.now, satellite.back_ms)
        self.stood_ms += met_ms - self.now
        self.now = met_ms + coupling_ms
        self._pallets += satellite.has_pallet
        satellite.has_pallet = False
        satellite.busy_ms += coupling_ms
        self.aboard.append(satellite)
        if self._journal is not None:
            self._journal.append(Entry(satellite.name, told.COUPLE, met_ms, self.now, self.name))

    def _release(self, move: Move) -> None:
        satellite, travel = self.aboard.pop(), self._times.satellite
        way_in, way_out = (travel.loaded, travel.empty) if move.is_storage else (travel.empty, travel.loaded)
        there_ms = self.now + way_in[move.depth]
        done_ms = there_ms + self._times.satellite_transfer
        satellite.back_ms, satellite.has_pallet = done_ms + way_out[move.depth], not move.is_storage
        satellite.jobs += 1
        satellite.busy_ms += satellite.back_ms - self.now
        satellite.distance_m += 2 * move.depth * travel.pitch_m
        self.inside[move.lane], self.facing, move.satellite = satellite, move.lane, satellite.name
        if move.is_storage:
            self._pallets -= 1
            move.finished_ms = done_ms
        if self._journal is not None:
            lane, deck = move.lane.position.name, deck_name(self._tier, move.order.operation)
            way = (deck, lane) if move.is_storage else (lane, deck)
            self._journal += (
                Entry(satellite.name, told.ENTER, self.now, there_ms, lane),
                Entry(satellite.name, told.SATELLITE_TRANSFER, there_ms, done_ms, lane, move, *way),
                Entry(satellite.name, told.LEAVE, done_ms, satellite.back_ms, lane),
            )
