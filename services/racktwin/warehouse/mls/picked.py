"""A workload's orders, run in the sequence that the site asks for."""

from collections.abc import Sequence
from dataclasses import dataclass

from racktwin.warehouse.mls.order_set import OrderSet, order_set
from racktwin.warehouse.mls.plant.picking import Picking
from racktwin.warehouse.mls.sequencing.optimiser import optimised
from racktwin.warehouse.mls.sequencing.trial import Trial
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.workload import MlsWorkload, Sequenced
from racktwin.warehouse.tables.order_lines import followed


@dataclass(frozen=True)
class Picked:
    work: OrderSet
    sequenced: Sequenced
    plant: Picking


def picked(site: MlsSite, workload: MlsWorkload, seed: Sequence[int]) -> Picked:
    draw = " ".join(map(str, seed))
    work = order_set(site, workload, seed[0], draw)
    chosen = sequenced(site, workload, work, seed[0])
    return Picked(work, chosen, Picking(site, work, chosen.sequence, draw))


def sequenced(site: MlsSite, workload: MlsWorkload, work: OrderSet, seed: int) -> Sequenced:
    if site.policy.sequence == "arrival":
        return Sequenced(list(range(len(work.orders))), [])
    if (plan := site.sequencing.follow) is not None:
        sequence = followed([order.key for order in work.orders], plan)
        return Sequenced(sequence, ["The sequence is that of sequencing.follow; none was searched for."])
    if (key := f"{seed} {site.model_dump_json()}") not in workload.searched:
        workload.searched[key] = optimised(Trial.of(site, workload, seed))
    return workload.searched[key]
