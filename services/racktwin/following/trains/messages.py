"""Between the shuttle model's values and the contract's messages."""

from collections.abc import Iterable
from itertools import groupby
from typing import cast

from google.protobuf.json_format import ParseDict

from racktwin.following.messages import RETRIEVE, STORE, json_of
from racktwin.v1 import events_pb2, fitting_pb2, state_pb2
from racktwin.warehouse.sbsrs.calibration import SatelliteModel
from racktwin.warehouse.sbsrs.site import Side
from racktwin.warehouse.sbsrs.workload import UNKNOWN_TIRES, Position, Stock, Train


def position_message(position: Position) -> events_pb2.Position:
    return events_pb2.Position(
        aisle=position.aisle or 0,
        tier=position.tier or 0,
        channel=position.channel or 0,
        side=position.side or "",
    )


def position_of(message: events_pb2.Position) -> Position:
    side = cast(Side, message.side) or None
    return Position(message.aisle or None, message.tier or None, message.channel or None, side)


def order_message(train: Train, midnight_ms: int) -> events_pb2.Order:
    return events_pb2.Order(
        unit_load=train.id,
        operation=STORE if train.operation == "store" else RETRIEVE,
        release_ms=midnight_ms + train.release_ms,
        sku=train.sku,
        stacks=train.stacks,
        shipment=train.shipment,
        label=train.label,
        position=position_message(train.position),
        exit_lane=train.exit_lane or 0,
        tag=train.tag,
        overlap_weight=train.overlap_weight,
    )


def train_of(order: events_pb2.Order, midnight_ms: int) -> Train:
    return Train(
        id=order.unit_load,
        release_ms=order.release_ms - midnight_ms,
        operation="store" if order.operation == STORE else "retrieve",
        sku=order.sku,
        stacks=tuple(order.stacks) or (UNKNOWN_TIRES,),
        shipment=order.shipment,
        label=order.label,
        position=position_of(order.position),
        exit_lane=order.exit_lane or None,
        tag=order.tag,
        overlap_weight=order.overlap_weight if order.HasField("overlap_weight") else None,
    )


def stock_of(channels: Iterable[events_pb2.ChannelStock]) -> list[Stock]:
    return [
        Stock(one.sku, len(list(same)), tires, position_of(one.position))
        for one in channels
        for tires, same in groupby(one.stacks)
    ]


def tires_of(train: state_pb2.Train) -> int:
    """Once a train is fetched, the stacks that were really there count."""
    return sum(tires or 1 for tires in train.taken or train.order.stacks) or 1


def model_message(model: SatelliteModel) -> fitting_pb2.Model:
    return ParseDict(model.model_dump(mode="json", exclude_none=True), fitting_pb2.Model())


def model_of(message: fitting_pb2.Model) -> SatelliteModel:
    return SatelliteModel.model_validate(
        {key: value for key, value in json_of(message).items() if key != "handling"}
    )
