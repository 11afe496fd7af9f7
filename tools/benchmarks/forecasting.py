"""600 ANFIS models trained as one array, against one after another. Method: docs/benchmarks.md."""

import time

import numpy as np

from racktwin.warehouse.demand.anfis import train
from racktwin.warehouse.demand.methods import features
from tools.targets import Targets

MODELS, CYCLES = 600, 480


def main() -> None:
    demand = np.random.default_rng(0).poisson(4, (MODELS, CYCLES)).astype(float)
    scaled = (demand - demand.mean(axis=1, keepdims=True)) / demand.std(axis=1, keepdims=True)
    inputs, wanted, targets = features(scaled[:, :-1]), scaled[:, 3:], Targets()
    start = time.perf_counter()
    train(inputs, wanted)
    together_s, start = time.perf_counter() - start, time.perf_counter()
    for model in range(MODELS):
        train(inputs[model : model + 1], wanted[model : model + 1])
    targets.at_most(f"{MODELS} ANFIS models on {CYCLES} cycles", together_s, 5, "s")
    targets.at_least("Times faster than one after another", (time.perf_counter() - start) / together_s, 1)
    targets.exit()


if __name__ == "__main__":
    main()
