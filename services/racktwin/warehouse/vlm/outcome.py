"""One run from a site and a workload, for the KPIs, the report and the emulator alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from racktwin.warehouse.vlm.demand import Demand, pick_times_ms
from racktwin.warehouse.vlm.generated import generated_demand
from racktwin.warehouse.vlm.listed import listed_demand
from racktwin.warehouse.vlm.plant import Plant
from racktwin.warehouse.vlm.shaft import Shaft
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.visits import Visit, visits_of
from racktwin.warehouse.vlm.workload import Generated, VlmWorkload


class Pick(NamedTuple):
    line: int
    visit: Visit
    start_ms: int
    end_ms: int


@dataclass(frozen=True)
class Outcome:
    site: VlmSite
    shaft: Shaft
    demand: Demand
    plant: Plant

    def picks(self) -> Iterator[Pick]:
        for visit, now_ms in zip(self.plant.visits, self.plant.visit_starts_ms, strict=True):
            for line in visit.lines:
                start_ms, now_ms = now_ms, now_ms + self.plant.pick_ms[line]
                yield Pick(line, visit, start_ms, now_ms)


def drawn(site: VlmSite, workload: VlmWorkload, seed: Sequence[int]) -> tuple[Shaft, Demand, list[int]]:
    """With each line's picking time."""
    shaft = Shaft(site)
    for_trays, for_picks = np.random.default_rng(seed).spawn(2)
    if isinstance(workload, Generated):
        demand = generated_demand(site, shaft, workload, for_trays)
    else:
        demand = listed_demand(site, shaft, workload, for_trays)
    return shaft, demand, pick_times_ms(site.picker, len(workload), for_picks)


def outcome_of(site: VlmSite, workload: VlmWorkload, seed: Sequence[int]) -> Outcome:
    shaft, demand, pick_ms = drawn(site, workload, seed)
    visits = visits_of(demand.orders, demand.line_trays, sequenced=site.policy.sequenced)
    plant = Plant(shaft, demand.orders, visits, pick_ms)
    plant.run()
    return Outcome(site, shaft, demand, plant)
