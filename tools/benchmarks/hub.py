"""The hub's speed, with bare SimPy timeouts in the same run. Method: docs/benchmarks.md."""

import argparse
import tempfile
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import cast

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.simulation.jobs import Job
from racktwin.warehouse.demand.cycles import Cycles
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.workload import HubWorkload
from tools.benchmarks.simulation import BASELINE_TIMEOUTS, ROUNDS, bare_timeouts, seconds
from tools.studies.hub import MODES, first_days
from tools.targets import Targets

_CYCLES_TIMED = 10


def one_cycle_s(path: Path, orders: Path | None) -> float:
    """The slowest of the cycles with the most lines, each planned alone: from its lines to its pick lists."""
    file = SiteFile.read(path)
    site = cast(HubSite, file.site())
    workload, cycles = cast(HubWorkload, file.workload(site, orders)), Cycles(site.policy.cycle_min * 60)
    every = [list(lines) for _, lines in groupby(workload.lines, lambda line: cycles.at(line.time_s))]
    busiest = sorted(every, key=len)[-_CYCLES_TIMED:]
    return max(seconds(Job(site, replace(workload, lines=lines), 0, detail=True).run) for lines in busiest)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order-lines", type=Path, help="a folder with a real orders.csv")
    arguments, targets = parser.parse_args(), Targets()
    baseline = min(seconds(bare_timeouts) for _ in range(ROUNDS))
    targets.show(f"{BASELINE_TIMEOUTS:,} bare timeouts", baseline, "s")

    def judge(name: str, elapsed: float, limit: float) -> None:
        targets.at_most(name, elapsed, limit, "s")
        targets.show("  over the bare timeouts", elapsed / baseline)

    with tempfile.TemporaryDirectory() as folder:
        site = racktwin.example("hub", folder)
        judge("One cycle of the example", one_cycle_s(site, None), 2)
        for mode in MODES:
            judge(
                f"20 days, {mode}",
                seconds(partial(racktwin.simulate, site, settings={"policy.mode": mode})),
                120,
            )
        if arguments.order_lines:
            orders, _ = first_days(arguments.order_lines / "orders.csv", Path(folder))
            judge("One cycle of real order lines", one_cycle_s(site, orders), 2)
            judge(
                "20 days of real order lines", seconds(partial(racktwin.simulate, site, orders=orders)), 120
            )
    targets.exit()


if __name__ == "__main__":
    main()
