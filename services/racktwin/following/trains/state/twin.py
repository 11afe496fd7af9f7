"""The reducer's part for a shuttle warehouse."""

from collections import Counter

from racktwin.errors import InputError
from racktwin.following.state.entities import Fields
from racktwin.following.state.twin import Rejection, Samples, Twin
from racktwin.following.trains.state.belt import BeltTimes
from racktwin.following.trains.state.drawing import drawing_of
from racktwin.following.trains.state.history import Chronicle
from racktwin.following.trains.state.orders import OrderBook
from racktwin.following.trains.state.progress import Progress
from racktwin.following.trains.state.stock import Rack
from racktwin.following.trains.state.tracking import Tracker
from racktwin.following.trains.state.view import buffers_of, shipments_of
from racktwin.v1.events_pb2 import Event
from racktwin.v1.state_pb2 import Shape, State, Summary
from racktwin.warehouse.sbsrs.faults import standing_faults
from racktwin.warehouse.sbsrs.places import Places, machine_name, machine_position
from racktwin.warehouse.sbsrs.site import SbsrsSite


class TrainTwin(Twin):
    site: SbsrsSite

    def __init__(self, site: SbsrsSite, stored: Fields | None = None) -> None:
        super().__init__(site, stored)
        memory = self.memory
        self._aisles, self._tiers = range(1, site.rack.aisles + 1), range(1, site.rack.tiers + 1)
        self._places = Places(site.rack)
        self._rack = Rack(site, memory)
        self.orders = OrderBook(memory, self._seen, self.outbox)
        belt = BeltTimes(site, memory.rides)
        progress = Progress(site, memory, self.orders, self._rack, Chronicle(site, memory, self.outbox), belt)
        self.tracker = Tracker(site, memory, self.orders, progress, belt)

    @property
    def machines(self) -> list[str]:
        return [f"lift-{a}" for a in self._aisles] + [
            f"shuttle-{a}-{t}" for a in self._aisles for t in self._tiers
        ]

    def machines_down(self) -> list[str]:
        """What the plant has reported; for the rest, the site file's faults that never end."""
        reported = {one.name for one in self.memory.machines if one.HasField("available")}
        return sorted({*super().machines_down(), *(set(standing_faults(self.site)) - reported)})

    def summarise(self, summary: Summary) -> None:
        rack = self.site.rack
        summary.open_orders, summary.stacks = self.orders.open, self._ledger.stacks
        summary.fill = summary.stacks / (rack.aisles * rack.tiers * rack.channels * 2 * rack.depth)

    def describe(self, state: State) -> None:
        state.stock.extend(channel for _, channel in sorted(self.memory.stock.by_key.items()))
        state.trains.extend(sorted(self.memory.trains, key=lambda train: train.number))
        state.shipments.extend(shipments_of(self.memory, self.orders, self.rule))
        state.buffers.extend(buffers_of(self.site, self.orders))

    def drawing(self) -> list[Shape]:
        return drawing_of(self.site.rack, self.memory, self.machines_down())

    def samples(self) -> dict[str, Samples]:
        totals = self._ledger.totals
        places = ["belt", *(f"{name}-{a}" for name in ("ib1", "ib2", "ob2", "ob1") for a in self._aisles)]
        places += [f"{name}-{a}-{t}" for name in ("ib3", "ob3") for a in self._aisles for t in self._tiers]
        loads = Counter({one.place: len(one.unit_loads) for one in buffers_of(self.site, self.orders)})
        return {
            "tires_total": {"store": totals.tires_in, "retrieve": totals.tires_out},
            "overlaps_total": totals.overlaps,
            "buffer_loads": {place: loads[place] for place in places},
            "channels_closed": sum(name.startswith("channel") for name in self.machines_down()),
            "stock_units": self._ledger.stacks,
        }

    def _sweep(self, since_ms: int, moment: int) -> None:
        self.tracker.sweep(moment)
        self.orders.expire(self._stale_before_ms())

    def _fit_the_site(self) -> None:
        self.orders.withdraw_outside(self._places.holds)

    def _is_late(self, aisle: int, moment: int) -> bool:
        """What came after it has been attributed without it, so it now counts as missed."""
        last = self._ledger.last_passage_ms
        if moment < last[aisle]:
            return True
        last[aisle] = moment
        return False

    def _on_passage(self, event: Event) -> Rejection:
        if (place := self._places.get(event.passage.place)) is None:
            return "unknown_place"
        if self._is_late(place.aisle, event.time_ms):
            return "late"
        return None if self.tracker.passage(place, event.passage.blocked, event.time_ms) else "unattributed"

    def _on_tag_read(self, event: Event) -> Rejection:
        if (place := self._places.get(event.tag_read.place)) is None:
            return "unknown_place"
        return None if self.tracker.tag(place, event.tag_read.epc, event.time_ms) else "unattributed"

    def _on_machine(self, event: Event) -> Rejection:
        status, position = event.machine, machine_position(event.machine.machine)
        if position is None or not self._places.holds(position):
            return "unknown_place"
        if (rejection := self._take_availability(machine_name(position), event)) or not status.job:
            return rejection
        place = self._places.get(status.machine)
        return None if place and self.tracker.job(place, status, event.time_ms) else "unattributed"

    def _on_orders(self, event: Event) -> Rejection:
        if not self.orders.has_room_for(event.orders.orders):
            return "over_limit"
        for order in event.orders.orders:
            self.orders.take_in(order)
        self.outbox.close_demand()
        return None

    def _on_inventory(self, event: Event) -> Rejection:
        try:
            self._rack.reconcile(event.inventory, event.time_ms)
        except (InputError, KeyError):
            return "does_not_fit"
        return None
