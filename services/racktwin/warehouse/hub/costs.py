"""The objectives of a run, each a mean over its orders.

A run ends somewhere, and a live one after a single cycle. The lookahead's last cycle then makes refills that are
the next cycle's, to spare stock-outs that the run never sees. Both are booked to the next cycle, so that the
lookahead is worth the same in a run of any length.
"""

from collections import Counter
from math import floor, fsum

from racktwin.warehouse.figures.kpis import mean, ratio, rounded
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.outcome import Outcomes, outcomes
from racktwin.warehouse.vocabulary.run import Kpis


def objectives_of(operation: Operation, ends: Outcomes) -> Kpis:
    own = _seen(operation, ends)
    if (without := operation.without_last_lookahead) is None:
        return own | {"next_cycle_cost_per_order": 0.0}
    weights, orders = operation.site.weights, ends.orders
    other = _seen(without, outcomes(without))
    brought_forward = (
        weights.distance * (own["distance_per_order_m"] - other["distance_per_order_m"])
        + weights.delay * ((own["order_delay_min"] or 0) - (other["order_delay_min"] or 0))
        + weights.labour * (own["work_per_order_min"] - other["work_per_order_min"])
    )
    spared = weights.stockout * _stockouts_spared(operation, without) / orders
    return own | {"next_cycle_cost_per_order": rounded(-brought_forward - spared)}


def _seen(operation: Operation, ends: Outcomes) -> Kpis:
    walks, orders = operation.crew.walks, ends.orders
    return {
        "order_delay_min": mean([seconds / 60 for seconds in ends.delays_s.values()]),
        "distance_per_order_m": ratio(fsum(walk.distance_m for walk in walks), orders),
        "work_per_order_min": ratio(fsum(walk.end_s - walk.start_s for walk in walks) / 60, orders),
        "stockouts_per_order": ratio(len(operation.stockroom.stockouts), orders),
    }


def _stockouts_spared(operation: Operation, without: Operation) -> float:
    """In the next cycle, if each SKU's forecast comes at random, in lines of the size that it has had."""
    lines: Counter[str] = Counter()
    pieces: Counter[str] = Counter()
    for line in operation.workload.lines:
        if line.row not in operation.stockroom.refused:
            lines[line.sku] += 1
            pieces[line.sku] += line.quantity

    def short(run: Operation, name: str, expected: float) -> float:
        size = pieces[name] / lines[name]
        return _lines_beyond(floor(run.stockroom.forward[name] / size), expected / size)

    return fsum(
        short(without, name, expected) - short(operation, name, expected)
        for name, expected in operation.lookahead.expected.items()
    )


def _lines_beyond(covered: int, expected: float) -> float:
    """The mean of max(0, N - covered), where N is a Poisson count."""
    from scipy.special import pdtrc

    at_least = float(pdtrc(covered - 1, expected)) if covered else 1.0
    return expected * at_least - covered * float(pdtrc(covered, expected))
