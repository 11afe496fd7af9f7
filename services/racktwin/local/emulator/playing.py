"""Playing an emulated plant at any speed, and obeying the commands that come back, over any protocol."""

import json
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import datetime
from queue import SimpleQueue
from typing import Any, Self

from racktwin.following.emulation import EmulatedPlant, Said
from racktwin.following.wall import epoch_ms, now_ms
from racktwin.local.emulator.noise import Network
from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.vocabulary.run import Record

_LONGEST_STEP_MS = 30_000
_TICK_S = 0.02


class Playing(ABC):
    def __init__(self, plant: EmulatedPlant[Any], network: Network) -> None:
        self.plant = plant
        self.published = 0
        """Messages that the broker has acknowledged, or the server has served."""
        self.obeyed: list[str] = []
        self.pick_lists: dict[str, list[Record]] = {}
        """The last that each handler's device was sent."""
        self._listed_by: dict[str, str] = {}
        self._network = network
        self._commands: SimpleQueue[bytes] = SimpleQueue()
        self._answered: dict[str, str] = {}

    @abstractmethod
    def __enter__(self) -> Self: ...

    @abstractmethod
    def __exit__(self, *_: object) -> None: ...

    @abstractmethod
    def _publish(self, messages: list[Said]) -> None: ...

    @abstractmethod
    def _flush(self) -> None:
        """Wait until all that was published has been taken."""

    def _await_a_listener(self) -> float:
        """The seconds for which the plant stood still."""
        return 0

    def play(self, speed: float, until_ms: int = NEVER, each_step: Callable[[], None] = lambda: None) -> None:
        """Up to a moment of model time, or to the end. A speed of 0 is as fast as it is taken."""
        plant, began, first_ms = self.plant, time.monotonic(), self.plant.now_ms
        while not plant.is_done and plant.now_ms < until_ms:
            began += self._await_a_listener()
            due_ms = first_ms + round((time.monotonic() - began) * 1000 * speed) if speed else NEVER
            if due_ms < plant.now_ms + _LONGEST_STEP_MS:
                time.sleep(_TICK_S)
            self._obey_commands()
            said = plant.run_until(max(plant.now_ms, min(due_ms, plant.now_ms + _LONGEST_STEP_MS, until_ms)))
            self._publish(self._network.carry(said, plant.midnight_ms + plant.now_ms))
            each_step()
        self._publish(self._network.carry(plant.run_until(plant.now_ms), NEVER if plant.is_done else 0))
        self._flush()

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
