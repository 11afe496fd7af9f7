"""The AVS/RS as the live twin sees it. A pallet is in its lane, in a bay or on a vehicle."""

from collections.abc import Iterable, Sequence
from types import MappingProxyType

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.warehouse.avsrs import journal as told
from racktwin.warehouse.avsrs import places
from racktwin.warehouse.avsrs.booking.opening import Opening
from racktwin.warehouse.avsrs.decisions import STORAGE
from racktwin.warehouse.avsrs.drawing import drawing_of, shape_of
from racktwin.warehouse.avsrs.legs import legs_of
from racktwin.warehouse.avsrs.places import ANYWHERE, Position
from racktwin.warehouse.avsrs.rows import opening_from
from racktwin.warehouse.avsrs.shift import AvsrsShift, as_stock
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.workload import AvsrsWorkload
from racktwin.warehouse.vocabulary.course import Course
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.mirror import Mirror, Shape, Stock
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table
from racktwin.warehouse.vocabulary.travel import Leg, Reported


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
        return as_stock(opening_from(site, inventory, []))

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

    def shift(
        self, site: AvsrsSite, workload: AvsrsWorkload, seed: Sequence[int], course: Course
    ) -> AvsrsShift:
        return AvsrsShift(site, workload, seed, course)

    def legs(self, site: AvsrsSite, tasks: Sequence[Reported]) -> Iterable[Leg]:
        return legs_of(site, tasks)
