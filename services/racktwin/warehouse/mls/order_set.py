"""Orders together with the stock that they are picked from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from random import Random
from typing import NamedTuple

from racktwin.errors import InputError, quoted
from racktwin.warehouse.mls.canonical import canonical_totes
from racktwin.warehouse.mls.demand import Demand
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.stock import OpeningStock, generated_totes
from racktwin.warehouse.mls.warm_up import warmed_by_orders
from racktwin.warehouse.mls.workload import MlsWorkload, Order, Tote


class Refusal(NamedTuple):
    reason: str
    detail: str


@dataclass(frozen=True)
class OrderSet:
    orders: list[Order]
    """In order of arrival, without the lines that the stock cannot serve."""
    stock: OpeningStock
    short: dict[int, Refusal]
    """The orders that lost a line, by index."""
    notes: list[str]

    @classmethod
    def of(cls, orders: Sequence[Order], stock: OpeningStock, notes: Sequence[str] = ()) -> "OrderSet":
        """Stock is promised in order of arrival, so every sequence serves the same lines."""
        left: dict[str, float] = {}
        served, short = [], {}
        for index, order in enumerate(orders):
            lines, missing = [], []
            for line in order.lines:
                if line.sku not in left:
                    left[line.sku] = sum(
                        stock.totes[tote].pieces or inf for tote in stock.in_reach.get(line.sku, ())
                    )
                if line.quantity <= left[line.sku]:
                    left[line.sku] -= line.quantity
                    lines.append(line)
                else:
                    missing.append(line.sku)
            if missing:
                short[index] = _refusal(stock, missing, len(order.lines))
            served.append(order._replace(lines=tuple(lines)) if missing else order)
        return cls(served, stock, short, list(notes))


def _refusal(stock: OpeningStock, missing: list[str], lines: int) -> Refusal:
    which = f"{len(missing)} of {lines} lines not picked: SKU {quoted(missing[0])}"
    if missing[0] in stock.stranded:
        return Refusal("stranded_stock", f"{which} is in an aisle that is out of use")
    return Refusal(
        "missing_stock", f"{which} is {'short' if missing[0] in stock.in_reach else 'not in the rack'}"
    )


def demand_of(site: MlsSite, workload: MlsWorkload) -> Demand:
    if workload.orders is not None:
        return Demand.like(workload.orders)
    if workload.totes == []:
        raise InputError("The inventory holds no totes, so no orders can be generated for it.")
    return Demand.assumed(
        site, [sku for sku, _ in Counter(t.sku for t in workload.totes or ()).most_common()]
    )


def standing(site: MlsSite, totes: Sequence[Tote]) -> OpeningStock:
    """For a plant and its twin, which must agree on the totes without a position too."""
    return OpeningStock(site, canonical_totes(totes), Random("inventory"))


def scattered_stock(site: MlsSite, demand: Demand, fill: float, random: Random) -> OpeningStock:
    return OpeningStock(site, generated_totes(site, demand.popularity, fill, random), random)


def generated_stock(site: MlsSite, demand: Demand, fill: float, random: Random) -> OpeningStock:
    return warmed_by_orders(site, scattered_stock(site, demand, fill, random), demand.popularity, random)


def order_set(site: MlsSite, workload: MlsWorkload, seed: int, draw: str | None = None) -> OrderSet:
    """Generated orders go by `seed`, since a plan names them. What is unknown of the stock differs by `draw`.

    Without one, an inventory stands as the live twin has it.
    """
    orders, notes, random = workload.orders, list(workload.notes), Random(f"stock {draw or seed}")
    if orders is None:
        orders = demand_of(site, workload).orders(site.workload.orders, Random(f"orders {seed}"))
        notes.append(f"There is no order file, so one wave of {len(orders):,} orders was generated.")
    if (totes := workload.totes) is not None:
        return OrderSet.of(
            orders, OpeningStock(site, totes, random) if draw else standing(site, totes), notes
        )
    demand = demand_of(site, workload)
    stock = generated_stock(site, demand, site.workload.fill, random)
    notes.append(
        f"The stock is generated: {len(stock.totes):,} totes that never run out, placed as after long use, "
        "and anew for each replication."
    )
    if (left_out := len(demand.popularity) - len(stock.totes)) > 0:
        notes.append(f"The rack has no room for the {left_out:,} least wanted SKUs.")
    return OrderSet.of(orders, stock, notes)
