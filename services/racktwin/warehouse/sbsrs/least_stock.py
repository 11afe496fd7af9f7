"""The least opening stock under which every pick of a log can be served."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, groupby

from racktwin.warehouse.sbsrs.booking.tickets import tickets
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import ANYWHERE, Position, Stock, Train


def least_stock(site: SbsrsSite, trains: Sequence[Train]) -> list[Stock]:
    """Its stacks hold as many tires as their picks ask for."""
    by_channel: defaultdict[Position, list[Train]] = defaultdict(list)
    by_sku: defaultdict[str, defaultdict[Position, list[Train]]] = defaultdict(lambda: defaultdict(list))
    for ticket in tickets(site, trains):
        train = trains[ticket.train_index]
        by_sku[train.sku][ANYWHERE].append(train)
        if None not in train.position:
            by_channel[train.position].append(train)
        elif train.position != ANYWHERE:
            by_sku[train.sku][train.position].append(train)
    stock, placed = [], Counter[str]()
    for position, its_trains in by_channel.items():
        # A channel holds one SKU, so only the first that it sees can have been there at the start.
        sku, first = next(groupby(its_trains, key=lambda train: train.sku))
        stacks = min(site.rack.depth, _deficit(first))
        stock.append(Stock(sku, stacks, position=position))
        placed[sku] += stacks
    for sku, groups in by_sku.items():
        for position in sorted(groups, key=lambda position: position.count(None)):
            stacks = max(0, _deficit(groups[position]) - placed[sku] * (position == ANYWHERE))
            stock.append(Stock(sku, stacks, position=position))
            placed[sku] += stacks
    return [item for item in stock if item.stacks]


def _deficit(trains: Iterable[Train]) -> int:
    changes = (len(train.stacks) * (1 if train.operation == "retrieve" else -1) for train in trains)
    return max(accumulate(changes, initial=0))
