"""The moves of one run: the bookings, with that run's own labels and random times."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from racktwin.warehouse.sbsrs.booking.booker import Booked, Booker
from racktwin.warehouse.sbsrs.booking.scatter import scatter
from racktwin.warehouse.sbsrs.booking.tickets import Ticket, tickets
from racktwin.warehouse.sbsrs.move import Move, Refusal
from racktwin.warehouse.sbsrs.satellite import SatelliteTimes
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Position, SbsrsWorkload, Train

# Kept bookings save a sixth of the next run, and add a sixth to its memory.
_MOST_TRAINS_KEPT = 200_000

T = TypeVar("T")


@dataclass
class Plan:
    trains: list[Train]
    opening_stock: dict[Position, tuple[str, list[int]]]
    moves: list[Move]
    refused: dict[str, Refusal]
    """By train id."""
    quantity_mismatches: int
    owners: Sequence[int] = ()
    """For each move, the index of its train."""


def book(site: SbsrsSite, workload: SbsrsWorkload, seed: Sequence[int]) -> Plan:
    issued = tickets(site, workload.trains)

    def in_ticket_order(booker: Booker) -> None:
        for number, ticket in enumerate(_used_up(issued)):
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
    # First, since booking may use the tickets up.
    labels = {ticket.train_index: ticket.label for ticket in issued if ticket.label}
    booked = _booked(site, workload, int(random.integers(2**62)), book_all)
    share_of = random.random(len(trains)).item
    bookings = booked.bookings if _keeps_bookings(workload) else _used_up(booked.bookings)
    moves, owners = [], array("q")
    for index, ticket, due_ms, channel, stacks, slots, tires in bookings:
        train = trains[index]
        work_ms = satellite.work_ms(train.operation, slots, share_of(index), channel.position) if slots else 0
        moves.append(Move(train, ticket, due_ms, channel, stacks, slots, tires, work_ms, labels.get(index)))
        owners.append(index)
    scatter(site, moves, seed)
    return Plan(trains, booked.opening_stock, moves, booked.refused, booked.quantity_mismatches, owners)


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
    if key in workload.booked:
        return cast(Booked, workload.booked[key])
    workload.booked.clear()
    book_all(booker := Booker(site, workload, seed))
    if _keeps_bookings(workload):
        workload.booked[key] = booker.booked
    return booker.booked


def _keeps_bookings(workload: SbsrsWorkload) -> bool:
    return len(workload) <= _MOST_TRAINS_KEPT


def _used_up(items: list[T]) -> Iterator[T]:
    """Each in turn, taken off the list so that what is made of it can have its memory."""
    items.reverse()
    while items:
        yield items.pop()
