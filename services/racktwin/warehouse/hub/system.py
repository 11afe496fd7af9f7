"""The hub in the vocabulary that all systems share."""

from collections.abc import Sequence
from types import MappingProxyType

from racktwin.warehouse.hub import pick_lists
from racktwin.warehouse.hub.columns import INVENTORY_COLUMNS, ORDER_COLUMNS
from racktwin.warehouse.hub.daily import day_records, days_of
from racktwin.warehouse.hub.decision import modes_and_cycles
from racktwin.warehouse.hub.example import PAPER_DAYS, example
from racktwin.warehouse.hub.kpis import kpis_of
from racktwin.warehouse.hub.mirror import HubMirror
from racktwin.warehouse.hub.notes import notes_of
from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.outcome import line_records, outcomes
from racktwin.warehouse.hub.periods import periods
from racktwin.warehouse.hub.pictures import plots
from racktwin.warehouse.hub.rows import workload_from
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.slotting import as_sku_list
from racktwin.warehouse.hub.starter import starter
from racktwin.warehouse.hub.wording import advice
from racktwin.warehouse.hub.workload import HubWorkload
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Detail, Run
from racktwin.warehouse.vocabulary.starter import Entry
from racktwin.warehouse.vocabulary.system import Example, System
from racktwin.warehouse.vocabulary.table import Table, Tables

_LINES_AN_ALTERNATIVE = 30_000
_MOST_REPLICATIONS = 3


class Hub(System[HubSite, HubWorkload]):
    site_type = HubSite
    order_columns = ORDER_COLUMNS
    inventory_columns = INVENTORY_COLUMNS
    read_with = MappingProxyType(
        {"layout": {"forward_slots", "reserve_slots", "bays", "levels"}, "stock": True, "containers": True}
    )
    headline = MappingProxyType(
        {
            "orders": "Orders",
            "completed": "Completed",
            "unserved": "Unserved",
            "lines": "Lines",
            "lines_filled": "Lines filled",
            "cancellations": "Cancellations, left out",
            "distance_m": "Walking (m a day)",
            "trips": "Trips a day",
            "reserve_visits": "Trips into reserve, a day",
            "forward_stockouts": "Forward stock-outs (lines)",
            "work_h": "Work (hours a day)",
            "handlers_needed": "Handlers needed",
            "overrun_days": "Days that the work overruns",
            "order_delay_min": "Order delay, mean (min)",
            "order_delay_p95_min": "Order delay, 95th percentile (min)",
        }
    )
    way = "tasks"
    mirror = HubMirror()

    def decision(self, site: HubSite) -> Decision:
        return modes_and_cycles(site)

    def starter(self, site: HubSite, tables: Tables) -> list[Entry]:
        return starter(site, tables)

    def workload(self, site: HubSite, orders: Table | None, inventory: Table | None) -> HubWorkload:
        return workload_from(site, orders, inventory)

    def simulate(self, site: HubSite, workload: HubWorkload, seed: Sequence[int], *, detail: Detail) -> Run:
        operation = Operation(site, workload, seed).run()
        ends = outcomes(operation)
        days = days_of(operation, ends)
        kpis = kpis_of(operation, ends, days)
        notes = workload.notes + notes_of(operation, kpis)
        if not detail:
            return Run(kpis, notes=notes, periods=periods(operation, ends))
        return Run(
            kpis,
            ends.unserved,
            notes,
            line_records(operation) if detail is True else [],
            plots=plots(operation, days),
            tables={
                "Pick lists": pick_lists.table(operation),
                "SKU list": as_sku_list(workload.skus),
                "Working days": day_records(days),
            },
            plan=pick_lists.plan(operation, kpis),
            periods=periods(operation, ends),
        )

    def example(self, days: int | None = None, seed: int = 0) -> Example:
        return example(days or PAPER_DAYS, seed)

    def replications(self, site: HubSite, workload: HubWorkload) -> int:
        """Only handling times and the search are random, and a long file averages both out."""
        return max(1, min(_MOST_REPLICATIONS, _LINES_AN_ALTERNATIVE // max(1, len(workload))))

    def machine_in_words(self, name: str) -> str:
        return "the crew of handlers"

    def advice(self, site: HubSite, ranked: Sequence[Alternative], current: str) -> str | None:
        return advice(site, ranked, current)


SYSTEM = Hub()
