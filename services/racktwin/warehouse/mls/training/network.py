"""Fitting the surrogate's weights. Only this module needs the `surrogate` extra."""

from collections.abc import Sequence
from functools import partial
from math import ceil, inf
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax  # type: ignore[import-untyped]

from racktwin.warehouse.mls.sequencing.samples import SEQUENCES, Sample
from racktwin.warehouse.mls.sequencing.surrogate import (
    FEATURES,
    Array,
    Cell,
    State,
    Surrogate,
    Weights,
    shapes,
    step,
)

_SETS_A_STEP = 16
_LEARNING_RATE = 0.01
_VALIDATION = 0.1
_RANKING_WEIGHT = 5
"""How much more an error counts between sequences of the same orders than in their common level."""
_USUAL_ERROR = 0.03


class _Sets(NamedTuple):
    """By order set; the shorter ones padded."""

    features: Array
    present: Array
    makespans: Array

    def pick(self, indices: Array) -> "_Sets":
        return _Sets(*(part[indices] for part in self))


def fit_network(
    samples: Sequence[Sample], cell: Cell, hidden: int, epochs: int, seed: int, site: dict[str, Any]
) -> Surrogate:
    """Keeps the weights of the epoch that did best on a tenth of the samples, which it does not learn from."""
    orders = np.concatenate([sample.features.reshape(-1, FEATURES) for sample in samples])
    means, scales = orders.mean(axis=0), np.maximum(orders.std(axis=0), 1e-3)
    order_s = float(np.median([sample.makespans_s.mean() / sample.features.shape[1] for sample in samples]))
    sets, random = _padded(samples, means, scales, order_s), np.random.default_rng(seed)
    learning = len(samples) - ceil(_VALIDATION * len(samples))
    validation, steps = sets.pick(slice(learning, None)), ceil(learning / _SETS_A_STEP)
    rate = optax.cosine_decay_schedule(_LEARNING_RATE, epochs * steps)
    optimiser = optax.chain(optax.clip_by_global_norm(1), optax.adamw(rate, weight_decay=0.01))
    loss = jax.jit(partial(_loss, cell))

    @jax.jit
    def learn(weights: Weights, state: Any, batch: _Sets) -> Any:
        updates, state = optimiser.update(jax.grad(loss)(weights, batch), state, weights)
        return optax.apply_updates(weights, updates), state

    weights = best = _first_weights(cell, hidden, random)
    state, least = optimiser.init(weights), inf
    for _ in range(epochs):
        # Every step has the same shape, so it is compiled once.
        for indices in np.resize(random.permutation(learning), (steps, _SETS_A_STEP)):
            weights, state = learn(weights, state, sets.pick(indices))
        if (error := float(loss(weights, validation))) < least:
            best, least = weights, error
    return Surrogate(
        cell=cell,
        hidden=hidden,
        site=site,
        feature_means=means.tolist(),
        feature_scales=scales.tolist(),
        order_s=order_s,
        weights={name: np.asarray(values).tolist() for name, values in best.items()},
    )


def _padded(samples: Sequence[Sample], means: Array, scales: Array, order_s: float) -> _Sets:
    longest = max(sample.features.shape[1] for sample in samples)
    features = np.zeros((len(samples), SEQUENCES, longest, FEATURES), np.float32)
    present = np.zeros((len(samples), longest), np.float32)
    for number, sample in enumerate(samples):
        size = sample.features.shape[1]
        features[number, :, :size], present[number, :size] = (sample.features - means) / scales, 1
    return _Sets(
        features, present, np.array([sample.makespans_s / order_s for sample in samples], np.float32)
    )


def _first_weights(cell: Cell, hidden: int, random: np.random.Generator) -> Weights:
    """To begin with, every order takes the usual time."""
    weights = {
        name: random.normal(0, 0.5 / shape[0] ** 0.5 if name in ("input", "recurrent") else 0, shape)
        for name, shape in shapes(cell, hidden).items()
    }
    weights["offset"] += 1
    return {name: values.astype(np.float32) for name, values in weights.items()}


def _loss(cell: Cell, weights: Weights, sets: _Sets) -> Array:
    def one_order(state: State, order: Array) -> tuple[State, Array]:
        return step(jnp, cell, weights, state, order)

    count, _, longest, _ = sets.features.shape
    blank = jnp.zeros((count * SEQUENCES, len(weights["readout"])))
    _, added = jax.lax.scan(
        one_order, (blank, blank), sets.features.reshape(-1, longest, FEATURES).swapaxes(0, 1)
    )
    predicted = (added.T.reshape(count, SEQUENCES, longest) * sets.present[:, None]).sum(axis=2)
    errors = (predicted - sets.makespans) / sets.makespans.mean(axis=1, keepdims=True) / _USUAL_ERROR
    level = errors.mean(axis=1, keepdims=True)
    return optax.huber_loss(level).mean() + _RANKING_WEIGHT * optax.huber_loss(errors - level).mean()
