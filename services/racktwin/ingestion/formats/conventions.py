"""How some makers' JSON marks a failed value. Each mark is peculiar enough to be heeded without being asked."""

from collections.abc import Iterator
from typing import Any

from racktwin.ingestion.formats.opcua import is_bad_status
from racktwin.ingestion.formats.spellings import numeric

_ADVANTECH_CHANNELS = {f"ai_st{number}": f"ai{number}" for number in range(17)}
_ADVANTECH_DISABLED = 9999.9999
_MARKS = {"StatusCode", "QualityCode", "qc", "q", "error", "errors", *_ADVANTECH_CHANNELS}


def failed_fields(item: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each mark in this object, and the path of the value that it is about, which need not be there."""
    if item.keys().isdisjoint(_MARKS):
        return
    if item.keys() & {"Value", "SourceTimestamp", "ServerTimestamp"} and is_bad_status(
        item.get("StatusCode")
    ):
        yield "StatusCode", "Value"
    # Siemens CloudConnect 7.
    if "Value" in item and str(item.get("QualityCode")).upper().startswith(("BAD", "UNCERTAIN")):
        yield "QualityCode", "Value"
    # Siemens Industrial Edge: 0 is bad, and 1 uncertain.
    if item.keys() >= {"id", "qc"} and numeric(item["qc"]) in (0, 1) and ("val" in item or "ts" in item):
        yield "qc", "val"
    # Kepware's standard template.
    if item.keys() >= {"id", "v", "q"} and item["q"] is False:
        yield "q", "v"
    if item.keys() == {"name", "error"} and numeric(item["error"]):
        yield "error", "value"
    if lists_errors(item):
        yield from (("errors", f"values.{name}") for name, code in item["errors"].items() if code)
    for status, name in _ADVANTECH_CHANNELS.items():
        if status in item and (item[status] == 0 or item.get(name) == _ADVANTECH_DISABLED):
            yield status, name


def lists_errors(item: object) -> bool:
    """Neuron moves a tag that it cannot read from `values` to `errors`, or gives it an `error` for its `value`."""
    return isinstance(item, dict) and all(isinstance(item.get(name), dict) for name in ("values", "errors"))


def is_last_will(item: object) -> bool:
    """A VDA 5050 vehicle leaves it with the broker as it connects, so its time is not when the connection broke."""
    return isinstance(item, dict) and item.get("connectionState") in ("CONNECTIONBROKEN", "CONNECTION_BROKEN")
