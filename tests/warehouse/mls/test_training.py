"""A tiny surrogate, trained for real."""

import json
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import racktwin
from racktwin.cli import app, training
from racktwin.errors import InputError
from racktwin.warehouse.mls.sequencing.surrogate import FEATURES, shapes, step
from racktwin.warehouse.mls.training.recipe import Recipe
from racktwin.warehouse.mls.training.scores import rank_correlation

SITE = """
kind = "mls"
rack = {aisles = 1, columns = 10, levels = 4}
workload = {skus = 40, orders = 24}
policy = {batch_size = 2, alpha = 1}
sequencing = {model = "surrogate.json", surrogate_scores = 200}
"""


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    (folder / "site.toml").write_text(SITE)
    sizes = [
        "--sets",
        "40",
        "--epochs",
        "40",
        "--hidden",
        "4",
        "--set",
        "sequencing.wave_orders=10",
        "--workers",
        "1",
    ]
    done = CliRunner().invoke(app, ["train", str(folder), *sizes, "--json"], catch_exceptions=False)
    return folder, json.loads(done.stdout)


@pytest.mark.xdist_group("surrogate")
class TestATrainedModel:
    def test_it_predicts_and_ranks_unseen_orders(self, trained):
        _, figures = trained
        assert (figures["runs"], figures["held_out_sets"], figures["format"]) == (320, 8, 1)
        assert figures["mape"] < figures["mape_of_lines_alone"]
        assert figures["rank_correlation"] > 0.3

    def test_it_is_used_without_the_extra(self, trained, monkeypatch):
        for name in ("jax", "optax"):
            monkeypatch.setitem(sys.modules, name, None)
        result = racktwin.recommend(trained[0], replications=2, workers=1)
        assert result.recommended == "optimised"
        assert "the swarm on the surrogate" in result.run.notes[-1]
        with pytest.raises(InputError, match="'surrogate' extra"):
            training.train(trained[0], Recipe())

    def test_it_is_tied_to_its_site(self, trained):
        with pytest.raises(InputError, match=r"machine\.capacity = '2', and this one has '1'"):
            racktwin.simulate(trained[0], settings={"machine.capacity": 1})

    @pytest.mark.parametrize(
        ("change", "message"),
        [({"format": 2}, "Upgrade it"), ({"hidden": 5}, "damaged"), ({"kind": "other"}, "not a surrogate")],
    )
    def test_a_bad_file_is_refused(self, trained, tmp_path, change, message):
        model = json.loads((trained[0] / "surrogate.json").read_text())
        (tmp_path / "bad.json").write_text(json.dumps(model | change))
        with pytest.raises(InputError, match=message):
            racktwin.simulate(trained[0], settings={"sequencing.model": str(tmp_path / "bad.json")})


@pytest.mark.parametrize(
    ("cell", "hidden"),
    [
        ("rnn", np.tanh(1.5)),
        ("gru", 0.5 + (np.tanh(1 + 0.5 * (gate := 1 / (1 + np.exp(-1.5)))) - 0.5) * gate),
        ("lstm", gate * np.tanh(gate * 2 + gate * np.tanh(1.5))),
    ],
)
def test_each_cell_follows_its_equations(cell, hidden):
    weights = {name: np.ones(shape) for name, shape in shapes(cell, 1).items()}
    state = np.array([[0.5]]), np.array([[2.0]])
    _, added = step(np, cell, weights, state, np.zeros((1, FEATURES)))
    assert added == pytest.approx([hidden + 1])


def test_the_rank_correlation_ignores_differences_between_sets():
    simulated = np.array([[1.0, 2, 3], [101, 102, 103]])
    assert rank_correlation(simulated[:, ::-1], simulated) == -1
    assert rank_correlation(np.array([[2.0] * 3, [102] * 3]), simulated) == 0


@pytest.mark.parametrize(
    ("recipe", "message"), [({"cell": "cnn"}, "rnn, lstm, gru"), ({"sets": 10**9}, "10 to 20,000")]
)
def test_a_bad_recipe_is_refused(recipe, message):
    with pytest.raises(InputError, match=message):
        Recipe(**recipe)


def test_only_this_kind_has_a_surrogate(example):
    with pytest.raises(InputError, match="only an mls site"):
        training.train(example, Recipe())
