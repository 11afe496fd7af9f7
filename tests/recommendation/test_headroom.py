"""Growing the demand."""

import json

import pytest

import racktwin
from racktwin import InputError
from tests.kinds import small_site
from tests.support import command


def lift(tmp_path, every_s):
    """One line of one SKU at a time, so the picker's 10 s is all the work there is."""
    rows = [f"{28_800 + second},A" for second in range(0, 12 * 3600, every_s)]
    (tmp_path / "orders.csv").write_text("\n".join(["time,sku", *rows]))
    (tmp_path / "site.toml").write_text('kind = "vlm"\ndata.orders = "orders.csv"\npicker.variation = 0')
    return tmp_path / "site.toml"


@pytest.mark.parametrize(("every_s", "growth"), [(20, 1.08), (8, -0.18)])
def test_a_plant_saturates_where_its_work_fills_the_day_and_a_twentieth_more(tmp_path, every_s, growth):
    result = racktwin.headroom(lift(tmp_path, every_s), replications=1, workers=1)
    assert (result.limit, result.machine, result.flip_growth) == ("saturation", "picker", None)
    assert result.growth == pytest.approx(growth, abs=0.051)
    assert ("no headroom" in result.summary) == (growth < 0)


def test_a_plant_that_never_gives_way_says_how_far_it_was_tried(tmp_path):
    done = command("headroom", lift(tmp_path, 600), "--replications", 1, "--workers", 1, "--json")
    result = json.loads(done.stdout)
    assert (result["growth"], result["limit"], result["tried_up_to"]) == (None, None, 4)
    assert "keeps up with 400% more demand" in result["summary"]


def test_a_fleet_misses_its_requirement_where_the_advice_flips(tmp_path):
    site, settings = (
        small_site("avsrs", tmp_path),
        {"policy.storage": "batch-near", "requirement.throughput_per_h": 300},
    )
    capacity = racktwin.simulate(site, settings=settings).kpis["max_throughput_per_h"]
    result = racktwin.headroom(site, settings=settings, replications=1, workers=1)
    assert (result.recommended, result.limit) == ("1NFS", "requirement")
    assert result.growth == pytest.approx(capacity / 300 - 1, abs=0.1)
    assert (result.flip_growth, result.flips_to[1:]) == (pytest.approx(result.growth + 0.05), "FS")


@pytest.mark.parametrize("kind", ["sbsrs", "avsrs", "mls", "vlm", "hub"])
def test_every_kind_s_demand_scales_and_is_still_served(tmp_path, kind):
    site, quick = small_site(kind, tmp_path), {"routing.iterations": 1} if kind == "hub" else {}
    sweep = racktwin.sweep(site, {"workload.demand_factor": [1, 0.5, 2.5]}, settings=quick, workers=1)
    today, half, more = (point.kpis for point in sweep.runs)
    size = "lines" if "lines" in today else "orders"
    assert (half[size] / today[size], more[size] / today[size]) == pytest.approx((0.5, 2.5), rel=0.12)
    assert half["unserved"] == more["unserved"] == 0


def test_a_plan_for_scaled_demand_is_not_sent_to_the_plc(tmp_path):
    settings = {"workload.demand_factor": 1.5, "sequencing.simulated_lines": 100}
    result = racktwin.recommend(
        small_site("mls", tmp_path), settings=settings, replications=2, workers=1, out=tmp_path
    )
    assert "order_sequence" in result.plan
    assert "order_sequence" not in json.loads((tmp_path / "plc.json").read_text())


def test_generated_orders_cannot_be_grown(tmp_path):
    (tmp_path / "site.toml").write_text('kind = "vlm"')
    with pytest.raises(InputError, match="needs an order file"):
        racktwin.headroom(tmp_path)
    with pytest.raises(InputError, match="scales an order file"):
        racktwin.simulate(tmp_path, settings={"workload.demand_factor": 2})
