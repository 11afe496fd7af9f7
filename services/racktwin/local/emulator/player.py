"""Playing an emulated plant over MQTT, at any speed, and obeying the commands that come back."""

import json
import time
from collections.abc import Callable
from datetime import datetime
from queue import SimpleQueue
from threading import Semaphore
from typing import Any

from racktwin.errors import InputError
from racktwin.following.emulation import EmulatedPlant, Said
from racktwin.following.wall import epoch_ms, now_ms
from racktwin.local.emulator.noise import Network
from racktwin.runtime.mqtt import IN_FLIGHT, Connection
from racktwin.runtime.plc import topic_for_a_plc
from racktwin.runtime.settings import Settings, without_password
from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.vocabulary.run import Record

_BROKER_WITHIN_S = 30
_LONGEST_STEP_MS = 30_000
_TICK_S = 0.02


class Player:
    def __init__(self, plant: EmulatedPlant[Any], network: Network, settings: Settings) -> None:
        self.plant = plant
        self.published = 0
        """Messages that the broker has acknowledged."""
        self.obeyed: list[str] = []
        self.pick_lists: dict[str, list[Record]] = {}
        """The last that each handler's device was sent."""
        self._listed_by: dict[str, str] = {}
        self._network = network
        self._url = settings.broker
        self._topic = topic_for_a_plc(plant.site.name, settings)
        self._commands: SimpleQueue[bytes] = SimpleQueue()
        self._answered: dict[str, str] = {}
        self._window = Semaphore(IN_FLIGHT)
        self._connection = Connection(settings)
        self._connection.on_message = lambda message: self._commands.put(bytes(message.payload))
        self._connection.client.on_publish = lambda *_: self._acknowledged()
        self._connection.listen_to([f"{topic}/#"] if (topic := plant.site.control.topic) else [])

    def __enter__(self) -> "Player":
        self._connection.start()
        if not self._connection.ready.wait(5):
            self._connection.close()
            raise InputError(f"No broker answers at {without_password(self._url)}. Is racktwin up running?")
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    def play(self, speed: float, until_ms: int = NEVER, each_step: Callable[[], None] = lambda: None) -> None:
        """Up to a moment of model time, or to the end. A speed of 0 is as fast as the broker takes it."""
        plant, began, first_ms = self.plant, time.monotonic(), self.plant.now_ms
        while not plant.is_done and plant.now_ms < until_ms:
            due_ms = first_ms + round((time.monotonic() - began) * 1000 * speed) if speed else NEVER
            if due_ms < plant.now_ms + _LONGEST_STEP_MS:
                time.sleep(_TICK_S)
            self._obey_commands()
            said = plant.run_until(max(plant.now_ms, min(due_ms, plant.now_ms + _LONGEST_STEP_MS, until_ms)))
            self._publish(self._network.carry(said, plant.midnight_ms + plant.now_ms))
            each_step()
        self._publish(self._network.carry(plant.run_until(plant.now_ms), NEVER if plant.is_done else 0))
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

    def _obey_commands(self) -> None:
        """As a PLC should: act on an id once, never after its expiry, and answer every time."""
        while not self._commands.empty():
            try:
                command = json.loads(self._commands.get())
                if "pick_list" in command:
                    handler = str(command["handler"])
                    self.pick_lists[handler], self._listed_by[handler] = (
                        command["pick_list"],
                        str(command.get("id")),
                    )
                    continue
                command_id, rule = str(command["id"]), str(command["rule"])
                expired = epoch_ms(datetime.fromisoformat(command["expires"])) < now_ms()
            except (ValueError, KeyError, TypeError):
                continue
            is_new = command_id not in self._answered
            refusal = (
                "expired" if expired else "" if rule in self.plant.decision.alternatives else "unknown rule"
            )
            if self._answered.setdefault(command_id, refusal) or not is_new:
                self.plant.answer(command_id, self._answered[command_id])
            else:
                self.obeyed.append(rule)
                lists = {
                    name: self.pick_lists[name] for name, by in self._listed_by.items() if by == command_id
                }
                self.plant.obey(command_id, rule, command | {"pick_lists": lists})
