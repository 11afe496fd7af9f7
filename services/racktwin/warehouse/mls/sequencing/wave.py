"""One wave of orders: the ways to search its sequences, and the simulator's verdict on what they find."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import nsmallest
from itertools import chain, count, islice
from random import Random

import numpy as np

from racktwin.warehouse.mls.sequencing.features import Features
from racktwin.warehouse.mls.sequencing.greedy import HASTES, Greedy
from racktwin.warehouse.mls.sequencing.surrogate import Network
from racktwin.warehouse.mls.sequencing.swarm import Permutation, Score, Scored, swarm
from racktwin.warehouse.mls.sequencing.trial import Trial
from racktwin.warehouse.mls.site import Method

FINALISTS = 4
VERIFYING_RUNS = 4

_PARTICLES: dict[Method, int] = {"swarm": 8, "surrogate": 40}
_HASTES_KEPT = 2


class Wave:
    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.given: Permutation = tuple(range(len(trial.work.orders)))
        self._searched: dict[Permutation, float] = {}

    @cached_property
    def greedy(self) -> Greedy:
        return Greedy(self.trial.site, self.trial.work.orders)

    @cached_property
    def by_haste(self) -> dict[float, float]:
        """The cost of the greedy rule's first try at each haste."""
        sequences = [self.greedy.sequence(0, haste) for haste in HASTES]
        return dict(zip(HASTES, self._by_simulator(sequences), strict=True))

    def shuffled(self, random: Random) -> Permutation:
        return tuple(random.sample(self.given, len(self.given)))

    def search(self, method: Method) -> Iterator[Scored]:
        """Scored sequences, a few at a time, for as long as the caller's budget lasts."""
        random = Random(f"{method} {self.trial.seed}")
        if method in _PARTICLES:
            return self.swarm(method, random)
        if method == "random":
            return (self._scored([self.shuffled(random)]) for _ in count())
        firsts = [self.greedy.sequence(0, haste) for haste in HASTES]
        others = islice(self._greedy_tries(1), max(len(HASTES), len(self.given) - len(HASTES)))
        return map(self._scored, chain([firsts], ([sequence] for sequence in others)))

    def swarm(self, method: Method, random: Random, *, from_greedy: bool = True) -> Iterator[Scored]:
        """It starts from the greedy rule's tries, and at random once those run out."""
        starts = list(dict.fromkeys(islice(self._greedy_tries(0), _PARTICLES[method]))) if from_greedy else []
        starts += [self.shuffled(random) for _ in range(_PARTICLES[method] - len(starts))]
        return swarm(starts, self._by_simulator if method == "swarm" else self._surrogate(), random)

    def verified(self, scored: Scored, runs: int = VERIFYING_RUNS) -> Permutation:
        """The best finalist, or the sequence given if none beats it.

        They run on new random numbers: the best of a search owes part of its score to luck or to a model's error.
        """
        finalists = [sequence for _, sequence in nsmallest(FINALISTS, set(scored))]
        return min(
            dict.fromkeys([self.given, *finalists]),
            key=lambda sequence: sum(self.trial.cost(sequence, "verify", run) for run in range(runs)),
        )

    def _greedy_tries(self, start: int) -> Iterator[Permutation]:
        """From each first order, at the hastes that did best."""
        hastes = sorted(HASTES, key=self.by_haste.__getitem__)[:_HASTES_KEPT]
        return (self.greedy.sequence(first, haste) for first in self.given[start:] for haste in hastes)

    def _scored(self, sequences: Sequence[Permutation]) -> Scored:
        return list(zip(self._by_simulator(sequences), sequences, strict=True))

    def _by_simulator(self, sequences: Sequence[Permutation]) -> list[float]:
        for sequence in sequences:
            if sequence not in self._searched:
                self._searched[sequence] = self.trial.cost(sequence, "search")
        return [self._searched[sequence] for sequence in sequences]

    def _surrogate(self) -> Score:
        """The network knows only the makespan. Energy goes with it, and each order takes its share of it in turn."""
        trial, rates = self.trial, self.trial.rates
        assert trial.site.surrogate is not None
        network, features = Network(trial.site.surrogate), Features(trial.site, trial.work)
        plant, shares = trial.run(self.given, "search"), self.greedy.sizes / self.greedy.sizes.sum()
        per_s = rates.working_s + rates.energy_kj * plant.energy_kj() / max(1, plant.makespan_s())

        def score(sequences: Sequence[Permutation]) -> list[float]:
            mean_open_orders = shares[np.array(sequences)].cumsum(axis=1).sum(axis=1)
            costs = network.makespans_s(features.of(sequences)) * (per_s + rates.order_s * mean_open_orders)
            return list(map(float, costs))

        return score
