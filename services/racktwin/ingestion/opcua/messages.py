"""A server's values as messages and events."""

import json

from racktwin.following.values import MAX_TEXT
from racktwin.following.wall import epoch_ms, iso
from racktwin.runtime.opcua.nodes import Sample
from racktwin.runtime.opcua.subscription import Change
from racktwin.v1.events_pb2 import RuleReport
from racktwin.v1.ingestion_pb2 import DeadLetter
from racktwin.warehouse.vocabulary.live import Control, DeviceMapping

_BAD_NO_DATA = 0x809B_0000


def message_of(device: DeviceMapping, change: Change, received_ms: int) -> DeadLetter | None:
    """A baseline is like what a broker has retained: it sets a level, and is no edge."""
    node, sample, is_baseline = change
    if not device.nodes:
        payload = json.dumps({"Payload": {node: _data_value(sample)}}).encode()
    elif sample.value in (None, "", b""):
        return None
    elif isinstance(sample.value, bytes):
        payload = sample.value
    else:
        text = sample.value if isinstance(sample.value, str) else json.dumps(sample.value)
        payload = text.encode(errors="replace")
    return DeadLetter(topic=device.topic, payload=payload, retained=is_baseline, received_ms=received_ms)


def _data_value(sample: Sample) -> dict[str, object]:
    """As in PubSub's JSON, where a null would stand for a structure and blank the keys that begin like its own."""
    stamp = {"SourceTimestamp": iso(epoch_ms(sample.time))} if sample.time else {}
    if sample.value is None:
        return {"Value": "", "StatusCode": _BAD_NO_DATA if sample.is_good else sample.status, **stamp}
    return {"Value": sample.plain, **stamp}


def report_of(control: Control, samples: dict[str, Sample]) -> RuleReport | None:
    """From the confirmation's nodes, by role. None while one is unknown, or the PLC names no rule."""
    if not all(one.is_good for one in samples.values()):
        return None
    rule, refusal = samples["rule"].plain, samples["refusal"].plain if "refusal" in samples else None
    names: dict[object, str] = {code: name for name, code in control.rule_codes.items()}
    report = RuleReport(rule=names.get(rule) or _text(rule), command_id=_text(samples["id"].plain))
    if refusal:
        report.refusal = _text(refusal if isinstance(refusal, str) else f"code {int(refusal)}")
    return report if report.rule else None


def _text(value: object) -> str:
    """A PLC pads its strings."""
    text = "" if value is None else str(value).partition("\0")[0].strip()
    return text.encode(errors="replace").decode()[:MAX_TEXT]
