"""Listening at a broker, as a client that leaves nothing there: no message, no will and no session."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import Any

from paho.mqtt.client import MQTTMessage

from racktwin.errors import InputError, counted, quoted
from racktwin.following.wall import now_ms
from racktwin.local.listen.entries import HOW_TO_USE, as_json, entry_lines
from racktwin.local.listen.findings import Findings
from racktwin.local.mqtt.rules import INGESTION, PLC
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.settings import Settings, without_password
from racktwin.runtime.topics import is_filter

_CONNECT_WITHIN_S = 15
_STEP_S = 0.05


def listen_to_broker(
    settings: Settings, filters: Sequence[str], seconds: float, say: Callable[[str], None]
) -> tuple[list[str], dict[str, Any]]:
    """The lines to print, and the same as JSON. Ctrl-C ends the watch early."""
    if wrong := [one for one in filters if not is_filter(one) or one.startswith("$share/") or "\0" in one]:
        raise InputError(f"--topic is {quoted(wrong[0])}, expected a filter such as plant/+/io or plant/#.")
    if settings.broker_secrets and not settings.mqtt_url:
        # On the embedded broker, no other login may read devices' topics.
        url = settings.broker.replace(f"//{PLC}@", f"//{INGESTION}@")
        settings = settings.model_copy(update={"mqtt_url": url, "mqtt_password": None})
    logging.getLogger("racktwin.runtime.mqtt").setLevel(logging.CRITICAL)
    findings, address = Findings(), without_password(settings.broker)

    def hear(message: MQTTMessage) -> None:
        findings.hear(message.topic, bytes(message.payload), bool(message.retain), now_ms())

    with closing(Connection(settings)) as connection, suppress(KeyboardInterrupt):
        connection.on_message = hear
        connection.listen_to(filters or ["#"])
        connection.start()
        _wait(_CONNECT_WITHIN_S, lambda: connection.ready.is_set() or bool(connection.failure))
        if not connection.ready.is_set():
            advice = " Name what this login may read with --topic." * ("subscription" in connection.failure)
            raise InputError(f"Cannot listen at {address}: {connection.failure or 'no answer'}.{advice}")
        say(f"Listening at {address} for {seconds:g} s. Ctrl-C ends it sooner.")
        _wait(seconds, lambda: False)
        if connection.number:
            findings.notes["lost"] = "The connection broke meanwhile, so some messages were missed."
    devices = findings.devices()
    if not devices:
        findings.notes["none"] = "No device was heard. Try more --seconds, or see what this login may read."
    notes = list(findings.notes.values())
    lines = [f"# {address}: {counted(findings.messages, 'message')} from {counted(len(devices), 'device')}."]
    lines += (f"# {note}" for note in notes + [HOW_TO_USE] * bool(devices))
    for device in devices:
        lines += ["", *entry_lines(device)]
    return lines, {"address": address, "devices": [as_json(one) for one in devices], "notes": notes}


def _wait(seconds: float, is_over: Callable[[], bool]) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end and not is_over():
        time.sleep(_STEP_S)
