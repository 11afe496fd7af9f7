"""The emulated WMS: it issues only orders that can be served, each with its channel."""

from collections import Counter
from itertools import groupby

from racktwin.warehouse.sbsrs.booking.plan import book
from racktwin.warehouse.sbsrs.relabel import relabelled
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload, Stock


def as_the_wms_issues_it(site: SbsrsSite, workload: SbsrsWorkload, seed: int) -> SbsrsWorkload:
    """A train that goes in parts becomes an order a part."""
    workload = relabelled(site, workload)
    while True:
        plan, parts, trains = book(site, workload, (seed, 0)), Counter[str](), []
        place_in_file = {train.id: place for place, train in enumerate(plan.trains)}
        for move in sorted(plan.moves, key=lambda move: place_in_file[move.train.id]):
            parts[move.train.id] += 1
            name = move.train.id + (f"/{parts[move.train.id]}" if parts[move.train.id] > 1 else "")
            trains.append(move.train._replace(id=name, stacks=move.stacks, position=move.channel.position))
        stock = [
            Stock(sku, len(list(same)), tires, position)
            for position, (sku, stacks) in plan.opening_stock.items()
            for tires, same in groupby(stacks)
        ]
        workload = SbsrsWorkload(trains, stock)
        # Leaving a train out can bring its shipment's later labels forward, so the rest is checked again.
        if not plan.refused:
            return workload
