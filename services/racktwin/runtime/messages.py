"""Between the model's values and the contract's messages."""

import json
from collections.abc import Iterable
from itertools import groupby
from typing import Any, cast

from google.protobuf.json_format import MessageToDict, MessageToJson, ParseDict
from google.protobuf.message import Message
from google.protobuf.struct_pb2 import Struct

from racktwin.v1 import events_pb2, fitting_pb2, state_pb2
from racktwin.warehouse.sbsrs.calibration import SatelliteModel
from racktwin.warehouse.sbsrs.site import Side
from racktwin.warehouse.sbsrs.workload import UNKNOWN_TIRES, Position, Stock, Train

STORE, RETRIEVE = events_pb2.OPERATION_STORE, events_pb2.OPERATION_RETRIEVE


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


def json_of(message: Message) -> dict[str, Any]:
    """With the contract's own names, zeros included, and maps in a fixed order."""
    text = MessageToJson(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True, sort_keys=True
    )
    return cast(dict[str, Any], json.loads(text))


def model_message(model: SatelliteModel) -> fitting_pb2.Model:
    return ParseDict(model.model_dump(mode="json", exclude_none=True), fitting_pb2.Model())


def model_of(message: fitting_pb2.Model) -> SatelliteModel:
    return SatelliteModel.model_validate(
        {key: value for key, value in json_of(message).items() if key != "handling"}
    )


def struct_of(content: dict[str, Any]) -> Struct:
    struct = Struct()
    struct.update(content)
    return struct


def dict_of(struct: Struct) -> dict[str, Any]:
    """A Struct holds every number as a float; whole ones come back as integers."""
    return cast(dict[str, Any], _with_integers(MessageToDict(struct)))


def _with_integers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_integers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_integers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
