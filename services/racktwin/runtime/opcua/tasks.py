"""A task for each server that the sites name just now."""

import asyncio
from collections.abc import Callable, Collection, Coroutine, Hashable
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple, TypeVar

from racktwin.warehouse.vocabulary.opcua import Login

_LOOK_EVERY_S = 0.2

K = TypeVar("K", bound=Hashable)


class Server(NamedTuple):
    """Devices with the same one share a session, of which a PLC has few."""

    endpoint: str
    login: Login = Login()
    folder: Path = Path()
    """Where the login's files are."""


async def keep_running(
    wanted: Callable[[], Collection[K]], start: Callable[[K], Coroutine[Any, Any, None]], stop: Event
) -> None:
    """A task ends only by being cancelled, so one that has ended has met a bug, which is raised."""
    tasks: dict[K, asyncio.Task[None]] = {}
    try:
        while not stop.is_set():
            keys = wanted()
            await _cancel([tasks.pop(key) for key in list(tasks) if key not in keys])
            for key in keys:
                if key not in tasks:
                    tasks[key] = asyncio.create_task(start(key))
                elif tasks[key].done():
                    tasks.pop(key).result()
            await asyncio.sleep(_LOOK_EVERY_S)
    finally:
        await _cancel(tasks.values())


async def _cancel(tasks: Collection[asyncio.Task[None]]) -> None:
    # A cancellation that meets an answer is swallowed by Python 3.11's wait_for, so it is repeated.
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=2)
