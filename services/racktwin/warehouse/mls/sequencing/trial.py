"""What a sequence costs at the site's weights, on random numbers that no reported run uses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from racktwin.warehouse.mls.order_set import OrderSet, order_set
from racktwin.warehouse.mls.plant.outcome import lead_times_s
from racktwin.warehouse.mls.plant.picking import Picking
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.workload import MlsWorkload
from racktwin.warehouse.vocabulary.days import days_of_work

_STOCKS = 4
"""For checking. Where the stock is random, a search has one more to itself."""


class Rates(NamedTuple):
    """The weights as prices of totals, so that the cost of a workload is the sum of its waves' costs."""

    working_s: float
    energy_kj: float
    order_s: float
    """Of one order's being open for a second."""

    @classmethod
    def of(cls, site: MlsSite, work: OrderSet) -> "Rates":
        weights, lines = site.weights, sum(len(order.lines) for order in work.orders)
        days = days_of_work(site, [order.release_ms / 1000 for order in work.orders], lines)
        a_day = max(1, len(work.orders) - len(work.short)) / days
        largest = max(weight for _, weight in weights)
        return cls(weights.makespan / largest, weights.energy / largest, weights.lead_time / largest / a_day)

    def cost(self, plant: Picking) -> float:
        return (
            self.working_s * plant.makespan_s()
            + self.energy_kj * plant.energy_kj()
            + self.order_s * sum(lead_times_s(plant.outcomes.values()))
            + plant.jam_penalty()
        )


@dataclass(frozen=True)
class Trial:
    site: MlsSite
    drawn: Callable[[int], OrderSet]
    """The same orders on each of several stocks."""
    rates: Rates
    seed: str

    @classmethod
    def of(cls, site: MlsSite, workload: MlsWorkload, seed: int) -> "Trial":
        drawn = cache(lambda stock: order_set(site, workload, seed, f"trial {seed} {stock}"))
        return cls(site, drawn, Rates.of(site, drawn(0)), str(seed))

    @property
    def work(self) -> OrderSet:
        return self.drawn(0)

    @cached_property
    def lines(self) -> int:
        return sum(len(order.lines) for order in self.work.orders)

    def run(self, sequence: Sequence[int], purpose: str, number: int = 0) -> Picking:
        """Runs with one purpose and number share their handling times and their stock."""
        work = self.drawn(0 if purpose == "search" else 1 + number % _STOCKS)
        return Picking(self.site, work, sequence, f"{purpose} {number} {self.seed}")

    def cost(self, sequence: Sequence[int], purpose: str, number: int = 0) -> float:
        return self.rates.cost(self.run(sequence, purpose, number))

    def part(self, indices: Sequence[int], not_before_ms: int = 0) -> "Trial":
        """Those orders alone, numbered from 0."""

        @cache
        def drawn(stock: int) -> OrderSet:
            whole = self.drawn(stock)
            orders = [whole.orders[index] for index in indices]
            return OrderSet(
                [order._replace(release_ms=max(order.release_ms, not_before_ms)) for order in orders],
                whole.stock,
                {at: whole.short[index] for at, index in enumerate(indices) if index in whole.short},
                [],
            )

        return replace(self, drawn=drawn, seed=f"{self.seed} {indices[0]}")
