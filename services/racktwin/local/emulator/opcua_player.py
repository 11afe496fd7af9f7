"""An emulated plant that is an OPC UA server."""

import json
import time
from contextlib import suppress
from typing import Any, Self

from racktwin.following.emulation import EmulatedPlant, Said
from racktwin.local.emulator.noise import Network
from racktwin.local.emulator.opcua_nodes import COMMAND, PlantNodes
from racktwin.local.emulator.opcua_server import NodeServer
from racktwin.local.emulator.playing import Playing
from racktwin.runtime.opcua.tasks import Server

_A_WRITE = 100
_MOST_QUEUED = 600
"""With one more write, still less than the queue that a device asks for."""
_SETTLES_IN_S = 0.5
_ANSWER_READ_IN_S = 0.6


class OpcuaPlayer(Playing):
    """No broker keeps its values, so the plant stands still while nobody is subscribed."""

    def __init__(self, plant: EmulatedPlant[Any], network: Network, address: Server) -> None:
        super().__init__(plant, network)
        self.nodes = PlantNodes(plant)
        self.server = NodeServer(address, self.nodes.values, COMMAND.values(), self._take_a_command)
        self._is_heard = False

    def __enter__(self) -> Self:
        self.server.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.server.stop()

    def _await_a_listener(self) -> float:
        """Until the client has all its nodes and their first values, a change could pass for one of those."""
        if self._is_heard and self.server.watched():
            return 0
        began, before = time.monotonic(), 0
        while not (watched := self.server.watched()) or watched != before or any(self.server.backlogs()):
            before = watched
            time.sleep(_SETTLES_IN_S)
        self._is_heard = True
        return time.monotonic() - began

    def _publish(self, messages: list[Said]) -> None:
        writes = [write for said in messages for write in self.nodes.writes(said)]
        for start in range(0, len(writes), _A_WRITE):
            self._await_backlogs(_MOST_QUEUED)
            self.server.write(writes[start : start + _A_WRITE])
        self.published += len(messages)

    def _flush(self) -> None:
        self._await_backlogs(0)
        if self.plant.is_done:
            time.sleep(_ANSWER_READ_IN_S)

    def _await_backlogs(self, most: int) -> None:
        while max(self.server.backlogs(), default=0) > most:
            time.sleep(0.01)

    def _take_a_command(self, name: str) -> None:
        """On the server's thread. The message counts only if it is this command's: a site may leave its node out."""
        if name != COMMAND["id"] or not (command_id := self.server.value(name)):
            return
        rule, expires = (self.server.value(COMMAND[role]) for role in ("rule", "expires"))
        command = {"id": command_id, "rule": rule, "expires": expires.isoformat()}
        with suppress(ValueError, TypeError, KeyError):
            message = json.loads(self.server.value(COMMAND["message"]))
            command = message if message["id"] == command_id else command
        for handler, stops in command.pop("pick_lists", {}).items():
            self._commands.put(
                json.dumps({"id": command_id, "handler": handler, "pick_list": stops}).encode()
            )
        self._commands.put(json.dumps(command).encode())
