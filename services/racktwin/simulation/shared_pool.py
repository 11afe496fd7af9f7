"""One process pool for all calls, with a bounded number of them let in."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import contextmanager
from threading import BoundedSemaphore, Event

from grpc import StatusCode

from racktwin.runtime.rpc import Refused
from racktwin.simulation.jobs import Job
from racktwin.simulation.pool import DaskPool
from racktwin.simulation.workers import Workers
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.run import Run


def _warm_up() -> None:
    system_for("sbsrs")


class SharedPool:
    def __init__(self, workers: int, most_calls: int, dask: str | None = None) -> None:
        self._most_calls = most_calls
        self._calls = BoundedSemaphore(most_calls)
        self._pool = Workers(workers, _warm_up) if dask is None else DaskPool(dask)
        self._workers = self._pool.workers if isinstance(self._pool, DaskPool) else workers

    def warm_up(self) -> None:
        wait([self._pool.submit(_warm_up) for _ in range(2 * self._workers)])

    def close(self) -> None:
        self._pool.shutdown(kill_workers=True)

    @contextmanager
    def admitted(self) -> Iterator[None]:
        if not self._calls.acquire(blocking=False):
            raise Refused(
                StatusCode.RESOURCE_EXHAUSTED, f"{self._most_calls} calls are running or queued. Try later."
            )
        try:
            yield
        finally:
            self._calls.release()

    def run(self, jobs: Sequence[Job], is_wanted: Callable[[], bool]) -> Iterator[Run]:
        """Runs in the order of their jobs. Few are submitted at a time, so calls take turns and can be dropped."""
        waiting, dropped = deque(jobs), Event()
        running: deque[Future[Run]] = deque()
        try:
            while waiting or running:
                while waiting and len(running) <= self._workers:
                    running.append(self._submit(waiting.popleft(), dropped))
                if not is_wanted():
                    raise Refused(StatusCode.CANCELLED, "The call was cancelled, or its deadline passed.")
                if wait([running[0]], timeout=0.1).done:
                    yield running.popleft().result()
        except BrokenExecutor as error:
            raise Refused(StatusCode.UNAVAILABLE, "A worker process died. Try again.") from error
        finally:
            dropped.set()
            for future in running:
                future.cancel()

    def _submit(self, job: Job, dropped: Event) -> Future[Run]:
        pool = self._pool
        return pool.submit(job.run, dropped.is_set) if isinstance(pool, Workers) else pool.submit(job.run)
