"""Order picking: which order opens at which station, and which totes serve it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from heapq import heappop, heappush
from itertools import islice
from math import inf
from random import Random

from racktwin.warehouse.mls.layout import CONVEYOR, NOWHERE
from racktwin.warehouse.mls.order_set import OrderSet
from racktwin.warehouse.mls.plant.floor import Floor
from racktwin.warehouse.mls.plant.outcome import Outcome, makespan_s
from racktwin.warehouse.mls.plant.rack import TOTES_COMPARED
from racktwin.warehouse.mls.plant.shuttle import Shuttle
from racktwin.warehouse.mls.plant.station import Claim, Station
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.tables.order_lines import Line
from racktwin.warehouse.vocabulary.mirror import Move, Task

_JAMMED = 1e12


class Picking:
    """A station with room opens the released order that comes first in `sequence`, which lists indices of orders."""

    def __init__(
        self, site: MlsSite, work: OrderSet, sequence: Sequence[int], seed: str, *, logged: bool = False
    ) -> None:
        floor = self.floor = Floor(site, work.stock, seed, logged=logged)
        floor.on_unloaded = self._to_first_station
        self.shuttles = {aisle: Shuttle(floor, aisle) for aisle in site.aisles_in_use()}
        self.stations = {number: Station(floor, number, self) for number in site.stations_in_use()}
        self.outcomes = {
            index: Outcome(order.id, order.release_ms, len(order.lines), work.short.get(index))
            for index in sequence
            for order in [work.orders[index]]
        }
        self._stock = work.stock
        random = floor.random("picks")
        self._lines = {index: _drawn(work.orders[index].lines, random) for index in sorted(sequence)}
        self._released: list[tuple[int, int]] = []
        self._claims: dict[int, list[Claim]] = {}
        """Of each tote from its call until it leaves its last station."""
        self._outward: defaultdict[str, list[int]] = defaultdict(list)
        self._promised: Counter[int] = Counter()
        self._claims_of_order: Counter[int] = Counter()
        self._claims_of_line: Counter[int] = Counter()
        self._last_opened: Outcome | None = None
        self._charged_kj = 0.0
        waves = defaultdict(list)
        for rank, index in enumerate(sequence):
            if work.orders[index].lines:
                waves[work.orders[index].release_ms].append((rank, index))
        for moment, wave in waves.items():
            floor.env.at(moment, partial(self._release, wave))
        self._run()

    def _run(self) -> None:
        self.floor.env.run_out()
        self._charge_energy()

    def makespan_s(self) -> float:
        return makespan_s(self.outcomes.values())

    def energy_kj(self) -> float:
        return sum(shuttle.energy_j for shuttle in self.shuttles.values()) / 1000

    def jam_penalty(self) -> float:
        """No gain makes up for an order that jammed."""
        return _JAMMED * self.jammed()

    def jammed(self) -> int:
        return sum(bool(one.lines) and one.finished_ms is None for one in self.outcomes.values())

    def next_claim(self, tote: int, station: int) -> Claim | None:
        claims = self._claims[tote]
        for place, claim in enumerate(claims):
            if claim.station == station:
                return claims.pop(place)
        return None

    def completes_its_line(self, claim: Claim) -> bool:
        return self._claims_of_line[claim.line.row] == 1

    def picked(self, claim: Claim) -> None:
        self._claims_of_line[claim.line.row] -= 1
        self._claims_of_order[claim.order] -= 1
        if not self._claims_of_order[claim.order]:
            self.outcomes[claim.order].finished_ms = self.floor.env.now
            self.stations[claim.station].open_orders -= 1
            self._open_orders()

    def send_on(self, tote: int, station: int) -> None:
        """To the next station that wants it, else back to its aisle. An emptied tote is taken off."""
        floor, sku = self.floor, self._stock.totes[tote].sku
        if claims := self._claims[tote]:
            self.stations[claims[0].station].receive(tote, floor.onward_ms(station, claims[0].station))
            return
        del self._claims[tote]
        self._outward[sku].remove(tote)
        floor.conveyor_room += 1
        if floor.conveyor_room == 1:
            for shuttle in self.shuttles.values():
                shuttle.wake()
        if self._free_pieces(tote):
            shuttle = self._shuttle_of(tote)
            shuttle.receive(tote, floor.ride_ms(shuttle.aisle, station))
        elif floor.log is not None:
            name, now_s = self.stations[station].name, floor.env.now / 1000
            floor.log.append(Task(name, "discard", now_s, now_s, name, (Move(sku, 1, CONVEYOR, ""),)))

    def _release(self, wave: list[tuple[int, int]], _: object) -> None:
        for entry in wave:
            heappush(self._released, entry)
        self._open_orders()

    def _open_orders(self) -> None:
        while self._released:
            station = min(self.stations.values(), key=lambda one: one.open_orders)
            if station.open_orders == self.floor.site.stations.open_orders:
                return
            self._open(heappop(self._released)[1], station)

    def _open(self, order: int, station: Station) -> None:
        station.open_orders += 1
        outcome = self.outcomes[order]
        self._charge_energy()
        self._last_opened = outcome
        outcome.opened_ms, outcome.machine = self.floor.env.now, station.name
        for line, luck in self._lines[order]:
            wanted = line.quantity
            while wanted:
                tote = self._tote_for(line.sku)
                pieces = int(min(wanted, self._free_pieces(tote)))
                self._claims[tote].append(Claim(station.number, order, line, pieces, luck))
                self._promised[tote] += pieces
                self._claims_of_order[order] += 1
                self._claims_of_line[line.row] += 1
                wanted -= pieces

    def _charge_energy(self) -> None:
        """Trips are shared, so an order answers for all that is used until the next one opens."""
        if self._last_opened is not None:
            used_kj = self.energy_kj()
            self._last_opened.energy_kj, self._charged_kj = used_kj - self._charged_kj, used_kj

    def _tote_for(self, sku: str) -> int:
        """One that is coming anyway. Else it calls the easiest to reach, from the aisle with the least to do."""
        for tote in self._outward[sku]:
            if self._free_pieces(tote):
                return tote
        tote = min(islice(filter(self._free_pieces, self._to_call(sku)), TOTES_COMPARED), key=self._effort)
        self._claims[tote] = []
        self._outward[sku].append(tote)
        self._shuttle_of(tote).call(tote)
        return tote

    def _to_call(self, sku: str) -> list[int]:
        return self._stock.in_reach[sku]

    def _effort(self, tote: int) -> tuple[float, int]:
        rack = self.floor.rack
        blockers = inf if rack.place_of[tote] == NOWHERE else rack.blockers(tote)
        return blockers, len(self._shuttle_of(tote).queues.called)

    def _free_pieces(self, tote: int) -> float:
        pieces = self._stock.totes[tote].pieces
        return inf if pieces is None else pieces - self._promised[tote]

    def _shuttle_of(self, tote: int) -> Shuttle:
        return self.shuttles[self._stock.place_of[tote] // self.floor.rack.layout.per_aisle]

    def _to_first_station(self, tote: int, aisle: int) -> None:
        station = self._claims[tote][0].station
        self.stations[station].receive(tote, self.floor.ride_ms(aisle, station))


def _drawn(lines: Sequence[Line], random: Random) -> list[tuple[Line, float]]:
    """Each with its luck in picking. No file tells in which order their totes are called, so that is drawn too."""
    return [(line, random.random()) for line in random.sample(lines, len(lines))]
