"""The example through the public calls, and the manual's page."""

import json

import pytest

import racktwin
from tests.test_docs import blocks
from tests.warehouse.avsrs.support import retrieve, run, site


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The example's first 300 pallets."""
    path = racktwin.example("avsrs", tmp_path_factory.mktemp("avsrs"))
    orders = path.with_name("orders.csv")
    orders.write_text("".join(orders.read_text().splitlines(keepends=True)[:301]))
    return path


def recommend(example, throughput=0, waiting=0, **settings):
    required = {"requirement.throughput_per_h": throughput, "requirement.waiting_time_s": waiting}
    return racktwin.recommend(example, settings=required | settings, replications=1, workers=1)


@pytest.fixture(scope="module")
def kpis(example):
    return {one.name: one.kpis for one in recommend(example, throughput=1).alternatives}


@pytest.mark.parametrize("fleet", ["1NFS", "1FS", "2FS"])
def test_the_smallest_fleet_that_reaches_a_throughput(example, kpis, fleet):
    result = recommend(example, throughput=kpis[fleet]["max_throughput_per_h"] - 0.1)
    assert result.recommended == fleet
    assert "the smallest fleet" in result.summary


def test_the_smallest_fleet_that_keeps_a_waiting_time(example, kpis):
    assert recommend(example, waiting=kpis["2FS"]["waiting_time_s"] + 0.1).recommended == "2FS"


def test_advice_where_nothing_is_enough_or_required(example):
    assert recommend(example, throughput=5000).summary.startswith("No fleet reaches 5,000 pallets an hour.")
    result = recommend(example, **{"fleet.satellites": 4, "fleet.free": True})
    assert (result.current, result.recommended) == ("4FS", "1NFS")
    assert "requirement.throughput_per_h" in result.summary


def test_the_same_seed_gives_the_same_bytes(example):
    first, again, other = (
        json.dumps(racktwin.simulate(example, settings={"policy.storage": "random"}, seed=seed).as_json())
        for seed in (1, 1, 2)
    )
    assert first == again != other


def test_tiers_and_operations_add_up(kpis):
    figures = kpis["2FS"]
    parts = [one for operations in figures["tiers"].values() for one in operations.values()]
    assert sum(one["orders"] for one in parts) == figures["completed"] == 300
    total_s = sum(one["orders"] * one["waiting_time_s"] for one in parts)
    assert total_s / 300 == pytest.approx(figures["waiting_time_s"])


def test_a_run_that_serves_nothing_still_has_its_kpis(kpis):
    result = run(site(), [retrieve()])
    assert result.kpis.keys() == kpis["1NFS"].keys()
    assert (result.kpis["service_time_s"], result.kpis["bottleneck"]) == (None, None)
    json.dumps(result.as_json(), allow_nan=False)


def test_the_report_shows_the_capacity_and_the_strict_sequence(example, tmp_path):
    racktwin.recommend(example, replications=1, workers=1, out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Pallets an hour, flat out" in page
    assert "Pallets an hour, in strict sequence" in page


def test_the_manual_s_python(capsys):
    [snippet] = blocks("avsrs.md", "python")
    exec(snippet, {})
    assert snippet.rstrip().endswith(f"# {capsys.readouterr().out.strip()}")
