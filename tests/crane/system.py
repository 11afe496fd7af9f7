"""What `simulate`, `recommend` and the reports ask of it."""

from dataclasses import dataclass
from random import Random
from types import MappingProxyType

from racktwin.warehouse.figures.kpis import mean, percentile
from racktwin.warehouse.tables.columns import LINE_COLUMNS, ON_HAND, SKU
from racktwin.warehouse.tables.order_lines import lines_of
from racktwin.warehouse.vocabulary.run import Run
from racktwin.warehouse.vocabulary.system import Example, System
from racktwin.warehouse.vocabulary.table import Column
from tests.crane.mirror import CraneMirror
from tests.crane.site import DECISION, CraneSite

SITE = """kind = "crane"
name = "one-crane"

[data]
orders = "orders.csv"
inventory = "inventory.csv"

[control]
topic = "racktwin/one-crane/command"
"""


@dataclass(frozen=True)
class Orders:
    lines: list
    stock: dict
    notes: list

    def __len__(self):
        return len(self.lines)


class CraneSystem(System):
    site_type = CraneSite
    order_columns = LINE_COLUMNS
    inventory_columns = (SKU, ON_HAND, Column("bin", "whole", required=True, minimum=1))
    read_with = MappingProxyType({"rack": True})
    headline = MappingProxyType({"orders": "Lines", "cycle_time_s": "Cycle time (s)"})
    way = "tasks"
    mirror = CraneMirror()

    def decision(self, site):
        return DECISION

    def workload(self, site, orders, inventory):
        stock = self.mirror.stock(site, inventory) if inventory else {}
        lines = lines_of(orders, [sku for _, sku in stock])
        return Orders(lines.lines, stock, lines.notes)

    def simulate(self, site, workload, seed, *, detail):
        released_s = {line.row: line.time_s for line in workload.lines}
        picks = [task for task in self.mirror.play(site, workload, seed).tasks if task.finishes]
        cycles_s = [task.end_s - released_s[task.lines[0]] for task in picks]
        unserved = len(workload) - len(picks)
        counts = {"orders": len(workload), "completed": len(picks), "unserved": unserved}
        causes = {"unserved_cause": "missing_stock" if unserved else None, "bottleneck": "crane"}
        times = {"cycle_time_s": mean(cycles_s), "cycle_time_p95_s": percentile(cycles_s, 95)}
        return Run(counts | causes | times, notes=workload.notes)

    def example(self, days=1, seed=0):
        """Ten lines every ten minutes, from 08:00."""
        random, skus = Random(seed), [f"SKU-{number}" for number in range(1, 41)]
        times = [day * 86_400 + 28_800 + line // 10 * 600 for day in range(days) for line in range(200)]
        orders = [
            {"time": time, "order": n, "sku": random.choice(skus), "quantity": 1}
            for n, time in enumerate(times, 1)
        ]
        stock = [{"sku": sku, "quantity": 100 * days, "bin": n} for n, sku in enumerate(skus, 1)]
        return Example(SITE, {"orders.csv": orders, "inventory.csv": stock})


SYSTEM = CraneSystem()
