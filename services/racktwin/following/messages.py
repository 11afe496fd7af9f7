"""The contract's messages as plain values."""

import json
from typing import Any, cast

from google.protobuf.json_format import MessageToDict, MessageToJson
from google.protobuf.message import Message
from google.protobuf.struct_pb2 import Struct

from racktwin.v1 import events_pb2

STORE, RETRIEVE = events_pb2.OPERATION_STORE, events_pb2.OPERATION_RETRIEVE
HISTORY, DEMAND = "history", "demand"
"""The streams that a twin writes."""


def json_of(message: Message) -> dict[str, Any]:
    """With the contract's own names, zeros included, and maps in a fixed order."""
    text = MessageToJson(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True, sort_keys=True
    )
    return cast(dict[str, Any], json.loads(text))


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
