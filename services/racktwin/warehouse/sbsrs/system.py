"""The SBS/RS in the vocabulary that all systems share."""

from collections import Counter
from collections.abc import Sequence
from types import MappingProxyType

from racktwin.warehouse.decision import Decision, Objective
from racktwin.warehouse.run import Run
from racktwin.warehouse.sbsrs.booking.plan import book
from racktwin.warehouse.sbsrs.booking.resume import book_from
from racktwin.warehouse.sbsrs.columns import INVENTORY_COLUMNS, LOG_COLUMNS, ORDER_COLUMNS, SPAN_COLUMNS
from racktwin.warehouse.sbsrs.example import example
from racktwin.warehouse.sbsrs.kpis import kpis_of
from racktwin.warehouse.sbsrs.outcome import Outcome, outcomes
from racktwin.warehouse.sbsrs.pictures import rack_heatmap, timeline
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.plant.restore import restored
from racktwin.warehouse.sbsrs.relabel import relabelled
from racktwin.warehouse.sbsrs.rows import workload_from
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.starter import starter
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload
from racktwin.warehouse.starter import Entry
from racktwin.warehouse.system import Example, System
from racktwin.warehouse.table import Table, Tables

DECISION = Decision(
    key="policy.completion_point",
    label="completion point",
    alternatives={
        "ob2": "the next label starts once this one is on OB2",
        "belt": "the next label starts once this one is on the belt",
        "sorter": "the next label starts once this one is at the sorter",
    },
    objectives=(
        Objective("cycle_time_s", "picking cycle time", "s", "weights.cycle_time"),
        Objective("overlaps", "overlaps", "", "weights.overlap"),
    ),
)


class Sbsrs(System[SbsrsSite, SbsrsWorkload]):
    site_type = SbsrsSite
    order_columns = ORDER_COLUMNS
    inventory_columns = INVENTORY_COLUMNS
    log_columns = (*LOG_COLUMNS, *SPAN_COLUMNS)
    read_with = MappingProxyType(
        {
            "rack": True,
            "load": True,
            "sorter": {"exit_lanes"},
            "workload": {"ignore_positions", "infer_stock", "split_rows", "shipment_gap_s"},
        }
    )
    headline = MappingProxyType(
        {
            "orders": "Orders (trains)",
            "completed": "Completed",
            "unserved": "Unserved",
            "cycle_time_s": "Picking cycle time, mean (s)",
            "cycle_time_p95_s": "Picking cycle time, 95th percentile (s)",
            "stocking_cycle_time_s": "Stocking cycle time, mean (s)",
            "overlaps": "Overlaps",
            "overlap_share": "Overlaps per sequential train",
            "throughput_per_h": "Throughput (trains an hour)",
            "bottleneck": "Busiest machine",
        }
    )

    def decision(self, site: SbsrsSite) -> Decision:
        return DECISION

    def starter(self, site: SbsrsSite, tables: Tables) -> list[Entry]:
        return starter(site, tables)

    def workload(self, site: SbsrsSite, orders: Table | None, inventory: Table | None) -> SbsrsWorkload:
        return workload_from(site, orders, inventory)

    def simulate(self, site: SbsrsSite, workload: SbsrsWorkload, seed: Sequence[int], *, detail: bool) -> Run:
        workload = relabelled(site, workload)
        if workload.start is None:
            plant = Plant(site, book(site, workload, seed))
        else:
            plant = restored(site, book_from(workload.start, site, workload, seed), workload.start)
        plant.run()
        ends = outcomes(plant.plan)
        return Run(
            kpis=kpis_of(plant, ends),
            unserved=[end.summary() for end in ends if end.refusal] if detail else [],
            notes=workload.notes + _notes(plant, ends),
            records=[end.record() for end in ends] if detail else [],
            heatmap=rack_heatmap(plant) if detail else None,
            timeline=timeline(ends) if detail else None,
        )

    def example(self, days: int = 1, seed: int = 0) -> Example:
        return example(days, seed)


def _notes(plant: Plant, ends: Sequence[Outcome]) -> list[str]:
    notes = []
    if reasons := Counter(end.refusal.reason.replace("_", " ") for end in ends if end.refusal):
        counts = ", ".join(f"{reason}: {trains:,}" for reason, trains in reasons.most_common())
        notes.append(
            f"{reasons.total():,} of {len(ends):,} orders could not be served ({counts}). "
            "Cycle times leave them out."
        )
    if mismatches := plant.plan.quantity_mismatches:
        notes.append(
            f"{mismatches:,} retrieved stacks held another number of tires than their order gave. "
            "The stack in the channel is the one that left."
        )
    return notes


SYSTEM = Sbsrs()
