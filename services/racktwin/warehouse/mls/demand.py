"""Generated orders, as in section 6.2 of the thesis."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from random import Random

from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.workload import Order
from racktwin.warehouse.tables.order_lines import Line

_LINES = range(1, 11)
_MEAN_PIECES, _SD_PIECES = 3, 1.5


def sample_skus(count: int) -> list[str]:
    return [f"SAMPLE-{rank + 1:03}" for rank in range(count)]


@dataclass(frozen=True)
class Demand:
    popularity: dict[str, float]
    line_counts: Sequence[int] = _LINES
    quantities: Sequence[int] = ()
    """To draw from; none for a normal distribution."""

    @classmethod
    def assumed(cls, site: MlsSite, skus: Sequence[str] = ()) -> "Demand":
        """Zipf's law over `skus`, or over as many as the site file says."""
        skus = skus or sample_skus(site.workload.skus)
        return cls({sku: rank**-site.workload.skew for rank, sku in enumerate(skus, 1)})

    @classmethod
    def like(cls, orders: Sequence[Order]) -> "Demand":
        lines = [line for order in orders for line in order.lines]
        return cls(
            dict(Counter(line.sku for line in lines).most_common()),
            [len(order.lines) for order in orders],
            [line.quantity for line in lines],
        )

    def orders(self, count: int, random: Random, release_s: int = 0, first: int = 1) -> list[Order]:
        """A wave that is released at once, numbered from `first`."""
        skus, weights = list(self.popularity), list(accumulate(self.popularity.values()))
        orders, row = [], 0
        for number in range(first, first + count):
            name, wanted = f"O{number:05}", random.choice(self.line_counts)
            # Spare draws, since an order names a SKU once.
            drawn = list(dict.fromkeys(random.choices(skus, cum_weights=weights, k=4 * wanted)))[:wanted]
            lines = [
                Line(at, release_s, name, sku, self._pieces(random)) for at, sku in enumerate(drawn, row)
            ]
            orders.append(Order(name, release_s * 1000, tuple(lines)))
            row += len(lines)
        return orders

    def _pieces(self, random: Random) -> int:
        if self.quantities:
            return random.choice(self.quantities)
        return max(1, round(random.gauss(_MEAN_PIECES, _SD_PIECES)))
