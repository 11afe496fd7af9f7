"""The paper's site, with generated data."""

import tomllib
from importlib.resources import files

from racktwin.warehouse.sbsrs.example.days import Days
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.system import Example


def example(days: int, seed: int) -> Example:
    site_toml = files(__name__).joinpath("site.toml").read_text("utf-8")
    generator = Days(SbsrsSite.model_validate(tomllib.loads(site_toml)), seed)
    inventory = generator.inventory()
    orders = [row for day in range(days) for row in generator.orders(day)]
    return Example(site_toml, {"orders.csv": orders, "inventory.csv": inventory})
