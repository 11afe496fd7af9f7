import json

import numpy as np
import pytest

import racktwin
from racktwin.following.cycles import SiteCycles
from racktwin.forecasting.outlook import Outlook
from racktwin.warehouse.demand.forecaster import METHODS, Forecaster
from tests.live import MIDNIGHT
from tests.support import command, real_data, site

HOUR = 3_600_000


def orders(tmp_path, *rows, heading="time,sku,quantity"):
    (path := tmp_path / "orders.csv").write_text("\n".join([heading, *rows]))
    return path


@pytest.mark.parametrize("method", METHODS)
def test_no_forecast_sees_the_present_cycle_or_the_future(method):
    chosen, random = site(forecast={"method": method}), np.random.default_rng(0)
    first = SiteCycles(chosen).at(MIDNIGHT)
    demand = {first + hour: {"A": int(random.poisson(9)) + 1, "B": hour % 5 + 1} for hour in range(90)}

    def seen_at_60(changed_from):
        changed = {cycle: {"A": 5000, "new": 1} for cycle in demand if cycle >= first + changed_from}
        return Outlook(chosen).at(demand | changed, MIDNIGHT + 60 * HOUR + 5)

    assert seen_at_60(90) == seen_at_60(60) != seen_at_60(59)


def test_the_backtest_scores_each_cycle_before_it_learns_it(tmp_path):
    """Nine hours of 10, then 110: every method must miss the last by all of 100."""
    path = orders(tmp_path, *(f"{hour}:30,A,{110 if hour == 9 else 10}" for hour in range(10)))
    result = racktwin.forecast(path, backtest=True)
    assert result.rmse == pytest.approx(dict.fromkeys(METHODS, (100**2 / 3) ** 0.5), abs=0.01)
    assert (result.tested_cycles, result.coverage) == (3, pytest.approx(2 / 3, abs=0.001))


def test_cancellations_are_counted_and_storages_left_out(tmp_path):
    rows = ["8:10,A,4,pick", "8:20,A,-4,pick", "8:30,A,50,store", "9:10,A,2,pick"]
    done = command(
        "forecast", orders(tmp_path, *rows, heading="time,sku,qty,operation"), "--method", "mean", "--json"
    )
    result = json.loads(done.stdout)
    assert (result["cancellations"], result["lines"], result["forecasts"][0]["mean"]) == (1, 2, 3)


def test_a_minus_as_sap_and_accountants_write_it_and_a_missing_quantity(tmp_path):
    (chosen := tmp_path / "site.toml").write_text('kind = "hub"\ndata.negative = "cancellation"')
    path = orders(tmp_path, "8:10,A,5-", "8:20,A,(2)", '8:30,A,"1,200-"', "8:40,A,n/a")
    result = racktwin.forecast(path, site=chosen)
    assert (result.cancellations, result.lines) == (3, 1)
    assert "the first in row 5" in result.notes[0]


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [
        (["8:00,A,-1"], {}, "no line that asks for anything"),
        (["8:00,A,1"], {"backtest": True}, "a backtest needs 4"),
        (["8:00,A,1"], {"method": "anfiss"}, "Did you mean 'anfis'"),
        (["8:00,A,1"], {"cycle_min": 0}, "5 to 1,440 minutes"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, rows, options, reason):
    with pytest.raises(racktwin.InputError, match=reason):
        racktwin.forecast(orders(tmp_path, *rows), **options)


def test_on_real_orders_auto_is_as_good_as_the_best_method():
    result = racktwin.forecast(real_data("order-lines") / "orders.csv", backtest=True, top=120)
    assert result.rmse["auto"] <= 1.02 * min(result.rmse.values()) < 0.8 * result.rmse["last"]
    assert result.coverage >= 0.75


def test_models_that_are_updated_each_cycle_say_what_new_ones_would(monkeypatch):
    """With new SKUs, more of them than there are spare rows, and an order of the past that is cancelled."""
    chosen, random = site(), np.random.default_rng(0)
    first, demand, updated, taught = SiteCycles(chosen).at(MIDNIGHT), {}, Outlook(chosen), []
    observe = Forecaster.observe
    monkeypatch.setattr(Forecaster, "observe", lambda *given: (taught.append(1), observe(*given)))
    for hour in range(60):
        demand[first + hour] = {"A": int(random.poisson(9)) + 1, f"new {hour}": 2}
        if hour == 30:
            del demand[first + 3]["A"]
        forecast = updated.at(demand, MIDNIGHT + (hour + 1) * HOUR)
    assert len(taught) == 60 + 30
    for hour in (60, 61):
        demand[first + hour] = {f"{hour} {number}": 1 for number in range(15)}
        forecast = updated.at(demand, MIDNIGHT + (hour + 1) * HOUR)
        fresh = Outlook(chosen).at(demand, MIDNIGHT + (hour + 1) * HOUR)
        assert [(one.sku, one.method) for one in forecast.skus] == [
            (one.sku, one.method) for one in fresh.skus
        ]
        assert np.allclose([one.mean for one in forecast.skus], [one.mean for one in fresh.skus])
