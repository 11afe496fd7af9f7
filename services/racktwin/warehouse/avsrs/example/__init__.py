"""The paper's rack, with generated data."""

from importlib.resources import files

from racktwin.warehouse.avsrs.example.bottler import Bottler
from racktwin.warehouse.vocabulary.system import Example


def example(days: int, seed: int) -> Example:
    bottler = Bottler(seed)
    tables = {"inventory.csv": bottler.inventory(), "orders.csv": bottler.orders(days)}
    return Example(files(__name__).joinpath("site.toml").read_text("utf-8"), tables)
