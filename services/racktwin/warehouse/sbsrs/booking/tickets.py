"""The one order of all trains that every waiting rule respects."""

from collections.abc import Sequence
from typing import NamedTuple

from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.sbsrs.move import Label, Shipment
from racktwin.warehouse.sbsrs.shipments import ranked_labels, shipments
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Train


class Ticket(NamedTuple):
    """Tickets sort by due time; at equal times storages go first, then labels by rank."""

    due_ms: int
    is_retrieval: bool
    label_rank: int
    train_index: int
    label: Label | None


def tickets(site: SbsrsSite, trains: Sequence[Train]) -> list[Ticket]:
    """A train is due on release, but not before the last train of its shipment's earlier labels.

    Running the trains one at a time in this order would break no rule, so the plant cannot deadlock.
    """
    issued = [
        Ticket(train.release_ms, train.operation == "retrieve", 0, index, None)
        for index, train in enumerate(trains)
    ]
    for members in shipments(site, trains):
        shipment = Shipment(trains[members[0]].shipment)
        earlier_released = -NEVER
        for rank, indices in enumerate(ranked_labels(trains, members)):
            label = Label(trains[indices[0]].label, shipment)
            shipment.unfinished.append(label)
            for index in indices:
                issued[index] = Ticket(
                    max(trains[index].release_ms, earlier_released), True, rank, index, label
                )
            earlier_released = max(earlier_released, trains[indices[-1]].release_ms)
    return sorted(issued)
