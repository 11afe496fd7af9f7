"""A machine: it picks a job, does it, and sleeps when there is none."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Generic, TypeVar

from simpy import Event

from racktwin.warehouse.engine.environment import Due, Environment
from racktwin.warehouse.engine.outages import NO_OUTAGES, Outages

Job = TypeVar("Job")
Steps = Generator[Event, None, None]

# A machine chooses once all else that happens in the instant has, so no choice hangs on the order of a tie.
_LAST_TURN = 2**20


class Machine(ABC, Generic[Job]):
    """One that fails finishes the job in hand and starts no other until its outage ends."""

    def __init__(self, env: Environment, name: str, outages: Outages = NO_OUTAGES) -> None:
        self.env = env
        self.name = name
        self.outages = outages
        self.in_hand: Job | None = None
        self.jobs = 0
        self.busy_ms = 0
        self.blocked_ms = 0
        self.waited_ms = 0
        self.distance_m = 0.0
        self._asleep: Due | None = None
        self.wake_at_changes_of(outages)
        env.process(self._work())

    @abstractmethod
    def choose(self) -> Job | None:
        """The job to start now, if any."""

    @abstractmethod
    def serve(self, job: Job) -> Steps:
        """Do the job, or what is left of it."""

    def wake(self, _cause: Event | None = None) -> None:
        """Tell the machine that there may be a job for it."""
        if self._asleep is not None:
            self.env.fire(self._asleep, _LAST_TURN)
            self._asleep = None

    def wake_at_changes_of(self, outages: Outages) -> None:
        for moment in outages.changes():
            if moment > self.env.now:
                self.env.at(moment, self.wake)

    def _work(self) -> Steps:
        env = self.env
        while True:
            if self.in_hand is not None:
                yield from self.serve(self.in_hand)
                self.jobs += 1
                self.in_hand = None
            if env.peek() <= env.now:
                yield env.until(env.now, _LAST_TURN)
            while (job := self.choose()) is None:
                self._asleep = Due()
                self._asleep.callbacks = []
                yield self._asleep
            self.in_hand = job
