"""What can be derived from the trains: the buffers' contents and the shipments' progress."""

from collections import defaultdict
from collections.abc import Iterator

from racktwin.following.state.entities import Memory
from racktwin.following.trains.state.orders import OrderBook
from racktwin.v1.state_pb2 import Buffer, Shipment
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import BUFFER_STAYS, COMPLETION_STAGE, Stage


def buffers_of(site: SbsrsSite, orders: OrderBook) -> list[Buffer]:
    held: defaultdict[str, list[tuple[int, int, int, str]]] = defaultdict(list)
    for aisle, trains in orders.under_way.items():
        for train in trains.values():
            name, tier = train.order.unit_load, train.order.position.tier
            for buffer, (first, gone) in BUFFER_STAYS.items():
                if first <= train.stage < gone:
                    place = f"{buffer}-{aisle}-{tier}" if buffer in ("ib3", "ob3") else f"{buffer}-{aisle}"
                    held[place].append((-train.stage, train.since_ms, train.number, name))
            travel_ms = ms(site.belt_travel_s(aisle))
            held[f"ob1-{aisle}"] += [(0, moment, train.number, name) for moment in train.on_ob1_ms]
            held["belt"] += [(0, moment + travel_ms, train.number, name) for moment in train.on_belt_ms]
    return [
        Buffer(place=place, unit_loads=[entry[-1] for entry in sorted(entries)])
        for place, entries in sorted(held.items())
        if entries
    ]


def shipments_of(memory: Memory, orders: OrderBook, rule: str) -> Iterator[Shipment]:
    completion = COMPLETION_STAGE[rule]
    for name, trains in sorted(orders.of_shipment.items()):
        shipment = Shipment(name=name)
        shipment.MergeFrom(memory.shipments.get(name) or Shipment())
        left = {train.order.label for train in trains.values() if train.stage >= Stage.LIFT_DOWN_CALLED}
        shipment.labels_in_progress.extend(
            sorted(left & {train.order.label for train in trains.values() if train.stage < completion})
        )
        yield shipment
