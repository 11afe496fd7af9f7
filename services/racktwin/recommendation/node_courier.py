"""Carrying commands to the PLCs that take them over OPC UA."""

import asyncio
from collections.abc import Iterable
from threading import Event
from typing import NamedTuple

from racktwin.following.state.trust import Reason
from racktwin.runtime.opcua.tasks import Server, keep_running
from racktwin.runtime.sites import LiveSite
from racktwin.v1.recommendation_pb2 import Command
from racktwin.warehouse.vocabulary.live import Control


class Errand(NamedTuple):
    control: Control
    """As it was when the desk sent this."""
    command: Command
    message: str


class NodeCourier:
    """One site's. It holds an errand for a moment only: the desk repeats a command for as long as it stands."""

    def __init__(self, live: LiveSite) -> None:
        self.live = live
        self.is_ready = False
        self._errands: list[Errand] = []

    @property
    def server(self) -> Server | None:
        control = self.live.site.control
        return Server(control.endpoint, control.login, self.live.path.parent) if control.endpoint else None

    def send(self, errand: Errand) -> bool:
        if is_ready := self.is_ready:
            self._errands = [errand]
        return is_ready

    def take(self) -> Errand | None:
        return self._errands.pop() if self._errands else None

    def report(self, problem: str) -> None:
        """Without one, it is ready."""
        self.is_ready = not problem
        if problem:
            self._errands = []
        detail = f"No command can be written to {self.live.site.control.endpoint}. {problem}"
        self.live.set_concern(Reason.OPCUA_COMMANDS, problem and detail)

    async def serve(self, server: Server) -> None:
        from racktwin.recommendation.node_writer import NodeWriter

        try:
            await NodeWriter(self, server).run()
        finally:
            self.is_ready, self._errands = False, []
            self.live.set_concern(Reason.OPCUA_COMMANDS, "")


def run_couriers(couriers: Iterable[NodeCourier], stop: Event) -> None:
    def wanted() -> set[tuple[NodeCourier, Server]]:
        return {(courier, server) for courier in couriers if (server := courier.server)}

    asyncio.run(keep_running(wanted, lambda key: key[0].serve(key[1]), stop))
