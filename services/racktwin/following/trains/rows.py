"""An export's rows as trains, or as stock by channel."""

from racktwin.following.rows import Release, Rows
from racktwin.following.trains.messages import order_message, position_message
from racktwin.v1.events_pb2 import (
    ChannelStock,
    Event,
    Inventory,
    Order,
    OrderLine,
)
from racktwin.warehouse.sbsrs.rows import stock_from, trains_from
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.table import Table


class TrainRows(Rows[SbsrsSite]):
    def orders(self, table: Table, release_ms: Release) -> tuple[list[Order], list[OrderLine]]:
        orders = [order_message(train, 0) for train in trains_from(self._site, table)]
        for order in orders:
            order.release_ms = release_ms(order.release_ms)
            order.unit_load = self._unique(order.unit_load, order, order.operation)
        return orders, []

    def inventory(self, table: Table, age_ms: int) -> Event:
        channels = [
            ChannelStock(
                position=position_message(one.position), sku=one.sku, stacks=[one.tires] * one.stacks
            )
            for one in stock_from(self._site, table)
        ]
        return Event(inventory=Inventory(stock=channels, age_ms=age_ms))
