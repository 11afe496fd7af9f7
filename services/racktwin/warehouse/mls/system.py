"""The multi-level shuttle in the vocabulary that all systems share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from types import MappingProxyType

from racktwin.warehouse.mls.canonical import canonical
from racktwin.warehouse.mls.columns import INVENTORY_COLUMNS, ORDER_COLUMNS
from racktwin.warehouse.mls.decision import PLAN_KEY, SEQUENCING
from racktwin.warehouse.mls.details import heatmap_of, progress_of, sequence_table, unserved_of
from racktwin.warehouse.mls.example import example
from racktwin.warehouse.mls.kpis import Plant, kpis_of, periods
from racktwin.warehouse.mls.mirror import MlsMirror
from racktwin.warehouse.mls.picked import picked
from racktwin.warehouse.mls.plant.outcome import records_of
from racktwin.warehouse.mls.plant.shift import Shift
from racktwin.warehouse.mls.rows import workload_from
from racktwin.warehouse.mls.sequencing.race import replications_for
from racktwin.warehouse.mls.sequencing.surrogate import Surrogate
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.starter import starter
from racktwin.warehouse.mls.workload import MlsWorkload
from racktwin.warehouse.tables.order_lines import LINE_ID
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.results import Alternative
from racktwin.warehouse.vocabulary.run import Detail, Run
from racktwin.warehouse.vocabulary.starter import Entry
from racktwin.warehouse.vocabulary.system import Example, System
from racktwin.warehouse.vocabulary.table import Table, Tables

_THESIS_KPIS = {
    "throughput_per_h": "Tasks an hour",
    "cycle_time_s": "Cycle time a task (s)",
    "energy_per_task_j": "Energy a task (J)",
}
_SHIFT = "A shift has random storages and retrievals, each counted as an order, and no sequence to choose."


class Mls(System[MlsSite, MlsWorkload]):
    site_type = MlsSite
    order_columns = ORDER_COLUMNS
    inventory_columns = INVENTORY_COLUMNS
    read_with = MappingProxyType(
        {"rack": True, "totes": {"mix"}, "workload": {"mode", "ignore_positions", "fill"}}
    )
    headline = MappingProxyType(
        {
            "orders": "Orders",
            "lines": "Lines picked",
            "working_days": "Working days",
            "makespan_s": "Working time in all (s)",
            "lead_time_s": "Mean order lead time (s)",
            "lines_per_h": "Lines a working hour",
            "tasks": "Tasks (totes stored or retrieved)",
            **_THESIS_KPIS,
            "relocations": "Totes moved out of the way",
            "bottleneck": "Bottleneck",
        }
    )
    sweep_kpis = MappingProxyType(_THESIS_KPIS)
    way = "tasks"
    mirror = MlsMirror()

    def decision(self, site: MlsSite) -> Decision:
        return SEQUENCING

    def needs_orders(self, site: MlsSite) -> bool:
        return False

    def with_files(self, site: MlsSite, read: Callable[[str], bytes]) -> MlsSite:
        if not (name := site.sequencing.model) or site.sequencing.method not in ("auto", "surrogate"):
            return site
        model = Surrogate.parse(read(name), name)
        model.check_site(site.physical_keys(), name)
        return site.with_surrogate(model)

    def starter(self, site: MlsSite, tables: Tables) -> list[Entry]:
        return starter(site, tables)

    def workload(self, site: MlsSite, orders: Table | None, inventory: Table | None) -> MlsWorkload:
        workload = workload_from(site, orders, inventory)
        if orders is not None and LINE_ID in orders.columns:
            # All that waits is released now, so only the rows still tell which order came first.
            return workload
        return canonical(workload)

    def replications(self, site: MlsSite, workload: MlsWorkload) -> int:
        return replications_for(len(workload))

    def simulate(self, site: MlsSite, workload: MlsWorkload, seed: Sequence[int], *, detail: Detail) -> Run:
        if site.workload.mode == "shift":
            return _run_of(Shift(site, " ".join(map(str, seed))), [*workload.notes, _SHIFT], "Tasks", detail)
        done = picked(site, workload, seed)
        run = _run_of(done.plant, done.work.notes + done.sequenced.notes, "Orders", detail)
        run = replace(run, periods=periods(done.plant, done.work.orders))
        if site.policy.sequence == "arrival":
            return run
        plan = {PLAN_KEY: [done.work.orders[index].key for index in done.sequenced.sequence]}
        return replace(run, plan=plan, tables={"Order sequence": sequence_table(done)} if detail else {})

    def machine_in_words(self, name: str) -> str:
        return name.replace("shuttle-", "the shuttle of aisle ").replace("station-", "picking station ")

    def advice(self, site: MlsSite, ranked: Sequence[Alternative], current: str) -> str | None:
        best, other = (one.kpis for one in ranked)
        if best != other or not best["completed"]:
            return None
        if site.workload.mode == "shift":
            return (
                "A shift of random storages and retrievals has no orders to sequence. "
                'To get advice on orders, set workload.mode to "orders".'
            )
        if current != "arrival":
            return "Keep the planned sequence: for these orders it is the same as first come, first served."
        return (
            "Keep the order of arrival: at your weights, no sequence that was tried does better "
            "on working time, energy and order lead time together."
        )

    def example(self, days: int = 1, seed: int = 0) -> Example:
        return example(days, seed)


def _run_of(plant: Plant, notes: list[str], noun: str, detail: Detail) -> Run:
    run = Run(kpis_of(plant), notes=notes)
    if not detail:
        return run
    return replace(
        run,
        unserved=unserved_of(plant.outcomes),
        records=records_of(list(plant.outcomes.values())) if detail is True else [],
        heatmap=heatmap_of(plant),
        plots=[progress_of(plant.outcomes, noun)],
    )


SYSTEM = Mls()
