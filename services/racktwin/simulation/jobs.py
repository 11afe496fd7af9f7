"""One run as a parcel that can be sent to another process."""

import pickle
from dataclasses import dataclass
from functools import lru_cache

from racktwin.errors import InputError
from racktwin.warehouse.engine.memory import collector_paused
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.run import Detail, Run
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.system import Workload

MAX_REPLICATIONS = 1000
MAX_SEED = 2**63 - 1


def pack(workload: Workload) -> bytes:
    """Pickled once for all its jobs. The bytes pass only between a process and its own workers."""
    return pickle.dumps(workload, pickle.HIGHEST_PROTOCOL)


@lru_cache(maxsize=1)
def _unpack(packed: bytes) -> Workload:
    workload: Workload = pickle.loads(packed)
    return workload


def check_repeats(seed: int, replications: int = 1) -> None:
    if not 0 <= seed <= MAX_SEED:
        raise InputError(f"The seed is {seed}, expected a whole number from 0 to {MAX_SEED}.")
    if not 1 <= replications <= MAX_REPLICATIONS:
        raise InputError(f"Replications is {replications}, expected 1 to {MAX_REPLICATIONS:,}.")


@dataclass(frozen=True)
class Job:
    site: Site
    workload: Workload | bytes
    seed: int
    replication: int = 0
    detail: Detail = False

    @collector_paused()
    def run(self) -> Run:
        workload = _unpack(self.workload) if isinstance(self.workload, bytes) else self.workload
        seed = (self.seed, self.replication)
        return system_for(self.site.kind).simulate(self.site, workload, seed, detail=self.detail)
