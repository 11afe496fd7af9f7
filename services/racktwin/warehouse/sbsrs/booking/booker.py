"""Booking trains: which channel each uses, and which stacks. No rule and no machine's scatter changes that."""

from dataclasses import dataclass, field
from functools import cache
from random import Random
from typing import NamedTuple

from racktwin.errors import quoted
from racktwin.warehouse.sbsrs.booking.ledger import Channel, Ledger
from racktwin.warehouse.sbsrs.booking.opening import place_opening_stock
from racktwin.warehouse.sbsrs.booking.retrieval import RetrievalChoice
from racktwin.warehouse.sbsrs.booking.storage import StorageChoice
from racktwin.warehouse.sbsrs.booking.tickets import Ticket
from racktwin.warehouse.sbsrs.faults import Faults
from racktwin.warehouse.sbsrs.move import Refusal
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Position, SbsrsWorkload, Train

# A channel has few ranges of slots, and a year has many bookings.
_slots = cache(range)


class Booking(NamedTuple):
    train_index: int
    ticket: int
    due_ms: int
    channel: Channel
    stacks: tuple[int, ...]
    slots: range
    tires: int


@dataclass
class Booked:
    """Shared by many runs, which only read it."""

    opening_stock: dict[Position, tuple[str, list[int]]]
    bookings: list[Booking] = field(default_factory=list)
    refused: dict[str, Refusal] = field(default_factory=dict)
    """By train id."""
    quantity_mismatches: int = 0


class Booker:
    def __init__(self, site: SbsrsSite, workload: SbsrsWorkload, seed: int) -> None:
        self._faults = Faults(site)
        self.ledger = Ledger(site, self._faults)
        place_opening_stock(self.ledger, workload.stock)
        self._storage = StorageChoice(site, self.ledger, Random(seed))
        self._retrieval = RetrievalChoice(self.ledger)
        stock = {
            position: (channel.sku, list(channel.stacks))
            for position, channel in self.ledger.channels.items()
            if channel.stacks
        }
        self.booked = Booked(stock)
        self._trains = workload.trains

    def book(self, ticket: Ticket, number: int) -> None:
        """Book a train whole. One that no single channel can serve goes in parts, each a booking of its own."""
        train = self._trains[ticket.train_index]
        stacks = train.stacks
        channel = self._channel_for(train, len(stacks), ticket.due_ms)
        if channel is not None:
            self._add(ticket, number, channel, stacks)
        elif refusal := self._refusal(train, ticket.due_ms):
            self.booked.refused[train.id] = refusal
        else:
            size = len(stacks) - 1
            while stacks:
                size = min(size, len(stacks))
                if channel := self._channel_for(train, size, ticket.due_ms):
                    self._add(ticket, number, channel, stacks[:size])
                    stacks = stacks[size:]
                else:
                    size -= 1

    def _can_serve(self, channel: Channel, train: Train) -> int:
        """How many of the train's stacks the channel could take or give."""
        if train.operation == "store":
            return self.ledger.room(channel, train.sku)
        return len(channel.stacks) if channel.sku == train.sku else 0

    def _channel_for(self, train: Train, stacks: int, moment: int) -> Channel | None:
        if None not in train.position:
            channel = self.ledger.channels[train.position]
            in_reach = moment < channel.unreachable.lost_at
            return channel if in_reach and self._can_serve(channel, train) >= stacks else None
        if train.operation == "store":
            return self._storage.choose(train.sku, stacks, train.position, moment)
        return self._retrieval.choose(train, stacks, moment)

    def _refusal(self, train: Train, moment: int) -> Refusal | None:
        """Why the train cannot be served even in parts."""
        ledger, needed, storing = self.ledger, len(train.stacks), train.operation == "store"
        if None not in train.position:
            channels = [ledger.channels[train.position]]
        elif storing:
            empty = (one for tiers in ledger.aisles.values() for tier in tiers for one in tier.empty)
            channels = [*ledger.with_room[train.sku], *empty]
        else:
            channels = ledger.channels_of(train.sku)
        channels = [one for one in channels if self._can_serve(one, train) and one.matches(train.position)]
        lost = [one for one in channels if one.unreachable.lost_at <= moment]
        out_of_reach = sum(self._can_serve(one, train) for one in lost)
        in_reach = sum(self._can_serve(one, train) for one in channels) - out_of_reach
        if in_reach >= needed:
            return None
        if in_reach + out_of_reach >= needed and not (storing and None in train.position):
            return Refusal.out_of_reach(train, self._faults.why_lost(lost[0].position, moment))
        where, sku = str(train.position) or "the rack", quoted(train.sku)
        if storing:
            return Refusal(
                "rack_full", f"{where} has room in reach for {in_reach} of {needed} stacks of {sku}"
            )
        return Refusal(
            "missing_stock", f"{where} holds {in_reach + out_of_reach} of {needed} stacks of {sku}"
        )

    def _add(self, ticket: Ticket, number: int, channel: Channel, ordered: tuple[int, ...]) -> None:
        train, before = self._trains[ticket.train_index], len(channel.stacks)
        if ticket.is_retrieval:
            slots = _slots(before - len(ordered), before)
            tires = 0
            for found, asked in zip(self.ledger.take(channel, len(ordered)), ordered, strict=True):
                tires += found or asked or 1
                self.booked.quantity_mismatches += bool(found and asked and found != asked)
            channel.last_retrieved = ticket.due_ms
        else:
            slots = _slots(before, before + len(ordered))
            self.ledger.put(channel, train.sku, ordered)
            tires = sum(tires or 1 for tires in ordered)
            channel.last_stored = ticket.due_ms
        self.ledger.add_work(channel.tier, ticket.due_ms, len(ordered))
        self.booked.bookings.append(
            Booking(ticket.train_index, number, ticket.due_ms, channel, ordered, slots, tires)
        )
