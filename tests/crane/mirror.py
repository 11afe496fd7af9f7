"""What the live twin asks of it."""

from types import MappingProxyType

from racktwin.errors import InputError
from racktwin.warehouse.vocabulary.mirror import Mirror, Shape
from racktwin.warehouse.vocabulary.travel import Axis, Leg, Route
from tests.crane.shift import Shift
from tests.crane.site import DECISION


class CraneMirror(Mirror):
    handling = MappingProxyType({"pick": "crane.pick_s"})

    def decision(self, site):
        return DECISION

    def drawing(self, site):
        bins = [Shape(f"bin-{n}", "stock", n, 0, 1, 1) for n in range(1, site.rack.bins + 1)]
        return [Shape("crane", "machine", 0, 1, 1, 1), *bins]

    def stock(self, site, inventory):
        for index, number in enumerate(inventory["bin"]):
            if number > site.rack.bins:
                raise inventory.error(index, "bin", number, f"at most {site.rack.bins} (rack.bins)")
        rows = (row for row in inventory.rows() if row.get("quantity"))
        return {(f"bin-{row['bin']}", row["sku"]): row["quantity"] for row in rows}

    def inventory(self, site, counted, stock):
        return [row | {"quantity": stock.get((f"bin-{row['bin']}", row["sku"]), 0)} for row in counted]

    def without(self, site, machines):
        if machines:
            raise InputError("There is one crane, and nothing runs without it.")
        return site

    def shift(self, site, workload, seed, course):
        return Shift(site, workload, course)

    def legs(self, site, tasks):
        fetches = (task for task in tasks if task.activity == "fetch" and task.at.startswith("bin-"))
        return [
            Leg(Route((Axis(site.round_trip_m(one.at), "crane.speed_m_s"),)), one.seconds) for one in fetches
        ]
