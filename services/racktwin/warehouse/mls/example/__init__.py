"""The thesis's smallest rack, with generated data."""

from importlib.resources import files
from random import Random

from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.mls.demand import Demand, sample_skus
from racktwin.warehouse.mls.layout import layout_of
from racktwin.warehouse.mls.order_set import scattered_stock
from racktwin.warehouse.mls.site import TOTE_TYPES, MlsSite
from racktwin.warehouse.vocabulary.system import Example
from racktwin.warehouse.vocabulary.table import Table

_SITE = MlsSite()
_RELEASE_S = 8 * 3600


def example(days: int, seed: int) -> Example:
    """One wave a day."""
    demand, random, count = Demand.assumed(_SITE), Random(f"example {seed}"), _SITE.workload.orders
    stock, layout = scattered_stock(_SITE, demand, _SITE.workload.fill, random), layout_of(_SITE.rack)
    inventory = [
        {"sku": tote.sku, "type": TOTE_TYPES[tote.type], **layout.address(place)._asdict(), "slot": slot}
        for place, totes in enumerate(stock.places)
        for slot, tote in enumerate((stock.totes[index] for index in totes), 1)
    ]
    orders = [
        {"order": order.id, "time": line.time_s, "sku": line.sku, "quantity": line.quantity}
        for day in range(days)
        for order in demand.orders(count, random, day * DAY_S + _RELEASE_S, day * count + 1)
        for line in order.lines
    ]
    site_toml = files(__name__).joinpath("site.toml").read_text("utf-8")
    return Example(site_toml, {"orders.csv": orders, "inventory.csv": inventory})


def why_the_sample_gives_way(site: MlsSite, orders: Table | None, inventory: Table) -> str | None:
    """The example's inventory file suits only its own rack and SKUs. Any other inventory is always used."""
    sample = set(sample_skus(_SITE.workload.skus))
    # A table without headings is the live stock, not a file.
    if not inventory.headings or set(inventory["sku"]) != sample:
        return None
    if orders is not None and sample.isdisjoint(sku.upper() for sku in orders["sku"]):
        return "it holds none of the ordered SKUs"
    for key in ("rack.aisles", "rack.columns", "rack.levels", "rack.depth", "totes.mix", "workload.fill"):
        if site.setting(key) != _SITE.setting(key):
            return f"it was made for another {key}"
    return None
