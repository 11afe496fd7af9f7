"""Running again the trains that a plant ran, each at the place where it really was."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from racktwin.warehouse.sbsrs.booking.ledger import Ledger
from racktwin.warehouse.sbsrs.booking.plan import Plan
from racktwin.warehouse.sbsrs.booking.scatter import scatter
from racktwin.warehouse.sbsrs.booking.tickets import tickets
from racktwin.warehouse.sbsrs.faults import Faults, fault_at
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.plan_seen import with_the_plan_seen
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.policy import Rule
from racktwin.warehouse.sbsrs.satellite import SatelliteTimes
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import Stage
from racktwin.warehouse.sbsrs.workload import Position, Train


@dataclass(frozen=True)
class Journey:
    """A finished train. Its times count from the same moment as its release."""

    train: Train
    slot: int
    """Of its deepest stack."""
    tires: int
    times_ms: dict[Stage, int]
    """The stages that were seen."""
    is_certain: bool = True
    """False if its end was inferred, or its identity corrected. It is replayed, but not compared."""


@dataclass(frozen=True)
class History:
    journeys: list[Journey]
    outages: list[tuple[Position, int, int]] = field(default_factory=list)
    rules: list[tuple[int, Rule]] = field(default_factory=list)
    """When each rule came into force, in order."""
    warm_up: int = 0
    """So many of the first journeys are there only to form the queues that the others met."""


def replay(site: SbsrsSite, history: History, seed: Sequence[int]) -> list[dict[Stage, int]]:
    """The model's own times for each journey, under the outages and rules that the plant had."""
    journeys = history.journeys
    zero_ms = min(journey.train.release_ms for journey in journeys)
    faults = [
        fault_at(position, max(0, start - zero_ms) / 1000, (end - zero_ms) / 1000)
        for position, start, end in history.outages
        if end > max(zero_ms, start)
    ]
    site = with_the_plan_seen(site, history).model_copy(update={"faults": tuple(faults)})
    trains = [journey.train._replace(release_ms=journey.train.release_ms - zero_ms) for journey in journeys]
    channels, satellite = Ledger(site, Faults(site)).channels, SatelliteTimes(site)
    shares = np.random.default_rng(list(seed)).random(len(trains)).tolist()
    plan, moves = Plan(trains, {}, [], {}, 0), {}
    for number, ticket in enumerate(tickets(site, trains)):
        index, train = ticket.train_index, trains[ticket.train_index]
        first = max(0, min(journeys[index].slot, site.rack.depth - len(train.stacks)))
        slots = range(first, min(first + len(train.stacks), site.rack.depth))
        work_ms = satellite.work_ms(train.operation, slots, shares[index], train.position)
        channel, tires = channels[train.position], journeys[index].tires
        moves[index] = Move(
            train, number, ticket.due_ms, channel, train.stacks, slots, tires, work_ms, ticket.label
        )
        # Depths are given, so a channel only needs to hold enough for whatever is taken from it.
        plan.opening_stock.setdefault(train.position, (train.sku, []))[1].extend(train.stacks)
    plan.moves = list(moves.values())
    scatter(site, plan.moves, seed)
    plant = Plant(site, plan)
    for moment, rule in history.rules:
        plant.env.at(moment - zero_ms, partial(_switch, plant, rule))
    plant.run()
    return [
        {
            Stage(stage): moment + zero_ms
            for stage, moment in enumerate(moves[index].times)
            if moment is not None
        }
        for index in range(len(journeys))
    ]


def _switch(plant: Plant, rule: Rule, _moment: object) -> None:
    plant.floor.set_completion_point(rule)
