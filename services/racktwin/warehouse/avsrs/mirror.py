"""The AVS/RS as the live twin sees it. A pallet is in its lane, in a bay or on a vehicle."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from types import MappingProxyType

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.warehouse.avsrs import journal as told
from racktwin.warehouse.avsrs import places
from racktwin.warehouse.avsrs.booking.opening import Opening
from racktwin.warehouse.avsrs.booking.plan import book
from racktwin.warehouse.avsrs.decisions import STORAGE
from racktwin.warehouse.avsrs.drawing import drawing_of, shape_of
from racktwin.warehouse.avsrs.journal import Entry
from racktwin.warehouse.avsrs.places import ANYWHERE, Position
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.rows import opening_from
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.workload import AvsrsWorkload, Holding
from racktwin.warehouse.decision import Decision
from racktwin.warehouse.mirror import Mirror, Move, Played, Shape, Stock, Task
from racktwin.warehouse.run import Record
from racktwin.warehouse.table import Table

_OUTSIDE = (places.GROUND_IN, places.GROUND_OUT)


class AvsrsMirror(Mirror[AvsrsSite]):
    handling = MappingProxyType(
        {
            told.LIFT_TRANSFER: "lift.transfer_s",
            told.SHUTTLE_TRANSFER: "shuttle.transfer_s",
            told.SATELLITE_TRANSFER: "satellite.transfer_s",
            told.COUPLE: "satellite.coupling_s",
        }
    )

    def decision(self, site: AvsrsSite) -> Decision:
        return STORAGE

    def drawing(self, site: AvsrsSite) -> list[Shape]:
        return drawing_of(site)

    def shape_of(self, site: AvsrsSite, place: str) -> str:
        return shape_of(site, place)

    def stock(self, site: AvsrsSite, inventory: Table) -> Stock:
        return _as_stock(opening_from(site, inventory, []))

    def inventory(self, site: AvsrsSite, counted: Sequence[Record], stock: Stock) -> list[Record]:
        """Pallets on their way out are gone. Those on their way in, or too many for their lane, get another."""
        opening, loose = Opening(site.rack), []
        for (place, sku), pallets in sorted(stock.items()):
            if pallets > 0 and (position := Position.named(place)):
                loose.append((sku, pallets - opening.put(sku, pallets, position)))
            elif pallets > 0 and (
                place == places.LIFT_UP or place.startswith("bay-in-") or place.endswith("/store")
            ):
                loose.append((sku, pallets))
        for sku, pallets in loose:
            opening.put(sku, pallets, ANYWHERE)
        return [
            {"sku": sku, "count": pallets, **position._asdict()}
            for sku, pallets, position in opening.ledger.holdings()
        ]

    def without(self, site: AvsrsSite, machines: Sequence[str]) -> AvsrsSite:
        vehicles = site.vehicles()
        for name in machines:
            if name in (places.LIFT_UP, places.LIFT_DOWN):
                raise InputError(f"The site has one lift each way, and cannot run without {name}.")
            if name not in vehicles:
                raise InputError(f"The site has no machine {quoted(name)}.{did_you_mean(name, vehicles)}")
        site = site.with_setting("fleet.out_of_use", sorted({*site.fleet.out_of_use, *machines}))
        if not site.working_tiers():
            raise InputError("No tier would be left with a shuttle and a satellite.")
        return site

    def play(self, site: AvsrsSite, workload: AvsrsWorkload, seed: Sequence[int]) -> Played:
        journal: list[Entry] = []
        # The emulated plant starts from the stock that the twin knows, not from a drawn one.
        plan = book(site, replace(workload, stock=[]), seed)
        Plant(site.with_setting("workload.saturate", False), plan, journal).run()
        journal.sort(key=lambda entry: entry.end_ms)
        return Played(list(_tasks(site, workload, journal)), _as_stock(plan.ledger.holdings()))


def _as_stock(holdings: list[Holding]) -> Stock:
    return {(position.name, sku): pallets for sku, pallets, position in holdings}


def _tasks(site: AvsrsSite, workload: AvsrsWorkload, journal: list[Entry]) -> Iterator[Task]:
    pallets_left = Counter(order.row for order in workload.orders)
    for machine, activity, start_ms, end_ms, at, move, source, target in journal:
        task = Task(machine, activity, start_ms / 1000, end_ms / 1000, shape_of(site, at))
        if move is None:
            yield task
            continue
        row = move.order.row
        arrives = activity == told.SATELLITE_TRANSFER if move.is_storage else target == places.GROUND_OUT
        pallets_left[row] -= arrives
        booked = Move(move.order.sku, 1, *("" if place in _OUTSIDE else place for place in (source, target)))
        yield task._replace(moves=(booked,), lines=(row,), finishes=arrives and not pallets_left[row])
