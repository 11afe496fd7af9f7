"""The greedy rule: open next the order that finds the most of its totes already on their way.

With haste it also prefers a short order, which keeps the others waiting less.
"""

from collections.abc import Sequence

import numpy as np

from racktwin.warehouse.mls.layout import CONVEYOR_POINT
from racktwin.warehouse.mls.physics import Floats, physics_of
from racktwin.warehouse.mls.sequencing.rules import station_s
from racktwin.warehouse.mls.sequencing.swarm import Permutation
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.workload import Order

HASTES = (0, 0.02, 0.05, 0.1, 0.2, 0.5)
"""What a search tries: the share of its totes that makes up for an order's being e times as long."""
USUAL_HASTE = 0.1


def open_orders(site: MlsSite) -> int:
    return len(site.stations_in_use()) * site.stations.open_orders


def needs_of(orders: Sequence[Order]) -> tuple[list[str], Floats]:
    """The SKUs, and a 1 where an order (row) needs one (column)."""
    skus = list(dict.fromkeys(line.sku for order in orders for line in order.lines))
    column = {sku: at for at, sku in enumerate(skus)}
    needs = np.zeros((len(orders), len(skus)))
    for row, order in enumerate(orders):
        needs[row, [column[line.sku] for line in order.lines]] = 1
    return skus, needs


def _sizes_s(site: MlsSite, orders: Sequence[Order]) -> Floats:
    """Roughly how long each order keeps the plant busy: its picks, and its totes' way out and back."""
    physics, middle = physics_of(site), (site.rack.columns, site.rack.levels)
    tote_s = 2 * (physics.move(CONVEYOR_POINT, middle)[0] + physics.handling_s) + sum(
        physics.fixed_s.values()
    )
    aisles, stations = len(site.aisles_in_use()), len(site.stations_in_use())
    return np.array(
        [max(1, len(one.lines)) * tote_s / aisles + station_s(site, one) / stations for one in orders]
    )


class Greedy:
    def __init__(self, site: MlsSite, orders: Sequence[Order]) -> None:
        _, needs = needs_of(orders)
        self._lines = np.maximum(needs.sum(axis=1), 1)
        self._needs = needs[:, needs.sum(axis=0) > 1]
        # A SKU that many orders need will be shared anyway; a rare one only if its orders meet.
        self._worth = 1 / np.sqrt(self._needs.sum(axis=0))
        # An older order is likelier to have sent its totes back already.
        self._fading = 1 - 1 / open_orders(site)
        self.sizes = _sizes_s(site, orders)

    def sequence(self, first: int = 0, haste: float = 0) -> Permutation:
        """Indices into the orders, from the one that is `first` in line. A tie keeps the order given."""
        delays = haste * np.log(self.sizes)
        needs, sequence = self._needs, [int(delays.argsort(kind="stable")[first])]
        coming = np.zeros(needs.shape[1])
        while len(sequence) < len(needs):
            coming = np.maximum(self._fading * coming, needs[sequence[-1]])
            shared = (needs @ (coming * self._worth) / self._lines - delays).round(9)
            shared[sequence] = -np.inf
            sequence.append(int(shared.argmax()))
        return tuple(sequence)
