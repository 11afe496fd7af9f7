"""Shipments, and the rank of the labels within each."""

from collections.abc import Sequence

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Train


def shipments(site: SbsrsSite, trains: Sequence[Train]) -> list[list[int]]:
    """The retrievals of each truck, as indices into `trains`, in order of release.

    A name that returns after a long gap is another truck: tomorrow's label 1 must not hold today's label 2.
    """
    gap_ms = ms(site.workload.shipment_gap_s)
    found: list[list[int]] = []
    latest: dict[str, list[int]] = {}
    for index in sorted(range(len(trains)), key=lambda index: trains[index].release_ms):
        train = trains[index]
        if train.operation == "store" or not (train.shipment or train.label):
            continue
        members = latest.get(train.shipment)
        if members is None or train.release_ms - trains[members[-1]].release_ms > gap_ms:
            members = latest[train.shipment] = []
            found.append(members)
        members.append(index)
    return found


def ranked_labels(trains: Sequence[Train], shipment: Sequence[int]) -> list[list[int]]:
    """A shipment's labels in loading order: by first release, then by number."""
    labels: dict[str, list[int]] = {}
    for index in shipment:
        if trains[index].label:
            labels.setdefault(trains[index].label, []).append(index)

    def rank(members: list[int]) -> tuple[int, int, str]:
        first = trains[members[0]]
        return first.release_ms, len(first.label), first.label

    return sorted(labels.values(), key=rank)
