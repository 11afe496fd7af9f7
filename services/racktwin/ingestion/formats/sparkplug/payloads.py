"""Sparkplug's payloads as they are on the wire, compressed or not."""

import zlib

from google.protobuf.message import DecodeError

from racktwin.errors import InputError, quoted
from racktwin.ingestion.formats.sparkplug.topics import Topic
from racktwin.v1.sparkplug_pb2 import SparkplugMetric, SparkplugPayload

MAX_UNPACKED_BYTES = 1_000_000
REBIRTH = "Node Control/Rebirth"

_COMPRESSED = "SPBV1.0_COMPRESSED"
_BOOLEAN = 11
_GZIP_OR_ZLIB, _BARE_DEFLATE = 32 + zlib.MAX_WBITS, -zlib.MAX_WBITS


def unpack(data: bytes) -> SparkplugPayload:
    outer = _parse(data)
    if outer.uuid != _COMPRESSED:
        return outer
    named = (one.string_value for one in outer.metrics if one.name == "algorithm")
    if str(algorithm := next(named, "DEFLATE")).upper() not in ("GZIP", "DEFLATE"):
        raise InputError(f"The payload is compressed with {quoted(algorithm)}, expected GZIP or DEFLATE.")
    inner = _parse(_inflate(outer.body))
    if inner.uuid == _COMPRESSED:
        raise InputError("The payload is compressed twice.")
    if outer.HasField("seq") and not inner.HasField("seq"):
        inner.seq = outer.seq
    inner.timestamp = inner.timestamp or outer.timestamp
    return inner


def rebirth_request(topic: Topic, time_ms: int) -> tuple[str, bytes]:
    metric = SparkplugMetric(name=REBIRTH, timestamp=time_ms, datatype=_BOOLEAN, boolean_value=True)
    payload = SparkplugPayload(timestamp=time_ms, metrics=[metric])
    return str(Topic(topic.group, "NCMD", topic.node)), payload.SerializeToString()


def is_rebirth_request(payload: SparkplugPayload) -> bool:
    return any(metric.name == REBIRTH and metric.boolean_value for metric in payload.metrics)


def _parse(data: bytes) -> SparkplugPayload:
    try:
        return SparkplugPayload.FromString(data)
    except DecodeError:
        raise InputError("The payload is not a Sparkplug B protobuf.") from None


def _inflate(body: bytes) -> bytes:
    """Senders differ on whether DEFLATE has zlib's header."""
    for window in (_GZIP_OR_ZLIB, _BARE_DEFLATE):
        inflater = zlib.decompressobj(window)
        try:
            data = inflater.decompress(body, MAX_UNPACKED_BYTES + 1)
        except zlib.error:
            continue
        if len(data) > MAX_UNPACKED_BYTES:
            raise InputError(f"The payload unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes.")
        if inflater.eof and not inflater.unused_data:
            return data
    raise InputError("The compressed payload is cut short or damaged.")
