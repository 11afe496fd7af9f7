"""Running jobs on all cores."""

import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from racktwin.errors import InputError, quoted

MAX_WORKERS = 256
_DASK_WITHIN_S = 10

Progress = Callable[[int, int], None]
"""Told how many runs are done, and of how many."""


T = TypeVar("T")
ResultT = TypeVar("ResultT", covariant=True)


class Runnable(Protocol[ResultT]):
    def run(self) -> ResultT: ...


def worker_count(wanted: int | None) -> int:
    if wanted is None:
        from loky import cpu_count

        return int(cpu_count())
    if not 1 <= wanted <= MAX_WORKERS:
        raise InputError(f"Workers is {wanted}, expected 1 to {MAX_WORKERS}.")
    return wanted


def start_pool(workers: int) -> Any:
    """loky's workers start clean, which gRPC needs, and without importing the caller's script again."""
    from loky import ProcessPoolExecutor

    one_thread = {"OPENBLAS_NUM_THREADS": "1"}
    return ProcessPoolExecutor(workers, initializer=_serve_only, initargs=(os.getpid(),), env=one_thread)


class Forks(ProcessPoolExecutor):
    """Copies of this process, which need import nothing. That is a third of the time for a day's answer."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers, get_context("fork"), _serve_only, (os.getpid(),))

    @staticmethod
    def are_safe() -> bool:
        """A copy would keep for good any lock that another thread holds. Only Linux lists libraries' threads."""
        return len(list(Path("/proc/self/task").glob("*"))) == 1

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True, kill_workers: bool = True) -> None:
        for process in list(self._processes.values()) if kill_workers else ():
            process.kill()
        super().shutdown(wait, cancel_futures=cancel_futures)


class DaskPool:
    """A Dask cluster with the face of a process pool. Its workers need the same Racktwin installed."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ModuleNotFoundError:
            raise InputError("A Dask address needs Racktwin's 'dask' extra.") from None
        try:
            client: Any = Client
            self._client = client(address, timeout=_DASK_WITHIN_S, set_as_default=False)
            self._client.wait_for_workers(1, timeout=_DASK_WITHIN_S)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler with a worker answers at {quoted(address)}: {error}"
            ) from None
        self.workers = sum(self._client.nthreads().values())
        self.submit = self._client.get_executor(pure=False).submit

    def shutdown(self, kill_workers: bool = False) -> None:
        """The cluster is not ours to stop."""
        self._client.close()


def _serve_only(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


class Runner:
    """Runs batch after batch on the same workers, which are started when a batch first needs them."""

    def __init__(
        self, workers: int | None = None, progress: Progress | None = None, dask: str | None = None
    ) -> None:
        self._workers = worker_count(workers)
        self._report = progress or (lambda done, total: None)
        self._dask = dask
        self._pool: Any = None
        self._done = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)

    def run(self, jobs: Sequence[Runnable[ResultT]]) -> list[ResultT]:
        """The runs in the order of their jobs. A job carries its own seed, so workers change only the speed."""
        workers, total = min(self._workers, len(jobs)), self._done + len(jobs)
        self._report(self._done, total)
        if self._pool is None and (self._dask or workers > 1):
            start = Forks if Forks.are_safe() else start_pool
            self._pool = DaskPool(self._dask) if self._dask else start(workers)
        if self._pool is None:
            return [self._counted(job.run(), total) for job in jobs]
        futures = [self._pool.submit(job.run) for job in jobs]
        for future in as_completed(futures):
            self._counted(future.result(), total)
        return [future.result() for future in futures]

    def _counted(self, result: T, total: int) -> T:
        self._done += 1
        self._report(self._done, total)
        return result


def run_jobs(
    jobs: Sequence[Runnable[ResultT]],
    workers: int | None = None,
    progress: Progress | None = None,
    dask: str | None = None,
) -> list[ResultT]:
    with Runner(workers, progress, dask) as runner:
        return runner.run(jobs)
