"""The simulator's speed, against bare SimPy timeouts in the same run. Method: docs/benchmarks.md."""

import argparse
import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator
from pathlib import Path

import simpy

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.simulation.jobs import Job
from tools.targets import Targets

BASELINE_TIMEOUTS = 250_000
ROUNDS = 7


def bare_timeouts() -> None:
    def tick(env: simpy.Environment) -> Generator[simpy.Event, None, None]:
        for _ in range(BASELINE_TIMEOUTS):
            yield env.timeout(1)

    env = simpy.Environment()
    env.process(tick(env))
    env.run()


def seconds(work: Callable[[], object]) -> float:
    # Each piece of work pays for clearing away its own garbage, and for none of its neighbour's.
    gc.collect()
    start = time.perf_counter()
    work()
    gc.collect(0)
    return time.perf_counter() - start


def run_of(path: Path) -> Callable[[], object]:
    """Booking, simulation and KPIs: what each replication of a recommendation or a sweep costs."""
    file = SiteFile.read(path)
    site = file.site()
    return Job(site, file.workload(site), seed=0).run


def one_day_and_ten(folder: Path, targets: Targets) -> None:
    one = racktwin.example("sbsrs", folder / "one")
    ten = racktwin.example("sbsrs", folder / "ten", days=10)
    works = (bare_timeouts, run_of(one), run_of(ten), lambda: racktwin.simulate(one))
    # Interleaved, and the best round of each, so that a busy moment hits none of them alone.
    rounds = [[seconds(work) for work in works] for _ in range(ROUNDS)]
    baseline, day, days, from_files = (min(times) for times in zip(*rounds, strict=True))
    targets.show(f"{BASELINE_TIMEOUTS:,} bare timeouts", baseline, "s")
    targets.show("One example day", day, "s")
    targets.at_most("One day over the bare timeouts", day / baseline, 1)
    targets.show("The same with reading the files and a record a train", from_files / baseline)
    targets.at_most("Ten days over one day", days / day, 12)


def paper_study(folder: Path, targets: Targets) -> None:
    """Six days, three completion points, eleven sequential shares."""
    site = racktwin.example("sbsrs", folder / "study", days=6)
    header, *rows = (site.parent / "orders.csv").read_text().splitlines()
    days = [f"day{day + 1}.csv" for day in range(6)]
    for day, name in enumerate(days):
        of_the_day = [row for row in rows if int(row.partition(",")[0]) // 86_400 == day]
        (site.parent / name).write_text("\n".join([header, *of_the_day]))
    vary: dict[str, list[object]] = {
        "data.orders": [*days],
        "policy.completion_point": ["ob2", "belt", "sorter"],
        "workload.sequential_share": [step / 10 for step in range(11)],
    }
    elapsed = seconds(lambda: racktwin.sweep(site, vary, workers=2))
    targets.at_most("The paper's 198 runs, on two workers", elapsed, 60, "s")


def pallets(folder: Path, data: Path, targets: Targets) -> None:
    site = racktwin.example("sbsrs", folder / "pallets")
    files = ["--orders", str(data / "orders.csv"), "--inventory", str(data / "inventory.csv")]
    start = time.perf_counter()
    command = [sys.executable, "-m", "racktwin", "simulate", str(site), *files, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        kpis = json.load(process.stdout)["kpis"]
        usage = os.wait4(process.pid, 0)[2]
    targets.at_least("Real pallet moves completed", kpis["completed"], kpis["orders"])
    targets.at_most("Real pallet moves, whole command", time.perf_counter() - start, 30, "s")
    targets.at_most("Real pallet moves, peak memory", usage.ru_maxrss / 1024, 600, "MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pallets", type=Path, help="a folder with a real orders.csv and inventory.csv")
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory() as name:
        one_day_and_ten(Path(name), targets)
        paper_study(Path(name), targets)
        if arguments.pallets:
            pallets(Path(name), arguments.pallets, targets)
    targets.exit()


if __name__ == "__main__":
    main()
