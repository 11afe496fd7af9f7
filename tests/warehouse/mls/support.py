"""Small sites, orders and totes for tests."""

from racktwin.recommendation.ranking import rank
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.vocabulary.table import Table

SMALL = {
    "rack": {"aisles": 1, "columns": 10, "levels": 4},
    "machine": {"variation": 0},
    "stations": {"variation": 0},
    "workload": {"skus": 30, "orders": 8},
    "sequencing": {"simulated_lines": 1000, "surrogate_scores": 80},
}


def site(**sections):
    """One short aisle, with constant times and a short search."""
    return MlsSite.model_validate(
        SMALL | {name: SMALL.get(name, {}) | keys for name, keys in sections.items()}
    )


def order(name, skus, time=0, **rest):
    return [{"time": time, "order": name, "sku": sku, **rest} for sku in skus]


def tote(sku, position, **rest):
    return {"sku": sku, "position": position, **rest}


def workload(chosen, lines=None, inventory=None):
    tables = [
        None if rows is None else Table.of(name, rows)
        for name, rows in (("orders", lines), ("stock", inventory))
    ]
    return SYSTEM.workload(chosen, *tables)


def run(chosen, lines=None, inventory=None, seed=0):
    return SYSTEM.simulate(chosen, workload(chosen, lines, inventory), (seed, 0), detail=True)


def play(chosen, lines, inventory):
    return SYSTEM.mirror.play(chosen, workload(chosen, lines, inventory), (0, 0))


def reasons(result):
    return {one["order"]: one["reason"] for one in result.unserved}


def cost(chosen, kpis, decision=None):
    objectives = (decision or SYSTEM.decision(chosen)).objectives
    return sum(chosen.setting(one.weight_key) * kpis[one.kpi] for one in objectives)


def advised(chosen, work, seed=0, replications=3):
    decision = SYSTEM.decision(chosen)
    runs = {
        name: [
            SYSTEM.simulate(decision.applied(chosen, name), work, (seed, number), detail=False)
            for number in range(replications)
        ]
        for name in decision.alternatives
    }
    return rank(chosen, runs, seed)
