"""Eclipse Sparkplug B 3.0. A metric's key is its name, after `device/` if it belongs to a device."""

from collections.abc import Iterator
from typing import NamedTuple

from google.protobuf.message import DecodeError

from racktwin.errors import InputError, quoted
from racktwin.following.values import text
from racktwin.ingestion.formats.payloads import moment_ms, scalar
from racktwin.ingestion.formats.reading import CELSIUS, Message, Reading, Value, celsius, presence
from racktwin.v1.sparkplug_pb2 import SparkplugMetric, SparkplugPayload

REBIRTH = "Node Control/Rebirth"
LENIENT = "lenient"
"""Set in a session to show aliases that no birth has named, and not refuse them."""

_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_BOOLEAN, _GOOD = 11, 192
_MOST_METRICS = 10_000
_SCALES = {"C": "C", "°C": "C", "degC": "C", "F": "F", "°F": "F", "degF": "F", "K": "K"}
_TYPES = ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH", "NCMD", "DCMD")


class NoBirth(InputError):
    """Births are not retained, so whoever starts after a node cannot read its aliases."""


class Topic(NamedTuple):
    group: str
    type: str
    node: str
    device: str = ""


def topic_of(topic: str) -> Topic | None:
    """None for a host's STATE message."""
    namespace, *levels = topic.split("/")
    if namespace == "spBv1.0" and levels[:1] == ["STATE"]:
        return None
    if namespace != "spBv1.0" or len(levels) not in (3, 4) or levels[1] not in _TYPES:
        raise InputError(f"The topic is {quoted(topic)}, expected spBv1.0/GROUP/TYPE/NODE[/DEVICE].")
    return Topic(*levels)


def rebirth_request(topic: Topic, time_ms: int) -> tuple[str, bytes]:
    metric = SparkplugMetric(name=REBIRTH, datatype=_BOOLEAN, boolean_value=True)
    payload = SparkplugPayload(timestamp=time_ms, metrics=[metric])
    return f"spBv1.0/{topic.group}/NCMD/{topic.node}", payload.SerializeToString()


def sparkplug(message: Message) -> Iterator[Reading]:
    topic, session = topic_of(message.topic), message.session
    if topic is None or topic.type.endswith("CMD"):
        return
    try:
        payload = SparkplugPayload.FromString(message.payload)
    except DecodeError:
        raise InputError("The payload is not a Sparkplug B protobuf.") from None
    birth_number = next((_raw(metric) for metric in payload.metrics if metric.name == "bdSeq"), None)
    prefix = f"{topic.device}/" if topic.device else ""
    if topic.type.endswith("DEATH"):
        # A will that comes after the node has been born again is about its earlier life.
        if topic.type == "DDEATH" or session.get("bdSeq", birth_number) == birth_number:
            yield from () if topic.device else [presence(False)]
            yield from (Reading(key) for key in session.get("metrics", {}) if key.startswith(prefix))
        return
    is_birth = topic.type.endswith("BIRTH")
    if topic.type == "NBIRTH":
        session |= {"bdSeq": birth_number, "aliases": {}, "metrics": {}}
        yield presence(True)
    aliases, known = session.setdefault("aliases", {}), session.setdefault("metrics", {})
    for metric in payload.metrics:
        if metric.HasField("name"):
            key = prefix + text(metric.name, "A metric's name")
        elif (key := aliases.get(str(metric.alias), "")) == "" and not session.get(LENIENT):
            raise NoBirth(f"Alias {metric.alias} is unknown: no birth message of this node has been seen.")
        if is_birth and len(known) < _MOST_METRICS:
            known[key] = [metric.datatype, _property(metric, "engUnit")[1]]
            aliases |= {str(metric.alias): key} if metric.HasField("alias") else {}
        if key != "bdSeq" and not key.startswith("Node Control/"):
            datatype, unit = known.get(key, [0, ""])
            reading = Reading(
                key or f"alias:{metric.alias}",
                _value(metric, metric.datatype or datatype),
                moment_ms(metric.timestamp or payload.timestamp, "timestamp"),
                is_baseline=is_birth,
                is_historical=metric.is_historical,
            )
            if scale := _SCALES.get(unit):
                reading.value, reading.quantity, reading.unit = (
                    celsius(reading.value, scale),
                    "temperature",
                    CELSIUS,
                )
            yield reading


def _raw(metric: SparkplugMetric) -> Value:
    field = metric.WhichOneof("value")
    value = None if field is None else scalar(getattr(metric, field))
    # A 32-bit float has about seven digits; the rest is noise from widening it.
    return float(f"{value:.7g}") if field == "float_value" and value is not None else value


def _property(metric: SparkplugMetric, name: str) -> tuple[int | None, str]:
    for key, value in zip(metric.properties.keys, metric.properties.values, strict=False):
        if key == name:
            return value.int_value if value.HasField("int_value") else None, str(scalar(value.string_value))
    return None, ""


def _value(metric: SparkplugMetric, datatype: int) -> Value:
    if metric.is_null or _property(metric, "Quality")[0] not in (None, _GOOD):
        return None
    value = _raw(metric)
    if type(value) is int and (bits := _SIGNED_BITS.get(datatype)):
        # Senders differ on whether they extend the sign, so mask to the type's width first.
        value &= (1 << bits) - 1
        return value - (1 << bits) if value >> (bits - 1) else value
    return value
