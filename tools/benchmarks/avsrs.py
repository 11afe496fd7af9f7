"""The AVS/RS model's speed, with bare SimPy timeouts in the same run. Method: docs/benchmarks.md."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import racktwin
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.system import SYSTEM
from tools.benchmarks.simulation import BASELINE_TIMEOUTS, bare_timeouts, seconds
from tools.targets import Targets

ROUNDS = 3
GENERATED_DAYS = 20
"""About 33,000 moves, like the real log."""


def each_fleet(site: Path, data: Path, targets: Targets) -> None:
    """The whole of `racktwin.simulate`: the files, the run, four more for the capacity, and a record a pallet."""
    decision, unserved = SYSTEM.decision(AvsrsSite()), []

    def run(fleet: str) -> None:
        orders, inventory = data / "orders.csv", data / "inventory.csv"
        result = racktwin.simulate(
            site, orders=orders, inventory=inventory, settings=decision.settings_of(fleet)
        )
        unserved.append(result.kpis["unserved"])

    works = [partial(bare_timeouts), *(partial(run, fleet) for fleet in decision.alternatives)]
    rounds = [[seconds(work) for work in works] for _ in range(ROUNDS)]
    baseline, *runs = (min(times) for times in zip(*rounds, strict=True))
    targets.show(f"{BASELINE_TIMEOUTS:,} bare timeouts", baseline, "s")
    for fleet, elapsed in zip(decision.alternatives, runs, strict=True):
        targets.at_most(f"{data.name}, {fleet}", elapsed, 10, "s")
    targets.show("The slowest over the bare timeouts", max(runs) / baseline)
    targets.at_most("Pallets unserved", max(unserved), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--pallets-small", type=Path, help="a folder with a real orders.csv and inventory.csv"
    )
    real, targets = parser.parse_args().pallets_small, Targets()
    with tempfile.TemporaryDirectory() as folder:
        site = racktwin.example("avsrs", Path(folder, "generated"), days=GENERATED_DAYS)
        each_fleet(site, real or site.parent, targets)
    targets.exit()


if __name__ == "__main__":
    main()
