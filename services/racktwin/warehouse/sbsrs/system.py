"""The SBS/RS in the vocabulary that all systems share."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import starmap
from types import MappingProxyType

from pydantic import ValidationError

from racktwin.warehouse.sbsrs.calibration import SatelliteModel, calibrated
from racktwin.warehouse.sbsrs.columns import INVENTORY_COLUMNS, LOG_COLUMNS, ORDER_COLUMNS, SPAN_COLUMNS
from racktwin.warehouse.sbsrs.decisions import decision_for
from racktwin.warehouse.sbsrs.example import example
from racktwin.warehouse.sbsrs.forecast_picks import with_forecast_picks
from racktwin.warehouse.sbsrs.kpis import kpis_of, periods
from racktwin.warehouse.sbsrs.learnt_keys import check_aisles, pitches_of
from racktwin.warehouse.sbsrs.least_stock import least_stock
from racktwin.warehouse.sbsrs.outcome import Outcomes
from racktwin.warehouse.sbsrs.pick_history import expected_picks
from racktwin.warehouse.sbsrs.pictures import rack_heatmap, timeline
from racktwin.warehouse.sbsrs.planning.margin import slower_belt_note
from racktwin.warehouse.sbsrs.planning.planned import plan_tables, planned
from racktwin.warehouse.sbsrs.planning.trial import days_in
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.plant.running import run_plant
from racktwin.warehouse.sbsrs.policy import COMPLETION_POINTS, PLAN_KEYS
from racktwin.warehouse.sbsrs.relabel import relabelled
from racktwin.warehouse.sbsrs.rows import workload_from
from racktwin.warehouse.sbsrs.site import Rack, SbsrsSite
from racktwin.warehouse.sbsrs.starter import starter
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload, Stock
from racktwin.warehouse.tables.growth import lacking
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.periods import FEWEST
from racktwin.warehouse.vocabulary.run import Detail, Record, Run
from racktwin.warehouse.vocabulary.starter import Entry
from racktwin.warehouse.vocabulary.system import Example, System
from racktwin.warehouse.vocabulary.table import Table, Tables

_LONG_TRAINS = 20_000


class Sbsrs(System[SbsrsSite, SbsrsWorkload]):
    site_type = SbsrsSite
    way = "trains"
    model_type = SatelliteModel
    order_columns = ORDER_COLUMNS
    inventory_columns = INVENTORY_COLUMNS
    log_columns = (*LOG_COLUMNS, *SPAN_COLUMNS)
    read_with = MappingProxyType(
        {
            "rack": True,
            "load": True,
            "policy": {"priorities"},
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
            "overlaps": "Overlaps, in all",
            "overlap_share": "Overlaps per sequential train",
            "throughput_per_h": "Throughput (trains an hour)",
            "bottleneck": "Busiest machine",
        }
    )

    def decision(self, site: SbsrsSite) -> Decision:
        return decision_for(site)

    def prospects(self, site: SbsrsSite, workload: SbsrsWorkload) -> list[str]:
        return ["timed"] if _has_labels(site, workload) and not site.policy.can_run("timed") else []

    def alike(self, site: SbsrsSite, workload: SbsrsWorkload) -> list[str]:
        return [] if _has_labels(site, workload) else list(filter(site.policy.can_run, COMPLETION_POINTS))

    def replications(self, site: SbsrsSite, workload: SbsrsWorkload) -> int | None:
        """Every draw is one train's own, so the days of a long file are its replications."""
        is_long = len(workload) >= _LONG_TRAINS and site.advice.orders != "to_run"
        return 1 if is_long and days_in(site, workload) >= FEWEST else None

    def starter(self, site: SbsrsSite, tables: Tables) -> list[Entry]:
        return starter(site, tables)

    def workload(self, site: SbsrsSite, orders: Table | None, inventory: Table | None) -> SbsrsWorkload:
        workload = workload_from(site, orders, inventory)
        if site.workload.demand_factor == 1:
            return workload
        held = [(item.sku, item.stacks) for item in workload.stock]
        needed = [(item.sku, item.stacks) for item in least_stock(site, workload.trains)]
        return replace(workload, stock=[*workload.stock, *starmap(Stock, lacking(needed, held))])

    def with_model(
        self, site: SbsrsSite, model: SatelliteModel, on_file: Record, changed: set[str], source: str
    ) -> SbsrsSite:
        if machines := model.machines:
            try:
                plant = site.model_copy(update={"rack": Rack.model_validate(on_file.get("rack", {}))})
            except ValidationError:
                plant = site
            if machines.aisles != site.rack.aisles:
                check_aisles(plant, machines, source)
            model = model.with_machines(machines.model_copy(update={"pitches_m": pitches_of(plant)}))
        return calibrated(site, model, changed)

    def with_history(
        self, site: SbsrsSite, workload: SbsrsWorkload, orders: Table, read_past: Callable[[], Table]
    ) -> SbsrsWorkload:
        return with_forecast_picks(workload, expected_picks(site, read_past(), orders))

    def machine_in_words(self, name: str) -> str:
        match name.split("-"):
            case ["shuttle", aisle, tier]:
                return f"the shuttle of aisle {aisle}, tier {tier}"
            case ["lift", aisle, way]:
                return f"the {way} lift of aisle {aisle}"
            case ["unstacker", aisle]:
                return f"the unstacker of aisle {aisle}"
        return super().machine_in_words(name)

    def simulate(
        self, site: SbsrsSite, workload: SbsrsWorkload, seed: Sequence[int], *, detail: Detail
    ) -> Run:
        plans, workload = workload.plans, relabelled(site, workload)
        if site.policy.completion_point in PLAN_KEYS:
            if (key := (site.model_dump_json(), seed[0])) not in plans:
                plans[key] = planned(site, workload, seed[0])
            site = plans[key]
        plant = run_plant(site, workload, seed, keeps_times=detail is True)
        ends = Outcomes(plant.plan)
        notes = _notes(plant, ends, can_infer=not (site.workload.infer_stock or workload.start))
        if detail and site.policy.completion_point == "timed" and ends.is_sequential.any():
            notes.append(slower_belt_note(site, workload, seed[0]))
        return Run(
            kpis=kpis_of(site, plant, ends),
            periods=None if workload.start else periods(site, ends),
            unserved=ends.unserved() if detail else [],
            notes=workload.notes + notes,
            plan=site.policy.plan(),
            tables=plan_tables(site) if detail else {},
            records=ends.records() if detail is True else [],
            heatmap=rack_heatmap(plant) if detail else None,
            timeline=timeline(ends) if detail else None,
        )

    def example(self, days: int = 1, seed: int = 0) -> Example:
        return example(days, seed)


def _has_labels(site: SbsrsSite, workload: SbsrsWorkload) -> bool:
    share = site.workload.sequential_share
    return any(train.label for train in workload.trains) if share is None else share > 0


def _notes(plant: Plant, ends: Outcomes, *, can_infer: bool) -> list[str]:
    notes = []
    if reasons := Counter(one.reason.replace("_", " ") for one in ends.refusals.values()):
        counts = ", ".join(f"{reason}: {trains:,}" for reason, trains in reasons.most_common())
        notes.append(
            f"{reasons.total():,} of {len(ends):,} orders could not be served ({counts}). "
            "Cycle times leave them out."
        )
        if reasons["missing stock"] and can_infer:
            notes[-1] += " If you have no inventory for these orders, set workload.infer_stock = true."
    if mismatches := plant.plan.quantity_mismatches:
        notes.append(
            f"{mismatches:,} retrieved stacks held another number of tires than their order gave. "
            "The stack in the channel is the one that left."
        )
    return notes


SYSTEM = Sbsrs()
