"""The hub's advice: sharing against fixed caps, the crew's size, and live against offline. See docs/papers/hub.md."""

import argparse
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import groupby, islice
from pathlib import Path
from statistics import fmean
from typing import cast

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.recommendation.ranking import rank
from racktwin.warehouse.demand.cycles import Cycles
from racktwin.warehouse.demand.history import History
from racktwin.warehouse.hub.decision import MODES
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.slotting import as_sku_list
from racktwin.warehouse.hub.system import SYSTEM
from racktwin.warehouse.hub.workload import HubWorkload
from racktwin.warehouse.vocabulary.results import Recommendation
from racktwin.warehouse.vocabulary.table import Table
from tools.studies.hub import first_days
from tools.targets import Targets

_SHOWN = ("distance_per_order_m", "order_delay_min", "trips_per_cycle", "handlers_needed", "overrun_days")
_CAPS = (100, 70, 50, 35)
_JOINT_MODES = ("joint", "joint_lookahead")
_LIVE_CYCLES = 48


def cost(title: str, path: Path, orders: Path | None, settings: Mapping[str, object]) -> float:
    site, kpis = (
        SiteFile.read(path).site(settings),
        racktwin.simulate(path, orders=orders, settings=settings).kpis,
    )
    total: float = sum(site.setting(one.weight_key) * kpis[one.kpi] for one in MODES.objectives)
    print(f"{title:<32}{total:>8.2f}" + "".join(f"{kpis[key]:>22,.2f}" for key in _SHOWN), flush=True)
    return total


def sharing(path: Path, orders: Path | None, targets: Targets) -> None:
    print(f"\n{'':<32}{'cost':>8}" + "".join(f"{key:>22}" for key in _SHOWN))
    shortest = {"policy.sharing": "least_walking"}
    fixed = [cost("least_walking", path, orders, shortest)] + [
        cost(f"least_walking, max_skus = {cap}", path, orders, shortest | {"handlers.max_skus": cap})
        for cap in _CAPS
    ]
    searched = cost("least_cost", path, orders, {})
    for count in (2, 1):
        cost(f"least_cost, handlers.count = {count}", path, orders, {"handlers.count": count})
    targets.at_most("The search's cost over the best fixed cap's", searched / min(fixed), 1)


def live_advice(site: HubSite, workload: HubWorkload) -> Iterator[Recommendation]:
    """Cycle by cycle, from the stock that the site's own mode has left and a forecast from the cycles so far."""
    mirror, cycles, counted = SYSTEM.mirror, Cycles(site.policy.cycle_min * 60), as_sku_list(workload.skus)
    stock = mirror.stock(site, Table.of("the inventory", counted))
    demand = cycles.summed((line.time_s, line.sku, line.quantity) for line in workload.lines)
    forward = [name for name, sku in workload.skus.items() if sku.forward_slot]
    for cycle, lines in groupby(workload.lines, lambda line: cycles.at(line.time_s)):
        forecaster = History(demand, cycles, forward, cycle + 1).learnt(site.forecast.method)
        expected = forecaster.predict((cycle + 1) % cycles.a_day).mean.tolist()
        now = site.with_setting("forecast.demand", dict(zip(forward, expected, strict=True)))
        rows = [
            {"time": one.time_s, "order": one.order, "sku": one.sku, "quantity": one.quantity}
            for one in lines
        ]
        inventory = Table.of("the stock", mirror.inventory(site, counted, stock))
        live = SYSTEM.workload(now, Table.of("the lines", rows), inventory)
        runs = {
            mode: [SYSTEM.simulate(MODES.applied(now, mode), live, (cycle, 0), detail=False)]
            for mode in _JOINT_MODES
        }
        yield rank(now, runs, 0, MODES)
        stock = mirror.play(now, live, (cycle, 0)).stock


def lookahead(path: Path, orders: Path | None, targets: Targets) -> None:
    file = SiteFile.read(path)
    site = cast(HubSite, file.site())
    workload = cast(HubWorkload, file.workload(site, orders))
    runs = {
        mode: [SYSTEM.simulate(MODES.applied(site, mode), workload, (0, 0), detail=False)]
        for mode in _JOINT_MODES
    }
    for mode in _JOINT_MODES:
        chosen = MODES.applied(site, mode)
        offline = rank(chosen, runs, 0, MODES)
        live = list(islice(live_advice(chosen, workload), _LIVE_CYCLES))
        print(
            f"\nRunning {mode}, offline advises {offline.recommended}. The lookahead gains "
            f"{_gain(offline):.2f} an order offline, and {fmean(map(_gain, live)):.2f} live."
        )
        same = Counter(one.recommended for one in live)[offline.recommended]
        targets.at_least("Live cycles that advise the same", 100 * same / len(live), 90, "%")


def _gain(result: Recommendation) -> float:
    costs = {one.name: one.cost or 0 for one in result.alternatives}
    return costs["joint"] - costs["joint_lookahead"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order-lines", type=Path, help="a folder with a real orders.csv")
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory() as folder:
        site = racktwin.example("hub", folder)
        files: dict[str, Path | None] = {"The example": None}
        if arguments.order_lines:
            files["Real order lines"] = first_days(arguments.order_lines / "orders.csv", Path(folder))[0]
        for title, orders in files.items():
            print(f"\n{title}")
            sharing(site, orders, targets)
            lookahead(site, orders, targets)
    targets.exit()


if __name__ == "__main__":
    main()
