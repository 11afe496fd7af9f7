"""The crane and the picker, working in parallel through one list of visits."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from simpy import Event

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.engine.environment import Environment
from racktwin.warehouse.engine.machine import Steps
from racktwin.warehouse.engine.outages import NO_OUTAGES
from racktwin.warehouse.vlm.shaft import Shaft
from racktwin.warehouse.vlm.visits import Visit
from racktwin.warehouse.vlm.workload import Order


class Command(NamedTuple):
    """The crane clears a bay and brings the next tray to it."""

    bay: int
    stored: int | None
    fetched: int
    start_ms: int
    stored_ms: int
    end_ms: int


class _Progress:
    """How many visits one of the two is through with, for the other to wait on."""

    __slots__ = ("_awaited", "_env", "_reached", "visits")

    def __init__(self, env: Environment) -> None:
        self._env = env
        self._awaited = 0
        self._reached: Event | None = None
        self.visits = 0

    def reaching(self, visits: int) -> Event:
        self._awaited, self._reached = visits, Event(self._env)
        return self._reached

    def advance(self) -> None:
        self.visits += 1
        if self._reached is not None and self.visits >= self._awaited:
            self._reached.succeed()
            self._reached = None


class Plant:
    def __init__(
        self, shaft: Shaft, orders: Sequence[Order], visits: Sequence[Visit], pick_ms: Sequence[int]
    ) -> None:
        self.orders = orders
        self.visits = visits
        self.pick_ms = pick_ms
        self.in_bays: list[int | None] = [None, None]
        self.commands: list[Command] = []
        self.visit_starts_ms: list[int] = []
        self.order_ends_ms: dict[int, int] = {}
        self._slots = [home.slot for home in shaft.homes]
        self._bay_slots = shaft.bay_slots
        self._travel_ms = [ms(seconds) for seconds in shaft.travel_s]
        self._transfer_ms = ms(shaft.transfer_s)
        self.env = Environment()
        self.crane_outages = self.picker_outages = NO_OUTAGES
        self._delivered, self._picked = _Progress(self.env), _Progress(self.env)
        self._free_after = [0, 0]

    def begin(self) -> None:
        self.env.process(self._crane())
        self.env.process(self._picker())

    def run(self) -> None:
        self.begin()
        self.env.run_out()

    def carrying_ms(self, tray: int, bay: int) -> int:
        """Pick a tray up, take it between its slot and the bay, and put it down."""
        return self._travel_ms[abs(self._slots[tray] - self._bay_slots[bay])] + 2 * self._transfer_ms

    def _crane(self) -> Steps:
        return self._bring(enumerate(self.visits, 1))

    def _picker(self) -> Steps:
        return self._pick(enumerate(self.visits, 1))

    def _bring(self, visits: Iterable[tuple[int, Visit]]) -> Steps:
        env, picked, free_after, outages = self.env, self._picked, self._free_after, self.crane_outages
        for number, (order, tray, _, bay, is_fetched) in visits:
            if (early_ms := self.orders[order].release_ms - env.now) > 0:
                yield env.timeout(early_ms)
            if is_fetched:
                if picked.visits < free_after[bay]:
                    yield picked.reaching(free_after[bay])
                if outages.windows:
                    yield env.timeout(outages.first_free(env.now) - env.now)
                self.commands.append(command := self._command(bay, tray))
                yield env.timeout(command.end_ms - env.now)
                self.in_bays[bay] = tray
            free_after[bay] = number
            self._delivered.advance()

    def _command(self, bay: int, tray: int) -> Command:
        """As in the paper, it starts at its bay: the hop from the other bay is not counted."""
        stored = self.in_bays[bay]
        start_ms = stored_ms = self.env.now
        slot = self._bay_slots[bay]
        if stored is not None:
            stored_ms += self.carrying_ms(stored, bay)
            slot = self._slots[stored]
        end_ms = stored_ms + self._travel_ms[abs(slot - self._slots[tray])] + self.carrying_ms(tray, bay)
        return Command(bay, stored, tray, start_ms, stored_ms, end_ms)

    def _pick(self, visits: Iterable[tuple[int, Visit]]) -> Steps:
        env, delivered, pick_ms, outages = (
            self.env,
            self._delivered,
            self.pick_ms.__getitem__,
            self.picker_outages,
        )
        for number, visit in visits:
            if delivered.visits < number:
                yield delivered.reaching(number)
            if outages.windows:
                yield env.timeout(outages.first_free(env.now) - env.now)
            self.visit_starts_ms.append(env.now)
            yield env.timeout(sum(map(pick_ms, visit.lines)))
            self.order_ends_ms[visit.order] = env.now
            self._picked.advance()
