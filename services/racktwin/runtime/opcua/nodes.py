"""Node ids as people write them, and values as Racktwin reads them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeVar
from urllib.parse import unquote
from uuid import UUID

from asyncua import Client, ua
from asyncua.ua.uaerrors import UaError

from racktwin.errors import InputError
from racktwin.following.wall import EARLIEST_MS, LATEST_MS, epoch_ms, iso

_A_REQUEST = 100
"""Assumed: small PLCs limit the nodes in one request."""
_NOT_GOOD = 0xC000_0000
_OVERFLOW_MASK, _OVERFLOW = 0x0C80, 0x0480
_FAULTS = {
    "BadNodeIdUnknown": "is not on the server",
    "BadNodeIdInvalid": "is not on the server",
    "BadAttributeIdInvalid": "is not a variable",
    "BadNotReadable": "may not be read",
    "BadUserAccessDenied": "is closed to this user",
}

T = TypeVar("T")
Scalar = bool | int | float | str | bytes | None


class Sample(NamedTuple):
    value: Scalar
    status: int
    time: datetime | None
    """The source's, or else the server's."""
    is_composite: bool = False
    """An array or a structure, whose value is left out."""

    @property
    def is_good(self) -> bool:
        return not self.status & _NOT_GOOD

    @property
    def follows_an_overflow(self) -> bool:
        return self.status & _OVERFLOW_MASK == _OVERFLOW

    @property
    def plain(self) -> bool | int | float | str | None:
        """Bytes, as in an RFID tag, become hexadecimal."""
        return self.value.hex().upper() if isinstance(self.value, bytes) else self.value


def sample_of(data: ua.DataValue) -> Sample:
    stamps = (data.SourceTimestamp, data.ServerTimestamp)
    time = next((one for one in stamps if one and EARLIEST_MS <= epoch_ms(one) <= LATEST_MS), None)
    status, variant = data.StatusCode.value if data.StatusCode else 0, data.Value or ua.Variant()
    if status & _NOT_GOOD:
        return Sample(None, status, time)
    value: Any = variant.Value
    if isinstance(value, list) and variant.VariantType == ua.VariantType.Byte and not variant.Dimensions:
        value = bytes(value)
    elif isinstance(value, float):
        value = float(f"{value:.7g}") if variant.VariantType == ua.VariantType.Float else value
        value = value if math.isfinite(value) else None
    elif isinstance(value, ua.LocalizedText):
        value = value.Text
    elif isinstance(value, datetime):
        value = iso(epoch_ms(value))
    elif isinstance(value, UUID):
        value = str(value)
    return Sample(value, status, time) if isinstance(value, Scalar) else Sample(None, status, time, True)


def status_name(status: int) -> str:
    return ua.StatusCode(ua.UInt32(status & 0xFFFF_0000)).name


def is_a_mistake(status: int) -> bool:
    """Of the site file, and not a passing state of the node. Some servers say so only with its value."""
    return status_name(status) in _FAULTS


def fault(node: str, status: int) -> str:
    name = status_name(status)
    return f"The node {node} {_FAULTS[name]} ({name})." if name in _FAULTS else f"The node {node} is {name}."


def node_id(text: str, namespaces: Sequence[str]) -> ua.NodeId:
    """A namespace that is named by its URI may have another index after each restart of the server."""
    written = text
    if text.startswith("nsu="):
        uri, _, rest = text.removeprefix("nsu=").partition(";")
        known = next((one for one in (uri, unquote(uri)) if one in namespaces), None)
        if known is None:
            raise InputError(f"The node {text} names a namespace that is not on the server.")
        text = f"ns={namespaces.index(known)};{rest}"
    try:
        return ua.NodeId.from_string(text)
    except UaError:
        raise InputError(f"{written} is not a node id.") from None


def in_requests(items: Sequence[T]) -> Iterator[list[T]]:
    return (list(items[start : start + _A_REQUEST]) for start in range(0, len(items), _A_REQUEST))


async def read(
    client: Client, nodes: Iterable[ua.NodeId], attribute: ua.AttributeIds = ua.AttributeIds.Value
) -> list[Sample]:
    samples: list[Sample] = []
    for some in in_requests(list(nodes)):
        samples += map(sample_of, await client.uaclient.read_attributes(some, attribute))
    return samples
