"""Worker processes that can be taken off a job. In one shared pool, ending a worker would break them all."""

import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, TypeVar

from racktwin.simulation.pool import start_pool

# A new worker takes about this long to start, so a job that is nearly done is left to finish.
_GRACE_S = 1.0
_LOOK_EVERY_S = 0.1

T = TypeVar("T")


class Workers:
    def __init__(self, count: int, warm_up: Callable[[], None]) -> None:
        self._warm_up = warm_up
        self._threads = ThreadPoolExecutor(count)
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self._all = {start_pool(1) for _ in range(count)}
        self._is_closed = False
        for worker in self._all:
            self._idle.put(worker)

    def submit(self, job: Callable[[], T], is_dropped: Callable[[], bool] = lambda: False) -> Future[T]:
        return self._threads.submit(self._run, job, is_dropped)

    def shutdown(self, kill_workers: bool = True) -> None:
        self._is_closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in list(self._all):
            worker.shutdown(kill_workers=kill_workers)

    def _run(self, job: Callable[[], T], is_dropped: Callable[[], bool]) -> T:
        worker = self._idle.get()
        try:
            future: Future[T] = worker.submit(job)
            wanted_at = time.monotonic()
            while not wait([future], _LOOK_EVERY_S).done:
                if not is_dropped():
                    wanted_at = time.monotonic()
                elif time.monotonic() - wanted_at > _GRACE_S:
                    worker = self._replace(worker)
                    raise CancelledError
            return future.result()
        except BrokenExecutor:
            worker = self._replace(worker)
            raise
        finally:
            self._idle.put(worker)

    def _replace(self, worker: Any) -> Any:
        worker.shutdown(kill_workers=True)
        if self._is_closed:
            return worker
        self._all.discard(worker)
        self._all.add(fresh := start_pool(1))
        fresh.submit(self._warm_up)
        return fresh
