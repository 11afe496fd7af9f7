"""Small sites and orders for tests."""

import subprocess
import sys
from pathlib import Path

import pytest

from racktwin.warehouse.sbsrs.booking.plan import book
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.system import SYSTEM
from racktwin.warehouse.sbsrs.workload import ANYWHERE, Position, SbsrsWorkload, Stock, Train

ROOT = Path(__file__).parents[1]


def real_data(name):
    folder = ROOT.parent / "shared" / "data" / name
    if not folder.is_dir():
        pytest.skip(f"the real data set '{name}' is not beside the checkout")
    return folder


def site(**sections):
    """The default site without random satellite times."""
    return SbsrsSite.model_validate(
        sections | {"satellite": {"variation": 0, **sections.get("satellite", {})}}
    )


def at(aisle, tier, channel, side="left"):
    return Position(aisle, tier, channel, side)


def store(name, second, sku="A", stacks=(1,), position=ANYWHERE):
    return Train(name, round(second * 1000), "store", sku, stacks, position=position)


def pick(name, second, sku="A", stacks=(1,), position=ANYWHERE, **rest):
    return Train(name, round(second * 1000), "retrieve", sku, stacks, position=position, **rest)


def stock(sku="A", stacks=10, tires=1, position=ANYWHERE, **rest):
    return Stock(sku, stacks, tires, position, **rest)


def run(chosen, trains, opening=(), seed=0):
    return SYSTEM.simulate(chosen, SbsrsWorkload(list(trains), list(opening)), (seed, 0), detail=True)


def by_id(result):
    return {record["unit_load"]: record for record in result.records}


def plant(chosen, trains, opening=(), seed=0):
    return Plant(chosen, book(chosen, SbsrsWorkload(list(trains), list(opening)), (seed, 0)))


def command(*arguments, **options):
    line = [sys.executable, "-m", "racktwin", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.run(line, text=True, timeout=200, **pipes | options)
