"""The shift of section 7.1: totes come and go as two Poisson streams, without stations."""

from functools import partial
from random import Random

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.mls.order_set import Refusal
from racktwin.warehouse.mls.plant.floor import Floor
from racktwin.warehouse.mls.plant.outcome import Outcome
from racktwin.warehouse.mls.plant.shuttle import Shuttle
from racktwin.warehouse.mls.plant.station import Station
from racktwin.warehouse.mls.site import TOTE_SIZES, MlsSite
from racktwin.warehouse.mls.stock import OpeningStock, random_totes
from racktwin.warehouse.mls.warm_up import warmed_by_tasks


class Shift:
    """A retrieval asks for any tote with equal chance. The run goes on until the backlog is done."""

    def __init__(self, site: MlsSite, seed: str) -> None:
        random = Random(f"stock {seed}")
        stock = warmed_by_tasks(site, OpeningStock(site, random_totes(site, random), random), random)
        floor = self.floor = Floor(site, stock, seed)
        floor.on_stored, floor.on_unloaded = self._stored, self._unloaded
        self.shuttles = {aisle: Shuttle(floor, aisle) for aisle in site.aisles_in_use()}
        self.stations: dict[int, Station] = {}
        self.outcomes: dict[int, Outcome] = {}
        self._storing: dict[int, Outcome] = {}
        self._retrieving: dict[int, Outcome] = {}
        # Counted when a task is ordered, not when it is done, so that every policy meets the same tasks.
        self._room = {aisle: floor.rack.aisle_room[aisle] for aisle in self.shuttles}
        self._available = [
            (tote, aisle)
            for tote, place in enumerate(floor.rack.place_of)
            if (aisle := place // floor.rack.layout.per_aisle) in self.shuttles
        ]
        rates = site.workload.storages_per_h, site.workload.retrievals_per_h
        for name, per_h, order in zip(("in", "out"), rates, (self._store, self._retrieve), strict=True):
            random, time_s, number = floor.random(name), 0.0, 0
            while per_h and (time_s := time_s + random.expovariate(per_h / 3600)) < site.workload.shift_s:
                number += 1
                outcome = self.outcomes[len(self.outcomes)] = Outcome(f"{name}-{number}", ms(time_s))
                floor.env.at(outcome.release_ms, partial(order, outcome, random))
        floor.env.run_out()

    def _store(self, outcome: Outcome, random: Random, _: object) -> None:
        totes = self.floor.site.totes
        (kind,) = random.choices(range(len(TOTE_SIZES)), totes.mix)
        aisle = max(self._room, key=self._room.__getitem__)
        if self._room[aisle] < TOTE_SIZES[kind]:
            outcome.refused = Refusal("rack_full", "no aisle has room for the tote")
            return
        tote = self.floor.rack.add(TOTE_SIZES[kind], totes.mass_kg[kind])
        self._room[aisle] -= TOTE_SIZES[kind]
        self._available.append((tote, aisle))
        self._storing[tote], outcome.machine = outcome, self.shuttles[aisle].name
        self.shuttles[aisle].receive(tote)

    def _retrieve(self, outcome: Outcome, random: Random, _: object) -> None:
        if not self._available:
            outcome.refused = Refusal("missing_stock", "the rack is empty")
            return
        tote, aisle = self._available.pop(random.randrange(len(self._available)))
        self._room[aisle] += self.floor.rack.sizes[tote]
        self._retrieving[tote], outcome.machine = outcome, self.shuttles[aisle].name
        self.shuttles[aisle].call(tote)

    def _stored(self, tote: int) -> None:
        # A blocker that went round the conveyor is stored too, but nobody ordered that.
        if outcome := self._storing.pop(tote, None):
            outcome.finished_ms = self.floor.env.now

    def _unloaded(self, tote: int, aisle: int) -> None:
        self._retrieving.pop(tote).finished_ms = self.floor.env.now
        self.floor.conveyor_room += 1
        for shuttle in self.shuttles.values():
            shuttle.wake()
