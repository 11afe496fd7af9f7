"""The hub as the live twin sees it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from types import MappingProxyType

from racktwin.errors import InputError, quoted
from racktwin.warehouse.hub.decision import MODES
from racktwin.warehouse.hub.drawing import Drawing
from racktwin.warehouse.hub.hall import AREAS
from racktwin.warehouse.hub.legs import legs_of
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.shift import HubShift, placed, stock_after
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.sku_list import LIVE, sku_list
from racktwin.warehouse.hub.slotting import as_sku_list, slotted
from racktwin.warehouse.hub.tasks import REFILL, tasks_of
from racktwin.warehouse.hub.workload import HubWorkload, Sku
from racktwin.warehouse.vocabulary.course import Course
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.mirror import Mirror, Played, Shape, Stock
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table
from racktwin.warehouse.vocabulary.travel import Leg, Reported


class HubMirror(Mirror[HubSite]):
    handling = MappingProxyType({activity: f"handlers.{activity}_s" for activity in ("pick", "put", "pack")})

    def decision(self, site: HubSite) -> Decision:
        return MODES

    def drawing(self, site: HubSite) -> list[Shape]:
        return Drawing(site).shapes()

    def shape_of(self, site: HubSite, place: str) -> str:
        name, _, slot = place.partition("-")
        for area in AREAS:
            if name == area and re.fullmatch(r"[1-9][0-9]{0,8}", slot):
                return Drawing(site).shape_of(area, int(slot))
        return place.removesuffix(REFILL)

    def stock(self, site: HubSite, inventory: Table) -> Stock:
        skus = _listed(site, inventory)
        forward = {name: sku.forward_stock for name, sku in skus.items()}
        reserve = {name: sku.reserve_stock or 0 for name, sku in skus.items()}
        return placed(skus, "forward", forward) | placed(skus, "reserve", reserve)

    def inventory(self, site: HubSite, counted: Sequence[Record], stock: Stock) -> list[Record]:
        """Refills on their way count as forward stock. Pieces picked for an order have left."""
        held: Counter[tuple[str, str]] = Counter()
        for (place, name), pieces in stock.items():
            held["forward" if place.endswith(REFILL) else place.partition("-")[0], name] += max(0, pieces)
        skus = {
            name: sku._replace(
                forward_stock=held["forward", name] if sku.forward_slot else 0,
                reserve_stock=None if sku.reserve_stock is None else held["reserve", name],
            )
            for name, sku in _listed(site, Table.of("the inventory", counted)).items()
        }
        master = {row["sku"]: row for row in counted}
        return [master[row["sku"]] | row | {LIVE: True} for row in as_sku_list(skus)]

    def without(self, site: HubSite, machines: Sequence[str]) -> HubSite:
        handlers = site.handlers
        if unknown := [name for name in machines if name not in handlers.names]:
            raise InputError(
                f"There is no {quoted(unknown[0])}, expected handler-1 to handler-{handlers.count}."
            )
        if set(handlers.at_work) <= set(machines):
            raise InputError("The hub cannot run without any handler.")
        return site.with_setting("handlers.absent", tuple(dict.fromkeys((*handlers.absent, *machines))))

    def shift(self, site: HubSite, workload: HubWorkload, seed: Sequence[int], course: Course) -> HubShift:
        return HubShift(site, workload, seed, course)

    def legs(self, site: HubSite, tasks: Sequence[Reported]) -> Iterable[Leg]:
        return legs_of(site, tasks)

    def play(self, site: HubSite, workload: HubWorkload, seed: Sequence[int]) -> Played:
        """A live workload's cycle is over already, so its trips start at once."""
        operation = Operation(site, workload, seed).run()
        return Played(tasks_of(operation), stock_after(operation))

    def low_points(self, site: HubSite, inventory: Table) -> Stock:
        skus = _listed(site, inventory)
        return placed(skus, "forward", {name: sku.point for name, sku in skus.items()})

    def cycle_s(self, site: HubSite) -> float:
        return site.policy.cycle_min * 60


def _listed(site: HubSite, inventory: Table) -> dict[str, Sku]:
    """Slotted without any orders, so that a SKU keeps its slots from one plan to the next."""
    return slotted(site, sku_list(site, inventory), [], [])
