"""The moves of one run: the bookings, with that run's own labels and random times."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from racktwin.warehouse.sbsrs.booking.booker import Booked, Booker
from racktwin.warehouse.sbsrs.booking.scatter import scatter
from racktwin.warehouse.sbsrs.booking.tickets import Ticket, tickets
from racktwin.warehouse.sbsrs.move import Move, Refusal
from racktwin.warehouse.sbsrs.satellite import SatelliteTimes
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Position, SbsrsWorkload, Train


@dataclass
class Plan:
    trains: list[Train]
    opening_stock: dict[Position, tuple[str, list[int]]]
    moves: list[Move]
    refused: dict[str, Refusal]
    """By train id."""
    quantity_mismatches: int


def book(site: SbsrsSite, workload: SbsrsWorkload, seed: Sequence[int]) -> Plan:
    issued = tickets(site, workload.trains)

    def in_ticket_order(booker: Booker) -> None:
        for number, ticket in enumerate(issued):
            booker.book(ticket, number)

    return plan_of(site, workload, seed, issued, in_ticket_order)


def plan_of(
    site: SbsrsSite,
    workload: SbsrsWorkload,
    seed: Sequence[int],
    issued: Sequence[Ticket],
    book_all: Callable[[Booker], None],
) -> Plan:
    random, trains, satellite = np.random.default_rng(list(seed)), workload.trains, SatelliteTimes(site)
    booked = _booked(site, workload, int(random.integers(2**62)), book_all)
    shares = random.random(len(trains)).tolist()
    labels = {ticket.train_index: ticket.label for ticket in issued if ticket.label}
    moves = []
    for index, ticket, due_ms, channel, stacks, slots, tires in booked.bookings:
        train = trains[index]
        work_ms = satellite.work_ms(train.operation, slots, shares[index], channel.position) if slots else 0
        moves.append(Move(train, ticket, due_ms, channel, stacks, slots, tires, work_ms, labels.get(index)))
    scatter(site, moves, seed)
    return Plan(trains, booked.opening_stock, moves, booked.refused, booked.quantity_mismatches)


def _booked(
    site: SbsrsSite, workload: SbsrsWorkload, seed: int, book_all: Callable[[Booker], None]
) -> Booked:
    """The last bookings serve again where only the label rule, the belt or the machines' scatter differ."""
    policy = site.policy
    key = (
        site.model_dump_json(exclude={"policy", "belt"}),
        policy.storage,
        policy.settle_s,
        policy.storage == "random" and seed,
    )
    if (booked := workload.booked.get(key)) is None:
        workload.booked.clear()
        book_all(booker := Booker(site, workload, seed))
        booked = workload.booked[key] = booker.booked
    return cast(Booked, booked)
