"""The outbound belt, the sorter at its end, and the exit lanes."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

from simpy import Event

from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.sbsrs import overlap
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plant.floor import Floor
from racktwin.warehouse.sbsrs.stage import Stage


class Belt:
    """Aisle 1 is nearest to the sorter, so its tires can merge in ahead of tires that set out earlier."""

    def __init__(self, floor: Floor) -> None:
        site = floor.site
        self.tires = 0
        self.sorter = Sorter(floor)
        self._env = floor.env
        self._capacity = site.belt.capacity
        self._travel_ms = [ms(site.belt_travel_s(aisle)) for aisle in range(site.rack.aisles + 1)]
        self._last_arrival_ms = [-NEVER] * len(self._travel_ms)
        self._riding: list[tuple[int, int, int, Move]] = []
        self._waiting: list[tuple[int, int, Callable[[], None]]] = []
        self._serial = count()

    def reserve(self, ready_ms: int, aisle: int, when_kept: Callable[[], None]) -> bool:
        """Take a place for a tire. On a full belt the answer is no, and `when_kept` is called later."""
        if self.tires < self._capacity:
            self.tires += 1
            return True
        heappush(self._waiting, (ready_ms, aisle, when_kept))
        return False

    def carry(self, move: Move, merged_ms: int) -> None:
        aisle = move.channel.tier.aisle
        # However their times scatter, the tires of one aisle cannot pass each other.
        arrival_ms = self._last_arrival_ms[aisle] = max(
            merged_ms + round(self._travel_ms[aisle] * move.belt_factor), self._last_arrival_ms[aisle]
        )
        heappush(self._riding, (arrival_ms, aisle, next(self._serial), move))
        self._env.at(arrival_ms, self._queue_at_the_sorter)

    def _queue_at_the_sorter(self, arrival: Event) -> None:
        now = self._env.now
        turn_ms = self.sorter.next_turn_ms(now)
        if turn_ms > now:
            self._env.at(turn_ms, self._leave)
        else:
            self._leave(arrival)

    def _leave(self, _turn: Event) -> None:
        self.sorter.take(heappop(self._riding)[-1])
        if self._waiting:
            heappop(self._waiting)[-1]()
        else:
            self.tires -= 1


class Sorter:
    """Takes one tire at a time. A tire whose lane is busy stays on the loop, which holds up nothing."""

    def __init__(self, floor: Floor) -> None:
        sorter = floor.site.sorter
        self.last_turn_ms = -NEVER
        self.tires = 0
        self.waited_ms = 0
        self.overlaps = 0
        self.tire_ms = ms(sorter.tire_s)
        self._floor = floor
        self._lane_pitch_ms = ms(sorter.lane_pitch_m / sorter.speed_m_s)
        self._lane_tire_ms = ms(sorter.lane_tire_s)
        self._lane_free_ms = [0] * (sorter.exit_lanes + 1)
        self._lane_of: dict[str, int] = {}

    def next_turn_ms(self, now: int) -> int:
        """Give an arriving tire the next free turn."""
        self.last_turn_ms = max(now, self.last_turn_ms + self.tire_ms)
        self.waited_ms += self.last_turn_ms - now
        return self.last_turn_ms

    def take(self, move: Move) -> None:
        self.tires += 1
        move.sorted += 1
        if move.label is not None:
            closed = overlap.arrive(move.label.shipment.open_labels, move.label.name)
            self.overlaps += closed
            move.overlaps += closed
        lane = move.train.exit_lane or self._lane_in_turn(move.train.shipment)
        at_lane_ms = self._floor.env.now + lane * self._lane_pitch_ms
        self._lane_free_ms[lane] = max(at_lane_ms, self._lane_free_ms[lane]) + self._lane_tire_ms
        if move.times:
            move.exit_ms = self._lane_free_ms[lane]
        self._floor.tire_reaches(move, Stage.SORTER, move.sorted)

    def _lane_in_turn(self, shipment: str) -> int:
        return self._lane_of.setdefault(shipment, len(self._lane_of) % (len(self._lane_free_ms) - 1) + 1)
