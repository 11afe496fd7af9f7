"""The vertical lift module in the vocabulary that all systems share."""

from collections.abc import Callable, Sequence
from types import MappingProxyType

from racktwin.warehouse.tables.columns import LINE_COLUMNS
from racktwin.warehouse.vlm.advice import advice, with_payback
from racktwin.warehouse.vlm.canonical import canonical
from racktwin.warehouse.vlm.columns import INVENTORY_COLUMNS
from racktwin.warehouse.vlm.decisions import slotting_decision
from racktwin.warehouse.vlm.details import plan_of, plots_of, records_of, tables_of
from racktwin.warehouse.vlm.example import example, outgrows_the_sample
from racktwin.warehouse.vlm.generated import generated_from
from racktwin.warehouse.vlm.kpis import closed_form_notes, kpis_of, periods
from racktwin.warehouse.vlm.mirror import VlmMirror
from racktwin.warehouse.vlm.outcome import outcome_of
from racktwin.warehouse.vlm.rows import listed_from
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.starter import starter
from racktwin.warehouse.vlm.workload import Listed, VlmWorkload
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Detail, Kpis, Run
from racktwin.warehouse.vocabulary.starter import Entry
from racktwin.warehouse.vocabulary.system import Example, System
from racktwin.warehouse.vocabulary.table import Table, Tables


class Vlm(System[VlmSite, VlmWorkload]):
    site_type = VlmSite
    order_columns = LINE_COLUMNS
    inventory_columns = INVENTORY_COLUMNS
    read_with = MappingProxyType({"rack": {"trays", "tray_capacity"}, "workload": True})
    headline = MappingProxyType(
        {
            "orders": "Orders",
            "lines": "Lines",
            "cycle_time_s": "Cycle time a line (s)",
            "analytical_cycle_time_s": "The same in closed form (s)",
            "lines_per_h": "Lines a working hour",
            "trays_per_line": "Trays a line",
            "crane_utilisation": "Crane utilisation",
            "picker_utilisation": "Picker utilisation",
            "bottleneck": "Bottleneck",
        }
    )
    way = "tasks"
    mirror = VlmMirror()

    def decision(self, site: VlmSite) -> Decision:
        return slotting_decision(site)

    def needs_orders(self, site: VlmSite) -> bool:
        return False

    def with_files(self, site: VlmSite, read: Callable[[str], bytes]) -> VlmSite:
        """The site's own order file gives way to generated lines. Rows that a caller hands over never do."""
        if site.workload.asks_for_generated_lines or outgrows_the_sample(site, read):
            return site.with_setting("data.orders", None)
        return site

    def starter(self, site: VlmSite, tables: Tables) -> list[Entry]:
        return starter(site, tables)

    def workload(self, site: VlmSite, orders: Table | None, inventory: Table | None) -> VlmWorkload:
        return generated_from(site) if orders is None else listed_from(site, orders, inventory)

    def simulate(self, site: VlmSite, workload: VlmWorkload, seed: Sequence[int], *, detail: Detail) -> Run:
        if site.slotting.hold_out and isinstance(workload, Listed):
            workload = canonical(workload, keeps_the_listing=not site.policy.sequenced)
        outcome = outcome_of(site, workload, seed)
        kpis = kpis_of(outcome)
        notes = outcome.demand.notes + closed_form_notes(outcome, kpis)
        if not detail:
            return Run(kpis, notes=notes, periods=periods(outcome))
        return Run(
            kpis,
            notes=notes,
            records=records_of(outcome, workload) if detail is True else [],
            plots=plots_of(outcome, kpis["cycle_time_s"]),
            tables=tables_of(outcome, workload),
            plan=plan_of(outcome, workload),
            periods=periods(outcome),
        )

    def compared(self, site: VlmSite, means: dict[str, Kpis], current: str) -> dict[str, Kpis]:
        return with_payback(site, means)

    def advice(self, site: VlmSite, ranked: Sequence[Alternative], current: str) -> str:
        return advice(site, self.decision(site), ranked, current)

    def example(self, days: int = 1, seed: int = 0) -> Example:
        return example(days, seed)


SYSTEM = Vlm()
