"""An emulated plant that speaks MQTT."""

import json
from threading import Semaphore
from typing import Any, Self

from racktwin.errors import InputError
from racktwin.following.emulation import EmulatedPlant, Said
from racktwin.local.emulator.noise import Network
from racktwin.local.emulator.playing import Playing
from racktwin.runtime.mqtt import IN_FLIGHT, Connection
from racktwin.runtime.plc import topic_for_a_plc
from racktwin.runtime.settings import Settings, without_password

_BROKER_WITHIN_S = 30


class Player(Playing):
    def __init__(self, plant: EmulatedPlant[Any], network: Network, settings: Settings) -> None:
        super().__init__(plant, network)
        self._url = settings.broker
        self._topic = topic_for_a_plc(plant.site.name, settings)
        self._window = Semaphore(IN_FLIGHT)
        self._connection = Connection(settings)
        self._connection.on_message = lambda message: self._commands.put(bytes(message.payload))
        self._connection.client.on_publish = lambda *_: self._acknowledged()
        self._connection.listen_to([f"{topic}/#"] if (topic := plant.site.control.topic) else [])

    def __enter__(self) -> Self:
        self._connection.start()
        if not self._connection.ready.wait(5):
            self._connection.close()
            why = self._connection.failure or "no answer"
            raise InputError(
                f"No broker answers at {without_password(self._url)}. Is racktwin up running? ({why})"
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def _flush(self) -> None:
        for _ in range(IN_FLIGHT):
            self._take_a_place()
        self._window.release(IN_FLIGHT)

    def _acknowledged(self) -> None:
        self.published += 1
        self._window.release()

    def _take_a_place(self) -> None:
        if not self._window.acquire(timeout=_BROKER_WITHIN_S):
            raise InputError(f"The broker at {without_password(self._url)} has stopped answering.")

    def _publish(self, messages: list[Said]) -> None:
        for said in messages:
            self._take_a_place()
            payload = json.dumps(said.content, separators=(",", ":"))
            self._connection.client.publish(f"{self._topic}/{said.device}", payload, qos=1)
