"""What a surrogate learns from: generated order sets, each simulated in several sequences."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from racktwin.errors import InputError
from racktwin.warehouse.mls.demand import Demand
from racktwin.warehouse.mls.order_set import OrderSet, generated_stock
from racktwin.warehouse.mls.physics import Floats
from racktwin.warehouse.mls.plant.picking import Picking
from racktwin.warehouse.mls.sequencing.features import Features
from racktwin.warehouse.mls.sequencing.greedy import Greedy
from racktwin.warehouse.mls.sequencing.swarm import random_swaps, swapped
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.stock import OpeningStock
from racktwin.warehouse.mls.workload import Tote

SHUFFLED = 4
_SWAPPED_SHARES = (0, 0, 0.1, 0.2)
"""A search spends its time among good sequences, so the others are the greedy rule's, more or less disturbed."""
SEQUENCES = SHUFFLED + len(_SWAPPED_SHARES)

_FEWEST_ORDERS = 10
_FILLS = 0.5, 0.8
_TRIES = 20


class Sample(NamedTuple):
    """One order set, by sequence. The first `SHUFFLED` sequences are random."""

    features: NDArray[np.float32]
    makespans_s: Floats


def sample_of(site: MlsSite, demand: Demand, totes: Sequence[Tote] | None, seed: str) -> Sample:
    """On the inventory if there is one, else on stock of a random fill, as in section 6.2."""
    random, most = Random(f"sample {seed}"), site.sequencing.wave_orders
    for _ in range(_TRIES):
        stock = (
            OpeningStock(site, totes, random)
            if totes
            else generated_stock(site, demand, random.uniform(*_FILLS), random)
        )
        wanted = demand.orders(random.randint(min(_FEWEST_ORDERS, most), most), random)
        orders = [order for order in OrderSet.of(wanted, stock).orders if order.lines]
        if (size := len(orders)) < 2:
            continue
        work, greedy = OrderSet(orders, stock, {}, []), Greedy(site, orders)
        sequences = [tuple(random.sample(range(size), size)) for _ in range(SHUFFLED)] + [
            swapped(greedy.sequence(random.randrange(size)), random_swaps(size, round(share * size), random))
            for share in _SWAPPED_SHARES
        ]
        runs = [Picking(site, work, sequence, seed) for sequence in sequences]
        if not any(run.jammed() for run in runs):
            return Sample(Features(site, work).of(sequences), np.array([run.makespan_s() for run in runs]))
    raise InputError(
        "There is nothing to train on: the stock serves too few of the orders, or the rack is too full. "
        "racktwin simulate lists what cannot be served."
    )
