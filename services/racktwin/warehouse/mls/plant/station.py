"""A picking station: totes queue for it, and each serves every open order there that has a claim on it."""

from collections import deque
from typing import NamedTuple, Protocol

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.distributions import lognormal_factor
from racktwin.warehouse.engine.machine import Machine, Steps
from racktwin.warehouse.mls.layout import station_name
from racktwin.warehouse.mls.plant.floor import Floor
from racktwin.warehouse.tables.order_lines import Line
from racktwin.warehouse.vocabulary.mirror import Task


class Claim(NamedTuple):
    """Pieces of a tote that are promised to an order line."""

    station: int
    order: int
    line: Line
    pieces: int
    luck: float
    """The quantile of its picking time, which is the line's own under every sequence."""


class Desk(Protocol):
    def next_claim(self, tote: int, station: int) -> Claim | None: ...

    def completes_its_line(self, claim: Claim) -> bool: ...

    def picked(self, claim: Claim) -> None: ...

    def send_on(self, tote: int, station: int) -> None: ...


class Station(Machine[int]):
    def __init__(self, floor: Floor, number: int, desk: Desk) -> None:
        super().__init__(floor.env, station_name(number))
        self.number = number
        self.open_orders = 0
        self._queue: deque[int] = deque()
        self._floor, self._desk = floor, desk

    def receive(self, tote: int, after_ms: int) -> None:
        def arrive(_: object) -> None:
            self._queue.append(tote)
            self.wake()

        self.env.at(self.env.now + after_ms, arrive)

    def choose(self) -> int | None:
        if self.outages.windows and self.outages.covers(self.env.now):
            return None
        return self._queue.popleft() if self._queue else None

    def serve(self, job: int) -> Steps:
        env, times = self.env, self._floor.site.stations
        began_ms = env.now
        yield env.until(began_ms + ms(times.change_s))
        while claim := self._desk.next_claim(job, self.number):
            units = 1 + times.piece_factor * (claim.pieces - 1)
            pick_ms = ms(times.pick_s * units * lognormal_factor(claim.luck, times.variation))
            if (log := self._floor.log) is not None:
                span, finishes = (
                    (env.now / 1000, (env.now + pick_ms) / 1000),
                    self._desk.completes_its_line(claim),
                )
                log.append(Task(self.name, "pick", *span, self.name, (), (claim.line.row,), finishes, units))
            yield env.until(env.now + pick_ms)
            self._desk.picked(claim)
        self.busy_ms += env.now - began_ms
        self._desk.send_on(job, self.number)
