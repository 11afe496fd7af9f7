"""Booking a day that is already under way."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.sbsrs.booking.booker import Booker, Booking
from racktwin.warehouse.sbsrs.booking.plan import Plan, plan_of
from racktwin.warehouse.sbsrs.booking.tickets import Ticket, tickets
from racktwin.warehouse.sbsrs.move import Move
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.snapshot import Snapshot, Underway
from racktwin.warehouse.sbsrs.stage import FINISHED, JOB_AT, Stage
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload, Train

_NOT_STARTED = Underway(Stage.RELEASED, NEVER)


def book_from(start: Snapshot, site: SbsrsSite, workload: SbsrsWorkload, seed: Sequence[int]) -> Plan:
    """A real plant need not have kept to our tickets, so what it has begun is honoured before them."""
    trains = workload.trains
    progress = _one_train_a_machine(trains, start)
    open_tickets = []
    for ticket in tickets(site, trains):
        stage = progress[ticket.train_index].stage
        if ticket.label is not None and stage >= Stage.LIFT_DOWN_CALLED:
            ticket.label.cleared = True
        if stage not in FINISHED:
            open_tickets.append(ticket)

    def is_off_the_shuttle(numbered: tuple[int, Ticket]) -> bool:
        return JOB_AT.get(progress[numbered[1].train_index].stage, ("",))[0] != "shuttle"

    def book_all(booker: Booker) -> None:
        # Whatever a shuttle is at now is next in its channel.
        in_line = enumerate(_in_line(open_tickets, trains, progress))
        for number, ticket in sorted(in_line, key=is_off_the_shuttle):
            index, due_ms = ticket.train_index, max(ticket.due_ms, start.now_ms)
            if progress[index].stage >= Stage.FETCHED:
                channel, stacks = booker.ledger.channels[trains[index].position], trains[index].stacks
                booker.booked.bookings.append(
                    Booking(index, number, due_ms, channel, stacks, range(0), progress[index].tires)
                )
            else:
                booker.book(ticket._replace(due_ms=due_ms), number)

    plan = plan_of(site, workload, seed, open_tickets, book_all)
    still_open = sorted(ticket.train_index for ticket in open_tickets)
    plan.trains = [trains[index] for index in still_open]
    plan.owners = [bisect_left(still_open, index) for index in plan.owners]
    begun = {
        train.id: its for train, its in zip(trains, progress, strict=True) if its.stage is not Stage.RELEASED
    }
    for move in plan.moves:
        # Of a train that goes in parts, the first is the one under way.
        if its := begun.pop(move.train.id, None):
            _carry_on(move, its)
    _free_trains_fetched_out_of_turn(plan.moves)
    _restore_overlap_stacks(plan.moves, start, ms(site.workload.shipment_gap_s))
    return plan


def _carry_on(move: Move, progress: Underway) -> None:
    move.stage = progress.stage
    move.since = progress.since
    move.sorted = progress.sorted
    move.merged = move.sorted + len(progress.on_belt_ms)
    move.unstacked = move.merged + len(progress.on_ob1_ms)
    if move.unstacked:
        move.unstacking_ms = progress.since if progress.ob2_ms is None else progress.ob2_ms


def _one_train_a_machine(trains: Sequence[Train], start: Snapshot) -> list[Underway]:
    """After missed events two trains can seem to be on one machine. The later one is; the other has left."""
    progress = [start.trains.get(train.id, _NOT_STARTED) for train in trains]
    taken = set()
    for index in sorted(range(len(trains)), key=lambda index: -progress[index].since):
        if job := JOB_AT.get(progress[index].stage):
            machine, _, end = job
            key = (machine, trains[index].position[: 2 if machine == "shuttle" else 1])
            if key in taken:
                stage = progress[index].stage
                # Stock changes only inside the run, so a train short of its channel goes back instead.
                if machine == "shuttle" and stage < Stage.FETCHED:
                    end = Stage.IB3 if stage < Stage.STORED else Stage.RELEASED
                progress[index] = replace(progress[index], stage=end)
            taken.add(key)
    return progress


def _in_line(issued: list[Ticket], trains: Sequence[Train], progress: Sequence[Underway]) -> list[Ticket]:
    """A storage that stands ahead of a lower ticket takes that ticket's turn: the other cannot pass it."""
    turns = {ticket.train_index: place for place, ticket in enumerate(issued)}
    storages = [ticket.train_index for ticket in issued if not ticket.is_retrieval]
    lowest_behind: dict[object, int] = defaultdict(lambda: NEVER)
    rearmost_first = sorted(
        storages, key=lambda index: (progress[index].stage, -progress[index].since, -turns[index])
    )
    depth_in_line = {index: depth for depth, index in enumerate(rearmost_first)}
    order = {index: (place, 0) for index, place in turns.items()}
    for index in rearmost_first:
        stage, position = progress[index].stage, trains[index].position
        # On IB3 it is in the way of its own tier only; before that, of its whole aisle.
        own_line = position[:2] if stage >= Stage.TO_IB3 else position[:1]
        ahead_of = min(lowest_behind[own_line], lowest_behind[position[0], None], lowest_behind[(None,)])
        if stage is not Stage.RELEASED and ahead_of < turns[index]:
            turns[index] = ahead_of
            order[index] = (ahead_of, -1 - depth_in_line[index])
        for line in (position[:1], position[:2]):
            lowest_behind[line] = min(lowest_behind[line], turns[index])
    return sorted(issued, key=lambda ticket: order[ticket.train_index])


def _free_trains_fetched_out_of_turn(moves: Sequence[Move]) -> None:
    """A train that the plant fetched ahead of a lower ticket must not be held: it would lock its tier."""
    by_tier = defaultdict(list)
    for move in moves:
        if move.train.operation == "retrieve" and move.stage <= Stage.OB3:
            by_tier[move.channel.tier].append(move)
    for line in by_tier.values():
        lowest_behind = NEVER
        for move in sorted(line, key=lambda move: (move.stage, -move.since)):
            if move.label is not None and move.stage is not Stage.RELEASED and lowest_behind < move.ticket:
                move.label.cleared = True
            lowest_behind = min(lowest_behind, move.ticket)


def _restore_overlap_stacks(moves: Sequence[Move], start: Snapshot, gap_ms: int) -> None:
    for move in moves:
        if move.label is not None and move.train.shipment in start.open_labels:
            labels, last_release_ms = start.open_labels[move.train.shipment]
            if abs(move.train.release_ms - last_release_ms) <= gap_ms:
                move.label.shipment.open_labels = list(labels)
