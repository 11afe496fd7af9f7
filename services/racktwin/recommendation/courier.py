"""Carrying commands to the broker, such that none is delivered after it has expired."""

import json
import logging
from datetime import datetime
from threading import Event

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from racktwin.following.wall import epoch_ms, now_ms
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.settings import Settings

_TRIES_WITH_MQTT_5 = 3

log = logging.getLogger(__name__)


class Courier:
    """Each connection has a client of its own, because paho would send a lost one's messages on the next."""

    def __init__(self, settings: Settings, stop: Event) -> None:
        self._settings = settings
        self._stop = stop
        self._connection = Connection(settings, mqtt_5=True, reconnects=False)

    @property
    def is_connected(self) -> bool:
        return self._connection.ready.is_set()

    def run(self) -> None:
        failures = 0
        while True:
            self._connection.start()
            while not self._connection.number and not self._stop.wait(0.1):
                pass
            self._connection.close()
            if self._stop.wait(1):
                return
            failures = 0 if self._connection.is_understood else (failures + 1) % (_TRIES_WITH_MQTT_5 + 1)
            if failures == _TRIES_WITH_MQTT_5:
                log.warning("the broker takes no MQTT 5, so it may deliver a command that has expired")
            self._connection = Connection(
                self._settings, mqtt_5=failures < _TRIES_WITH_MQTT_5, reconnects=False
            )

    def publish(self, topic: str, payload: bytes) -> bool:
        """Never retained, and never queued while the broker is away."""
        connection, properties = self._connection, Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
        left_ms = epoch_ms(datetime.fromisoformat(json.loads(payload)["expires"])) - now_ms()
        # Mosquitto counts in whole seconds, and keeps a message through its last one.
        properties.MessageExpiryInterval = max(1, left_ms // 1000 - 1)
        return (
            left_ms > 0
            and connection.ready.is_set()
            and not connection.client.publish(
                topic, payload, 1, False, properties if connection.mqtt_5 else None
            ).rc
        )
