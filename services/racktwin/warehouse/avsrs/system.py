"""The AVS/RS in the vocabulary that all systems share."""

from collections.abc import Sequence
from types import MappingProxyType

from racktwin.warehouse.avsrs import sizing
from racktwin.warehouse.avsrs.booking.plan import book, lost_to_the_fleet
from racktwin.warehouse.avsrs.capacity import flat_out
from racktwin.warehouse.avsrs.columns import INVENTORY_COLUMNS, ORDER_COLUMNS
from racktwin.warehouse.avsrs.decisions import fleet_decision
from racktwin.warehouse.avsrs.example import example
from racktwin.warehouse.avsrs.kpis import kpis_of, periods
from racktwin.warehouse.avsrs.mirror import AvsrsMirror
from racktwin.warehouse.avsrs.notes import notes_of
from racktwin.warehouse.avsrs.pictures import plots_of, rack_heatmap, timeline
from racktwin.warehouse.avsrs.places import machine_in_words
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.records import records_of, tables_of, unserved
from racktwin.warehouse.avsrs.rows import workload_from
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.starter import starter
from racktwin.warehouse.avsrs.timings import Timings
from racktwin.warehouse.avsrs.workload import AvsrsWorkload
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Detail, Kpis, Run
from racktwin.warehouse.vocabulary.starter import Entry
from racktwin.warehouse.vocabulary.system import Example, System
from racktwin.warehouse.vocabulary.table import Table, Tables

# Fewer than other kinds take, because a fleet's capacity costs several runs. A long log forgets its opening.
_PLACEMENTS, _PLACEMENTS_OF_A_LONG_LOG, _LONG_LOG = 5, 3, 20_000


class Avsrs(System[AvsrsSite, AvsrsWorkload]):
    site_type = AvsrsSite
    order_columns = ORDER_COLUMNS
    inventory_columns = INVENTORY_COLUMNS
    read_with = MappingProxyType(
        {"rack": True, "workload": {"ignore_positions", "infer_stock", "pieces_per_pallet"}}
    )
    headline = MappingProxyType(
        {
            "orders": "Orders (pallets)",
            "completed": "Completed",
            "unserved": "Unserved",
            "service_time_s": "Service time of a mission, mean (s)",
            "waiting_time_s": "Waiting time, mean (s)",
            "waiting_time_p95_s": "Waiting time, 95th percentile (s)",
            "throughput_time_s": "From release to finish, mean (s)",
            "throughput_per_h": "Pallets an hour, over the whole run",
            "max_throughput_per_h": "Pallets an hour, flat out",
            "sequence_throughput_per_h": "Pallets an hour, in strict sequence",
            "satellites": "Satellites",
            "bottleneck": "Busiest machine",
        }
    )
    way = "tasks"
    mirror = AvsrsMirror()

    def decision(self, site: AvsrsSite) -> Decision:
        return fleet_decision(site)

    def starter(self, site: AvsrsSite, tables: Tables) -> list[Entry]:
        return starter(site, tables)

    def workload(self, site: AvsrsSite, orders: Table | None, inventory: Table | None) -> AvsrsWorkload:
        return workload_from(site, orders, inventory)

    def simulate(
        self, site: AvsrsSite, workload: AvsrsWorkload, seed: Sequence[int], *, detail: Detail
    ) -> Run:
        plan = book(site, workload, seed)
        plant = Plant(site, plan).run()
        # Over a log, every fleet that keeps up has the log's own throughput.
        asks_capacity = site.workload.saturate or site.requirement.throughput_per_h
        timings, lost = Timings(plan.moves), lost_to_the_fleet(site, workload, seed, plan)
        kpis = kpis_of(plant, timings, flat_out(plant) if asks_capacity else None, lost)
        notes = [*workload.notes, *notes_of(site, plan)]
        if not detail:
            return Run(kpis, notes=notes, periods=periods(plant, timings))
        return Run(
            kpis,
            unserved=list(map(unserved, plan.refusals)),
            notes=notes,
            records=records_of(plan) if detail is True else [],
            heatmap=rack_heatmap(plant),
            timeline=timeline(timings),
            plots=plots_of(timings),
            tables=tables_of(kpis),
            periods=periods(plant, timings),
        )

    def replications(self, site: AvsrsSite, workload: AvsrsWorkload) -> int | None:
        """The machines have no random times: only random storage and stock without lanes vary."""
        if site.policy.storage == "random":
            return None
        if not workload.opening_varies:
            return 1
        return _PLACEMENTS if len(workload) <= _LONG_LOG else _PLACEMENTS_OF_A_LONG_LOG

    def shortfall(self, site: AvsrsSite, kpis: Kpis) -> float:
        return sizing.shortfall(site.required, kpis)

    def machine_in_words(self, name: str) -> str:
        return machine_in_words(name)

    def advice(self, site: AvsrsSite, ranked: Sequence[Alternative], current: str) -> str:
        return sizing.advice(site, ranked, current)

    def example(self, days: int = 1, seed: int = 0) -> Example:
        return example(days, seed)


SYSTEM = Avsrs()
