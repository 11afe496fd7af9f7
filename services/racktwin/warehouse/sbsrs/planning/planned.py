"""A site whose rule has its plan, and that plan as tables of a report."""

from racktwin.warehouse.sbsrs.planning.margin import with_a_table
from racktwin.warehouse.sbsrs.planning.per_shipment import with_a_rule_for_each_truck
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload
from racktwin.warehouse.vocabulary.run import Record

_PLANNERS = {"timed": with_a_table, "per_shipment": with_a_rule_for_each_truck}


def planned(site: SbsrsSite, workload: SbsrsWorkload, seed: int) -> SbsrsSite:
    """The same for every replication of a seed. `workload` has its final labels."""
    planner = _PLANNERS.get(site.policy.completion_point)
    return planner(site, workload, seed) if planner else site


def plan_tables(site: SbsrsSite) -> dict[str, list[Record]]:
    policy = site.policy
    if policy.completion_point == "timed" and (table := policy.release_table):
        rows = [
            {"train ahead": f"aisle {ahead}"}
            | {f"aisle {behind} waits": base_s for behind, base_s in enumerate(row, 1)}
            | {"plus, a tire ahead": table.per_tire_s}
            for ahead, row in enumerate(table.base_s, 1)
        ]
        return {"Release table (s)": rows}
    if policy.completion_point == "per_shipment" and policy.by_shipment:
        trucks = policy.by_shipment.items()
        return {
            "A rule for each truck": [{"shipment": name, "completion_point": one} for name, one in trucks]
        }
    return {}
