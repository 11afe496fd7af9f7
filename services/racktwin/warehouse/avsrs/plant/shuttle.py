"""A tier's shuttle: it picks its next mission, and keeps its crew's clock in step with the bays."""

from collections.abc import Callable, Generator
from heapq import heappop, heappush
from itertools import islice

from simpy import Event

from racktwin.warehouse.avsrs.crew import Crew
from racktwin.warehouse.avsrs.move import Move
from racktwin.warehouse.avsrs.places import bay_name
from racktwin.warehouse.avsrs.plant.bay import Bay
from racktwin.warehouse.avsrs.plant.carrier import Carrier
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.engine.outages import Outages

Mission = Generator[Event, None, list[Move]]


class Shuttle(Carrier[Move]):
    """Its job is the first move of a mission; others of that operation join while there is room."""

    def __init__(
        self, env: Environment, site: AvsrsSite, tier: int, crew: Crew, call_lift: Callable[[], None]
    ) -> None:
        super().__init__(env, crew.name)
        self.crew = crew
        self.bay_in = Bay(env, bay_name(tier, "in"), site.bays)
        self.bay_out = Bay(env, bay_name(tier, "out"), site.bays)
        self.requests = 0
        """Retrievals released and not yet taken up."""
        self.double_cycles = 0
        self.satellite_outages: dict[str, Outages] = {}
        self._capacity = site.shuttle.capacity
        self._interleaves = site.policy.dispatch == "interleave"
        self._call_lift = call_lift
        self._startable: list[tuple[int, Move]] = []
        self._stored: list[Move] = []
        """The last mission, if it was a storage."""
        self._ended_ms = -1
        self._is_free = site.fleet.free
        self._idle_ms = 0
        """Of this mission: free to leave, with nowhere to go."""
        self._news: Event | None = None
        self._fewer_requests: Event | None = None

    def request(self, move: Move) -> None:
        self.requests += 1
        if move.is_next:
            heappush(self._startable, (move.ticket, move))
            self.wake()

    def fewer_requests(self) -> Event:
        self._fewer_requests = self.env.event()
        return self._fewer_requests

    def wake(self, _cause: Event | None = None) -> None:
        super().wake()
        if self._news is not None:
            self._news.succeed()
            self._news = None

    def choose(self) -> Move | None:
        if self.outages.windows and self.outages.covers(self.env.now):
            return None
        storage = self._next_storage()
        retrieval = self._startable[0][1] if self._startable else None
        if storage is None or retrieval is None:
            return storage or retrieval
        retrieves = bool(self._stored) if self._interleaves else retrieval.ticket < storage.ticket
        return retrieval if retrieves else storage

    def serve(self, job: Move) -> Steps:
        start_ms = self.crew.now = self.env.now
        if outages := self.satellite_outages:
            self.crew.do_without({name for name, its in outages.items() if its.covers(start_ms)})
        blocked_before_ms, self._idle_ms = self.blocked_ms, 0
        moves = yield from (self._store() if job.is_storage else self._retrieve())
        service_ms = self.env.now - start_ms - (self.blocked_ms - blocked_before_ms)
        self.busy_ms += service_ms
        for move in moves:
            ready_ms = move.bay_ms if move.is_storage else move.release_ms or 0
            move.started_ms, move.service_ms, move.mission_size = start_ms, service_ms, len(moves)
            move.shuttle_ms = service_ms - self._idle_ms
            move.tier_wait_ms = max(0, start_ms - ready_ms)
            move.wait_ms += move.tier_wait_ms
        if not job.is_storage:
            if self._stored and self._ended_ms == start_ms:
                self.double_cycles += 1
                for move in (*self._stored, *moves):
                    move.is_in_double_cycle = True
            self._stored = []
        self._ended_ms = self.env.now

    def _store(self) -> Mission:
        crew, moves = self.crew, list[Move]()
        crew.go_to_load(self._in_the_bay())
        yield self._caught_up()
        while len(moves) < self._capacity and (move := self._next_storage()):
            self._take_up(move)
            moves.append(move)
            crew.transfer(move)
            yield self._caught_up()
            self.bay_in.remove(move)
        crew.store(moves)
        self._stored = moves
        yield self._caught_up()
        yield from self._see_the_satellite_off()
        return moves

    def _see_the_satellite_off(self) -> Steps:
        """With nothing else to do the shuttle waits for it, and thinks again if work comes first."""
        crew, env = self.crew, self.env
        back_ms = crew.inside[crew.facing].back_ms if crew.facing else env.now
        while (job := self.choose()) is None and env.now < back_ms:
            self._news = env.event()
            env.at(back_ms, self.wake)
            yield self._news
        crew.stood_ms += env.now - crew.now
        self._idle_ms = env.now - crew.now if self._is_free else 0
        crew.now = env.now
        crew.wait_or_leave(
            [] if job is None else self._in_the_bay() if job.is_storage else self._first_requests()
        )
        yield self._caught_up()

    def _retrieve(self) -> Mission:
        crew, moves = self.crew, list[Move]()
        while len(moves) < self._capacity and self._startable:
            moves.append(heappop(self._startable)[1])
            self._take_up(moves[-1])
        self.requests -= len(moves)
        if self._fewer_requests is not None:
            self._fewer_requests.succeed()
            self._fewer_requests = None
        crew.fetch(moves)
        yield self._caught_up()
        for index, move in enumerate(moves):
            if self.bay_out.is_full():
                yield from self._room_in(self.bay_out, moves[index:])
                crew.now = self.env.now
            crew.transfer(move)
            yield self._caught_up()
            move.bay_ms = self.env.now
            self.bay_out.put(move)
            self._call_lift()
        return moves

    def _take_up(self, move: Move) -> None:
        move.is_taken_up = True
        if follower := move.follower:
            follower.is_next = True
            if not follower.is_storage and follower.release_ms is not None:
                heappush(self._startable, (follower.ticket, follower))

    def _next_storage(self) -> Move | None:
        loads = self.bay_in.loads
        return loads[0] if loads and loads[0].is_next else None

    def _in_the_bay(self) -> list[Move]:
        return list(islice(self.bay_in.loads, self._capacity))

    def _first_requests(self) -> list[Move]:
        # A heap keeps its k lowest in its first k levels.
        return [move for _, move in sorted(self._startable[: 2**self._capacity])[: self._capacity]]

    def _caught_up(self) -> Event:
        return self.env.timeout(self.crew.now - self.env.now)
