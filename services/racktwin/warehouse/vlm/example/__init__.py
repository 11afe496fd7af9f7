"""The paper's middle module, with generated data."""

from collections.abc import Callable
from importlib.resources import files

from racktwin.errors import InputError
from racktwin.warehouse.vlm.example.shop import HEADINGS, TRAYS, Shop
from racktwin.warehouse.vlm.site import CURVES, VlmSite
from racktwin.warehouse.vocabulary.system import Example


def example(days: int, seed: int) -> Example:
    shop = Shop(seed)
    inventory = shop.inventory()
    orders = [row for day in range(days) for row in shop.orders(day)]
    site_toml = files(__name__).joinpath("site.toml").read_text("utf-8")
    return Example(site_toml, {"orders.csv": orders, "inventory.csv": inventory})


def outgrows_the_sample(site: VlmSite, read: Callable[[str], bytes]) -> bool:
    """Whether the site names the example's orders, yet asks for one of the paper's policies or another rack."""
    names = site.data.order_files
    if len(names) != 1 or (site.policy.storage not in ("random", *CURVES) and site.rack.trays == TRAYS):
        return False
    try:
        return read(names[0]).startswith(",".join(HEADINGS).encode())
    except InputError:
        # The table reader says what is wrong, should the file be needed.
        return False
