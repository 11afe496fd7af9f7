"""The optimised sequence against the simple rules, on an order file. Method and figures: docs/papers/mls.md."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import cast

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.warehouse.engine.clock import DAY_S, ms
from racktwin.warehouse.figures.kpis import averaged
from racktwin.warehouse.mls.canonical import canonical
from racktwin.warehouse.mls.sequencing.rules import simple_rules
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.mls.workload import MlsWorkload
from tools.targets import Targets


def as_daily_waves(workload: MlsWorkload, days: int) -> MlsWorkload:
    orders = [
        one._replace(release_ms=one.release_ms - one.release_ms % ms(DAY_S)) for one in workload.orders or ()
    ]
    kept = sorted({one.release_ms for one in orders})[:days]
    return canonical(replace(workload, orders=[one for one in orders if one.release_ms in kept]))


def cost_of(name: str, site: MlsSite, workload: MlsWorkload, replications: int) -> float:
    kpis = averaged(
        [SYSTEM.simulate(site, workload, (0, one), detail=False).kpis for one in range(replications)]
    )
    objectives = SYSTEM.decision(site).objectives
    figures = "; ".join(f"{one.label} {kpis[one.kpi]:,.0f} {one.unit}" for one in objectives)
    cost: float = sum(site.setting(one.weight_key) * kpis[one.kpi] for one in objectives)
    print(f"{name:<26}{figures}; cost {cost:,.0f}")
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=Path, help="an order file; without one, the example's")
    parser.add_argument("--days", type=int, default=4, help="its first days, each released as one wave")
    parser.add_argument("--lead-time", type=float, default=1, help="its weight")
    parser.add_argument("--replications", type=int, default=3)
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory() as folder:
        file = SiteFile.read(racktwin.example("mls", folder))
        site = cast(
            MlsSite, file.site({"policy.sequence": "optimised", "weights.lead_time": arguments.lead_time})
        )
        workload = as_daily_waves(
            cast(MlsWorkload, file.workload(site, arguments.orders, None)), arguments.days
        )
    orders, costs = workload.orders or [], []
    for sequence, name in simple_rules(site, orders).items():
        following = site.with_setting("sequencing.follow", [orders[index].key for index in sequence])
        costs.append(cost_of(name, following, workload, arguments.replications))
    ours = cost_of("optimised", site, workload, arguments.replications)
    targets.at_most("Its cost over the best rule's", ours / min(costs), 1)
    targets.exit()


if __name__ == "__main__":
    main()
