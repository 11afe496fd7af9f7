"""The VLM as the live twin sees it. Stock belongs to its tray, in the rack or in a bay."""

from collections.abc import Iterable, Sequence
from types import MappingProxyType

from racktwin.errors import InputError, quoted
from racktwin.warehouse.tables.order_lines import followed
from racktwin.warehouse.vlm.decisions import SEQUENCING
from racktwin.warehouse.vlm.drawing import CRANE, PICKER, drawing_of
from racktwin.warehouse.vlm.legs import legs_of
from racktwin.warehouse.vlm.rows import stock_of
from racktwin.warehouse.vlm.shift import PICK, VlmShift
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.workload import Listed, tray_name
from racktwin.warehouse.vocabulary.course import Course
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.mirror import Mirror, Shape, Stock
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table
from racktwin.warehouse.vocabulary.travel import Leg, Reported


class VlmMirror(Mirror[VlmSite]):
    handling = MappingProxyType({PICK: "picker.pick_time_s"})

    def decision(self, site: VlmSite) -> Decision:
        return SEQUENCING

    def drawing(self, site: VlmSite) -> list[Shape]:
        return drawing_of(site.rack)

    def stock(self, site: VlmSite, inventory: Table) -> Stock:
        return stock_of(inventory)

    def inventory(self, site: VlmSite, counted: Sequence[Record], stock: Stock) -> list[Record]:
        """A SKU that has run out keeps its place on its tray."""
        left = dict(stock)
        rows = [
            row | {"quantity": left.pop((tray_name(row["tray"] - 1), row["sku"]), 0)}
            if row.get("tray")
            else row
            for row in counted
        ]
        numbers = {tray_name(tray): tray + 1 for tray in range(site.rack.trays)}
        return rows + [
            {"sku": sku, "tray": numbers[place], "quantity": quantity}
            for (place, sku), quantity in sorted(left.items())
            if place in numbers
        ]

    def without(self, site: VlmSite, machines: Sequence[str]) -> VlmSite:
        for name in machines:
            if name in (CRANE, PICKER):
                raise InputError(f"A vertical lift module has one {name}, and cannot run without.")
            raise InputError(f"The site has no machine {quoted(name)}, expected {CRANE} or {PICKER}.")
        return site

    def shift(self, site: VlmSite, workload: Listed, seed: Sequence[int], course: Course) -> VlmShift:
        return VlmShift(site, workload, seed, course)

    def legs(self, site: VlmSite, tasks: Sequence[Reported]) -> Iterable[Leg]:
        return legs_of(site, tasks)

    def obeying(self, site: VlmSite, lines: list[Record], plan: Record) -> tuple[VlmSite, list[Record]]:
        """Lines that the plan does not know come after those it does."""
        visits = plan.get("sequence", ())
        planned = [(visit["order"], sku.casefold()) for visit in visits for sku in visit["skus"]]
        keys = [(line.get("order"), line["sku"].casefold()) for line in lines]
        return site, [lines[index] for index in followed(keys, planned)]

    def low_points(self, site: VlmSite, inventory: Table) -> Stock:
        return stock_of(inventory, "minimum")
