"""From a link's thread into a site's intake, which the pump then stores."""

import asyncio
import os
from collections.abc import Sequence
from threading import Event as Flag

from racktwin.following.wall import now_ms
from racktwin.ingestion.intake import Intake
from racktwin.ingestion.pump import Pump
from racktwin.ingestion.translator import identify
from racktwin.v1.events_pb2 import Event
from racktwin.v1.ingestion_pb2 import DeadLetter

_BATCH = 500
_MOST_WAITING = 5000


class Doorway:
    def __init__(self, intake: Intake, pump: Pump, stop: Flag) -> None:
        self.intake = intake
        self._pump = pump
        self._stop = stop

    async def pass_in(self, arrivals: Sequence[DeadLetter | Event]) -> None:
        """A message comes as the dead letter that it would be. While a store is away, the server must queue."""
        for start in range(0, len(arrivals), _BATCH):
            await asyncio.to_thread(self._pass_in, arrivals[start : start + _BATCH])

    def _pass_in(self, arrivals: Sequence[DeadLetter | Event]) -> None:
        intake, pump = self.intake, self._pump
        while pump.is_backed_up or len(intake.events) > _MOST_WAITING or not pump.lock.acquire(timeout=0.1):
            if self._stop.wait(0.02):
                return
        try:
            for arrival in arrivals:
                if isinstance(arrival, Event):
                    intake.events.append(identify(arrival, now_ms(), os.urandom(8)))
                elif intake.mapping_for(arrival.topic):
                    try:
                        intake.events += intake.read(arrival)
                    except Exception as error:
                        intake.bury(arrival, error)
        finally:
            pump.lock.release()
