"""Small modules and orders for tests."""

from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.system import SYSTEM
from racktwin.warehouse.vocabulary.table import Table


def site(**sections):
    """The default site with constant picking times."""
    return VlmSite.model_validate(sections | {"picker": {"variation": 0, **sections.get("picker", {})}})


def order(name, skus, time=0, **rest):
    return [{"time": time, "order": name, "sku": str(sku), **rest} for sku in skus]


def on_trays(*trays):
    """A SKU on each of these trays, named as its tray."""
    return [{"sku": str(tray), "tray": tray} for tray in trays]


def workload(chosen, lines, inventory=None):
    return SYSTEM.workload(chosen, Table.of("orders", lines), inventory and Table.of("inventory", inventory))


def run(chosen, lines, inventory=None, seed=0):
    return SYSTEM.simulate(chosen, workload(chosen, lines, inventory), (seed, 0), detail=True)
