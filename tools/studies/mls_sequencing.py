"""Ways to sequence orders at equal CPU time, and the three surrogates. Method and figures: docs/papers/mls.md."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random
from statistics import fmean
from time import process_time
from typing import get_args

import numpy as np

from racktwin.recommendation.evidence import Sample, estimate
from racktwin.simulation.pool import run_jobs
from racktwin.warehouse.mls.sequencing.optimiser import method_for
from racktwin.warehouse.mls.sequencing.samples import SHUFFLED
from racktwin.warehouse.mls.sequencing.surrogate import Cell, Surrogate
from racktwin.warehouse.mls.sequencing.swarm import Permutation, Scored
from racktwin.warehouse.mls.sequencing.trial import Trial
from racktwin.warehouse.mls.sequencing.wave import Wave
from racktwin.warehouse.mls.site import Method, MlsSite
from racktwin.warehouse.mls.training.recipe import Recipe, fitted, held_out_count, samples_for
from racktwin.warehouse.mls.training.scores import rank_correlation
from racktwin.warehouse.mls.workload import MlsWorkload
from tools.targets import Targets

SITE = MlsSite.model_validate({"weights": {"lead_time": 0}})
"""The thesis's problem: the makespan alone."""
JUDGING_RUNS = 10


def wave_of(site: MlsSite, orders: int, seed: int) -> Wave:
    return Wave(Trial.of(site.with_setting("workload.orders", orders), MlsWorkload(), seed))


def judge_of(site: MlsSite, orders: int, seed: int) -> Wave:
    """The same orders on other stock."""
    trial = wave_of(site, orders, seed).trial
    return Wave(replace(trial, drawn=lambda stock: trial.drawn(-stock)))


def surrogates(recipe: Recipe, targets: Targets) -> Surrogate:
    """All three from the same samples. Returns the GRU."""
    began = process_time()
    samples, models = samples_for(SITE, MlsWorkload(), recipe, partial(run_jobs, workers=1)), {}
    targets.show(
        f"{recipe.sets} order sets, {held_out_count(recipe.sets)} held out", process_time() - began, "CPU s"
    )
    for cell in get_args(Cell):
        began = process_time()
        models[cell] = fitted(SITE, samples, replace(recipe, cell=cell))
        targets.show(f"{cell}: training", process_time() - began, "CPU s")
        for name, value in models[cell].held_out.items():
            targets.show(f"{cell}: {name}", (value or 0) * (100 if "mape" in name else 1))
    targets.at_most("The GRU's held-out MAPE", 100 * (models["gru"].held_out["mape"] or 1), 3, "%")
    return models["gru"]


def noise(sets: int, targets: Targets) -> None:
    """How well one run of the simulator ranks random sequences for another."""
    runs = []
    for seed in range(sets):
        random = Random(seed)
        wave = wave_of(SITE, random.randint(10, 50), seed)
        sequences = [wave.shuffled(random) for _ in range(SHUFFLED)]
        runs.append([[wave.trial.cost(one, purpose) for one in sequences] for purpose in "ab"])
    first, second = np.array(runs).swapaxes(0, 1)
    targets.show(
        "The simulator against itself: rank_correlation_shuffled", rank_correlation(first, second) or 0
    )


def found(wave: Wave, search: Iterator[Scored], budget_s: float) -> tuple[Permutation, int]:
    """The verified answer, and how many scores the time allowed."""
    scored: Scored = []
    until = process_time() + budget_s
    for generation in search:
        scored += generation
        if process_time() > until:
            break
    return wave.verified(scored), len(scored)


def answers(site: MlsSite, size: int, seed: int, budget_s: float) -> Iterator[tuple[str, Permutation, int]]:
    """Each search has a wave of its own, so none profits from another's runs."""
    yield "greedy rule, once", wave_of(site, size, seed).greedy.sequence(), 0
    methods: tuple[Method, ...] = ("random", "greedy", "swarm", "surrogate")
    for method in methods:
        wave = wave_of(site, size, seed)
        yield method, *found(wave, wave.search(method), budget_s)
    for method in methods[2:]:
        wave, random = wave_of(site, size, seed), Random(seed)
        search = wave.swarm(method, random, from_greedy=False)
        yield f"{method}, from random starts", *found(wave, search, budget_s)


def compare(site: MlsSite, sizes: list[int], sets: int, budget_s: float, targets: Targets) -> None:
    """Judged on random numbers that neither the search nor its verification has seen."""
    for size in sizes:
        gains, scores, arrivals_s = defaultdict(list), defaultdict(list), []
        for seed in range(sets):
            judge = judge_of(site, size, seed)
            arrivals_s.append(judged_s(judge, judge.given))
            for name, sequence, count in answers(site, size, seed, budget_s):
                gains[name].append(100 * (1 - judged_s(judge, sequence) / arrivals_s[-1]))
                scores[name].append(count)
        targets.show(f"{size} orders, in order of arrival", fmean(arrivals_s), "s")
        for name, values in gains.items():
            gain = estimate(Sample.of(values))
            lead = estimate(Sample.of(values).minus(Sample.of(gains["swarm"])))
            margins = [
                (one.high or 0) - (one.mean or 0) if one.high is not None else 0 for one in (gain, lead)
            ]
            print(
                f"  {name:<32}{gain.mean:5.1f} +- {margins[0]:.1f}% off; against the swarm {lead.mean:+5.1f} "
                f"+- {margins[1]:.1f}; {fmean(scores[name]):,.0f} scores"
            )
        for name in dict.fromkeys((method_for(SITE, size), method_for(site, size))):
            targets.at_least(f"{size} orders, by default: {name}", fmean(gains[name]), 10, "% off")


def judged_s(wave: Wave, sequence: Permutation) -> float:
    return fmean(wave.trial.cost(sequence, "judge", run) for run in range(JUDGING_RUNS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--training-sets", type=int, default=Recipe().sets)
    parser.add_argument("--gru", type=Path, help="where to keep the GRU; if it is there, nothing is trained")
    parser.add_argument("--orders", type=int, nargs="*", default=[10, 30, 50], help="the sizes to compare on")
    parser.add_argument("--sets", type=int, default=10, help="order sets of each size")
    parser.add_argument("--budget-s", type=float, default=2, help="CPU time of each search")
    arguments, targets = parser.parse_args(), Targets()
    if arguments.gru and arguments.gru.exists():
        model = Surrogate.parse(arguments.gru.read_bytes(), str(arguments.gru))
    else:
        model = surrogates(Recipe(sets=arguments.training_sets), targets)
        noise(held_out_count(arguments.training_sets), targets)
        if arguments.gru:
            arguments.gru.write_text(model.model_dump_json())
    compare(SITE.with_surrogate(model), arguments.orders, arguments.sets, arguments.budget_s, targets)
    targets.exit()


if __name__ == "__main__":
    main()
