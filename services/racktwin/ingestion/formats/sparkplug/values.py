"""One metric's value, given the type and unit that its birth declared."""

from typing import NamedTuple

from racktwin.ingestion.formats.payloads import scalar
from racktwin.ingestion.formats.reading import CELSIUS, Reading, Value, celsius
from racktwin.v1.sparkplug_pb2 import SparkplugMetric, SparkplugProperty

_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_GOOD = range(192, 256)
_SCALES = {
    spelling: scale
    for scale, word, sign in (("C", "celsius", "℃"), ("F", "fahrenheit", "℉"), ("K", "kelvin", "K"))
    for name in (scale.lower(), word)
    for spelling in (sign, scale, word, f"°{name}", f"º{name}", f"deg{name}", f"degrees{name}")
}


class Declared(NamedTuple):
    datatype: int = 0
    unit: str = ""


def declared(metric: SparkplugMetric, otherwise: Declared) -> Declared:
    unit = str(scalar(_property(metric, "engunit").string_value) or "")
    return Declared(metric.datatype or otherwise.datatype, unit or otherwise.unit)


def is_bad(metric: SparkplugMetric) -> bool:
    quality = _property(metric, "quality")
    has_code = quality.HasField("int_value") or quality.HasField("long_value")
    return metric.is_null or (has_code and (quality.int_value or quality.long_value) not in _GOOD)


def value_of(metric: SparkplugMetric, datatype: int = 0) -> Value:
    field = metric.WhichOneof("value")
    value = None if field is None else scalar(getattr(metric, field))
    if field == "float_value" and value is not None:
        # A 32-bit float has about seven digits; the rest is noise from widening it.
        return float(f"{value:.7g}")
    if type(value) is int and (bits := _SIGNED_BITS.get(datatype)):
        # Senders differ on whether they extend the sign, so mask to the type's width first.
        bits = min(bits, 32) if field == "int_value" else bits
        value &= (1 << bits) - 1
        return value - (1 << bits) if value >> (bits - 1) else value
    return value


def may_be_negative(value: Value) -> bool:
    """Whether some signed type would read this number otherwise."""
    return type(value) is int and value.bit_length() in _SIGNED_BITS.values()


def in_celsius(reading: Reading, unit: str) -> Reading:
    """A lone small letter is no temperature: `k` counts thousands."""
    if scale := _SCALES.get(unit) or (len(unit) > 1 and _SCALES.get("".join(unit.lower().split()))):
        reading.value, reading.quantity, reading.unit = celsius(reading.value, scale), "temperature", CELSIUS
    return reading


def _property(metric: SparkplugMetric, name: str) -> SparkplugProperty:
    pairs = zip(metric.properties.keys, metric.properties.values, strict=False)
    return next((value for key, value in pairs if key.lower() == name), SparkplugProperty())
