"""What became of each order and line."""

from collections import defaultdict
from dataclasses import dataclass

from racktwin.warehouse.figures.kpis import rounded
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.vocabulary.run import Record


@dataclass(frozen=True)
class Outcomes:
    delays_s: dict[str, float]
    """By completed order: the longest that one of its lines took from arrival to packing."""
    unserved: list[Record]
    """One for each order with a line that could not be filled. Its other lines were."""

    @property
    def orders(self) -> int:
        return len(self.delays_s) + len(self.unserved)


def outcomes(operation: Operation) -> Outcomes:
    orders = defaultdict(list)
    for line in operation.workload.lines:
        orders[line.order].append(line)
    refused, packed_s = operation.stockroom.refused, operation.crew.packed_s
    delays_s, unserved = {}, []
    for order, lines in orders.items():
        if refusals := [refused[line.row] for line in lines if line.row in refused]:
            unserved.append({"order": order, **refusals[0]._asdict(), "lines_unfilled": len(refusals)})
        else:
            delays_s[order] = max(packed_s[line.row] - line.time_s for line in lines)
    return Outcomes(delays_s, unserved)


def line_records(operation: Operation) -> list[Record]:
    refused, packed_s = operation.stockroom.refused, operation.crew.packed_s
    return [
        {
            "order": line.order,
            "time_s": line.time_s,
            "sku": line.sku,
            "pieces": line.quantity,
            "status": refused[line.row].reason if line.row in refused else "filled",
            "packed_s": None if line.row in refused else rounded(packed_s[line.row]),
            "forward_stockout": line.row in operation.stockroom.stockouts,
        }
        for line in sorted(operation.workload.lines, key=lambda line: (line.time_s, line.row))
    ]
