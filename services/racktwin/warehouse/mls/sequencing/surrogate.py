"""A recurrent network that predicts a sequence's makespan, and the file that it is saved in.

The network is written once for any array library: jax trains it, and plain numpy scores with it.
"""

import json
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from racktwin.errors import InputError, quoted, refuse_newer_format
from racktwin.warehouse.vocabulary.section import Section

SURROGATE_FORMAT = 1
FEATURES = 12
MAX_HIDDEN = 256

Cell = Literal["rnn", "lstm", "gru"]
GATES: dict[Cell, int] = {"rnn": 1, "gru": 3, "lstm": 4}

Array = Any
Weights = Mapping[str, Array]
State = tuple[Array, Array]
"""The hidden state, and the memory that only an LSTM uses."""


def shapes(cell: Cell, hidden: int) -> dict[str, tuple[int, int]]:
    width = GATES[cell] * hidden
    return {
        "input": (FEATURES, width),
        "recurrent": (hidden, width),
        "bias": (1, width),
        "readout": (hidden, 1),
        "direct": (FEATURES, 1),
        "offset": (1, 1),
    }


def step(xp: Any, cell: Cell, weights: Weights, state: State, order: Array) -> tuple[State, Array]:
    """One more order of each sequence: the new state, and what the order adds to the makespan."""

    def gate(values: Array) -> Array:
        return 0.5 + 0.5 * xp.tanh(0.5 * values)

    hidden, memory = state
    size = hidden.shape[-1]
    seen, kept = order @ weights["input"] + weights["bias"], hidden @ weights["recurrent"]
    if cell == "rnn":
        hidden = xp.tanh(seen + kept)
    elif cell == "gru":
        gates = gate(seen[:, size:] + kept[:, size:])
        proposal = xp.tanh(seen[:, :size] + gates[:, :size] * kept[:, :size])
        hidden = hidden + gates[:, size:] * (proposal - hidden)
    else:
        gates = gate(seen[:, size:] + kept[:, size:])
        memory = gates[:, :size] * memory + gates[:, size : 2 * size] * xp.tanh(
            seen[:, :size] + kept[:, :size]
        )
        hidden = gates[:, 2 * size :] * xp.tanh(memory)
    return (hidden, memory), (hidden @ weights["readout"] + order @ weights["direct"] + weights["offset"])[
        :, 0
    ]


class Surrogate(Section):
    """Saved as JSON: numbers only, so opening one runs no code."""

    format: int = Field(default=SURROGATE_FORMAT, ge=1)
    kind: Literal["mls-surrogate"] = "mls-surrogate"
    cell: Cell
    hidden: int = Field(ge=1, le=MAX_HIDDEN)
    site: dict[str, Any]
    """The site keys that it was trained with."""
    feature_means: list[float] = Field(min_length=FEATURES, max_length=FEATURES)
    feature_scales: list[float] = Field(min_length=FEATURES, max_length=FEATURES)
    order_s: float = Field(gt=0)
    """The seconds that an output of 1 stands for."""
    weights: dict[str, list[list[float]]]
    held_out: dict[str, float | None] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _fits_its_cell(self) -> Self:
        for name, (rows, columns) in shapes(self.cell, self.hidden).items():
            if [len(row) for row in self.weights.get(name, ())] != [columns] * rows:
                raise ValueError(f"the weights '{name}' are not {rows} by {columns}")
        if min(self.feature_scales) <= 0:
            raise ValueError("a feature's scale is not above 0")
        return self

    @classmethod
    def parse(cls, data: bytes, source: str) -> "Surrogate":
        advice = "racktwin train writes one."
        try:
            content = json.loads(data)
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("kind") != "mls-surrogate":
            raise InputError(f"{source} is not a surrogate model. {advice}")
        refuse_newer_format(source, content.get("format"), SURROGATE_FORMAT)
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"][:2])) or "its content"
            raise InputError(f"{source} is a damaged model ({where}: {first['msg']}). {advice}") from None

    def check_site(self, keys: Mapping[str, object], source: str) -> None:
        """Keys that a later release adds to the site are not held against an older model."""
        for key, trained in self.site.items():
            if keys.get(key, trained) != trained:
                raise InputError(
                    f"{source} was trained for a site with {key} = {quoted(trained)}, and this one has "
                    f"{quoted(keys[key])}. Run racktwin train again, or leave out sequencing.model."
                )


class Network:
    def __init__(self, model: Surrogate) -> None:
        self._model = model
        self._weights = {name: np.array(values, np.float32) for name, values in model.weights.items()}

    def makespans_s(self, features: Array) -> Array:
        """`features` is by sequence, order and feature."""
        model = self._model
        scaled = ((features - model.feature_means) / model.feature_scales).astype(np.float32)
        blank = np.zeros((len(features), model.hidden), np.float32)
        state, total = (blank, blank), np.zeros(len(features))
        for order in scaled.swapaxes(0, 1):
            state, added = step(np, model.cell, self._weights, state, order)
            total += added
        return total * model.order_s
