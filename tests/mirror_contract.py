"""What the live twin relies on in every kind that reports its tasks."""

import json
from collections import Counter

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.files.tables import read_table
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.table import Table


def check_mirror(kind, folder, lines=60):
    system = system_for(kind)
    mirror, file = system.mirror, SiteFile.read(racktwin.example(kind, folder))
    site = file.site()
    orders = read_table(file.data_path(site.data.orders), system.order_columns, site).rows()[:lines]
    counted = read_table(file.data_path(site.data.inventory), system.inventory_columns, site)
    shapes = {shape.name: shape for shape in mirror.drawing(site)}
    assert len(shapes) <= 2000

    def workload(rows, stock):
        inventory = mirror.inventory(site, counted.rows(), {key: n for key, n in stock.items() if n})
        return system.workload(site, Table.of("orders", rows), Table.of("inventory", inventory))

    stock = Counter(mirror.stock(site, counted))
    for wave in (orders[: lines // 2], orders[lines // 2 :]):
        played = mirror.play(site, workload(wave, stock), (0, 0))
        tasks = sorted(played.tasks, key=lambda task: task.end_s)
        for number, task in enumerate(tasks):
            assert shapes[task.machine].role == "machine"
            assert not task.at or task.at in shapes
            assert task.start_s <= task.end_s
            for sku, quantity, source, target in task.moves:
                for place, change in ((source, -quantity), (target, quantity)):
                    if place:
                        assert mirror.shape_of(site, place) in shapes
                        stock[place, sku] += change
                        assert stock[place, sku] >= 0
            if number % max(1, len(tasks) // 4) == 0:
                # The twin plans from any moment, with loads in mid-flight.
                assert system.simulate(site, workload(wave[-3:], stock), (0, 0), detail=False).kpis["orders"]
        assert +stock == played.stock
        finished = [line for task in tasks if task.finishes for line in task.lines]
        assert sorted(finished) == list(range(len(wave)))
        assert set(mirror.handling) <= {task.activity for task in tasks}
    for activity, key in mirror.handling.items():
        slower = site.with_setting(key, 2 * site.setting(key))
        tasks = mirror.play(slower, workload(orders, mirror.stock(site, counted)), (0, 0)).tasks
        times = [(task.end_s - task.start_s) / task.units for task in tasks if task.activity == activity]
        assert abs(sum(times) / len(times) / slower.setting(key) - 1) < 0.15
    decision = mirror.decision(site)
    for name in decision.alternatives:
        chosen = decision.applied(site, name)
        assert mirror.decision(chosen).in_use(chosen) == name
        run = system.simulate(chosen, workload(orders, mirror.stock(site, counted)), (0, 0), detail=True)
        assert all(objective.kpi in run.kpis for objective in decision.objectives)
        _, obeyed = mirror.obeying(chosen, orders, json.loads(json.dumps(run.plan)))
        assert sorted(map(id, obeyed)) == sorted(map(id, orders))
