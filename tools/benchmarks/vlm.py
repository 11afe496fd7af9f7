"""The vertical lift module's speed, with bare SimPy timeouts in the same run. Method: docs/benchmarks.md."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import racktwin
from tools.benchmarks.simulation import BASELINE_TIMEOUTS, ROUNDS, bare_timeouts, seconds
from tools.targets import Targets


def generated_lines(site: Path, targets: Targets) -> None:
    """The whole of `racktwin.simulate`: the site file, the run, the closed forms and a record a line."""

    def run(lines: int, sequenced: bool) -> None:
        settings = {"workload.lines": lines, "policy.sequenced": sequenced, "picker.pick_time_s": 20}
        racktwin.simulate(site, settings=settings)

    works = (
        bare_timeouts,
        partial(run, 10_000, False),
        partial(run, 10_000, True),
        partial(run, 100_000, False),
    )
    rounds = [[seconds(work) for work in works] for _ in range(ROUNDS)]
    baseline, listed, sequenced, tenfold = (min(times) for times in zip(*rounds, strict=True))
    targets.show(f"{BASELINE_TIMEOUTS:,} bare timeouts", baseline, "s")
    targets.at_most("10,000 lines", listed, 0.3, "s")
    targets.at_most("10,000 lines, sequenced", sequenced, 0.3, "s")
    targets.at_most("10,000 lines over the bare timeouts", listed / baseline, 1)
    targets.at_most("100,000 lines over 10,000", tenfold / listed, 12)


def real_lines(site: Path, orders: Path, targets: Targets) -> None:
    targets.show("Real order lines, simulate", seconds(lambda: racktwin.simulate(site, orders=orders)), "s")
    elapsed = seconds(lambda: racktwin.recommend(site, orders=orders, workers=2))
    targets.show("Real order lines, recommend on two workers", elapsed, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order-lines", type=Path, help="a folder with a real orders.csv")
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory() as folder:
        site = racktwin.example("vlm", folder)
        generated_lines(site, targets)
        if arguments.order_lines:
            real_lines(site, arguments.order_lines / "orders.csv", targets)
    targets.exit()


if __name__ == "__main__":
    main()
