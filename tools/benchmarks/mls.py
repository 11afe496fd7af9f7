"""The multi-level shuttle's speed, with bare SimPy timeouts in the same run. Method: docs/benchmarks.md."""

import argparse
import tempfile
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

import racktwin
from racktwin.simulation.pool import run_jobs
from racktwin.warehouse.mls.missions.graph import graph_of
from racktwin.warehouse.mls.missions.search import best_missions
from racktwin.warehouse.mls.physics import physics_of
from racktwin.warehouse.mls.training.recipe import Recipe, fitted, samples_for
from racktwin.warehouse.mls.workload import MlsWorkload
from tools.benchmarks.simulation import BASELINE_TIMEOUTS, ROUNDS, bare_timeouts, seconds
from tools.studies.mls_missions import random_batch, site_for_batches
from tools.studies.mls_sequencing import SITE, wave_of
from tools.targets import Targets

BATCHES = 51
GENERATIONS = 25


def order_set(site: Path, baseline_s: float, targets: Targets) -> None:
    """The whole of `racktwin.simulate`, with the reading of its files. The first run builds the status graphs."""
    times = [seconds(lambda: racktwin.simulate(site)) for _ in range(ROUNDS)]
    targets.at_most("50 orders, the first run", times[0], 1, "s")
    targets.at_most("50 orders", min(times), 1, "s")
    targets.show("50 orders over the bare timeouts", min(times) / baseline_s)


def batches(baseline_s: float, targets: Targets) -> None:
    """At alpha 0.5, which takes three passes. No graph is kept from before."""
    graph_of.cache_clear()
    for tasks, width in ((8, None), (16, SITE.policy.beam_width)):
        site = site_for_batches(tasks)
        solve = partial(best_missions, physics_of(site), alpha=0.5, beam_width=width)
        times = [seconds(partial(solve, random_batch(site, seed))) for seed in range(BATCHES)]
        if width:
            targets.show(f"A batch of {tasks} by a beam of {width}, median", 1000 * median(times), "ms")
            continue
        targets.at_most("A batch of 8, median", 1000 * median(times), 100, "ms")
        targets.show("A batch of 8, slowest", 1000 * max(times), "ms")
        targets.show("1,000 median batches over the bare timeouts", 1000 * median(times) / baseline_s)


def surrogate(baseline_s: float, targets: Targets) -> None:
    """A GRU of the usual size, barely trained. The time includes its features and the swarm's own moves."""
    recipe = Recipe(sets=10, epochs=1)
    site = SITE.with_surrogate(
        fitted(SITE, samples_for(SITE, MlsWorkload(), recipe, partial(run_jobs, workers=1)), recipe)
    )
    wave = wave_of(site, 50, 0)
    search = wave.search("surrogate")
    scores = GENERATIONS * len(next(search))
    score_s = min(seconds(lambda: list(islice(search, GENERATIONS))) for _ in range(ROUNDS)) / scores
    run_s = min(seconds(lambda: wave.trial.cost(wave.given, "bench")) for _ in range(ROUNDS))
    targets.at_most("The surrogate, a sequence of 50 orders", 1000 * score_s, 1.5, "ms")
    targets.show("1,000 sequences over the bare timeouts", 1000 * score_s / baseline_s)
    targets.show("The simulator over the surrogate", run_s / score_s)


def real_lines(site: Path, orders: Path, targets: Targets) -> None:
    targets.show("Real order lines, simulate", seconds(lambda: racktwin.simulate(site, orders=orders)), "s")
    elapsed = seconds(lambda: racktwin.recommend(site, orders=orders, workers=2))
    targets.show("Real order lines, recommend on two workers", elapsed, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order-lines", type=Path, help="a folder with a real orders.csv")
    arguments, targets = parser.parse_args(), Targets()
    baseline_s = min(seconds(bare_timeouts) for _ in range(ROUNDS))
    targets.show(f"{BASELINE_TIMEOUTS:,} bare timeouts", baseline_s, "s")
    with tempfile.TemporaryDirectory() as folder:
        site = racktwin.example("mls", folder)
        order_set(site, baseline_s, targets)
        batches(baseline_s, targets)
        surrogate(baseline_s, targets)
        if arguments.order_lines:
            real_lines(site, arguments.order_lines / "orders.csv", targets)
    targets.exit()


if __name__ == "__main__":
    main()
