"""Small exports in the shapes of real ones, each of which once gave a wrong answer."""

import json
from pathlib import Path

import pytest

import racktwin
from racktwin import InputError
from tests.support import command

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def case(monkeypatch):
    return lambda name: monkeypatch.chdir(CASES / name)


def run(orders, site="hub.toml", inventory=None, **settings):
    settings = {key.replace("__", "."): value for key, value in settings.items()}
    return racktwin.simulate(site, orders=orders, inventory=inventory, settings=settings)


def counts(result):
    reading = result.reading
    assert reading["rows_read"] == reading["rows_used"] + sum(reading["left_out"].values())
    return reading["rows_used"], reading["pieces"], reading["left_out"]


def span(result):
    return result.reading["first"], result.reading["last"], result.reading["days"]


@pytest.mark.parametrize("orders", ["orders.csv", "orders2.csv"])
def test_storages_are_no_picks(case, orders):
    case("storages-counted-as-picks")
    for kind in ("hub", "vlm", "mls"):
        result = run(orders, f"{kind}.toml")
        assert (result.kpis["lines"], counts(result)) == (2, (2, 10, {"storages": 2}))
    assert counts(racktwin.forecast(orders)) == (2, 10, {"storages": 2})


def test_the_issues_of_a_ledger_are_its_demand(case):
    case("signed-quantities-reversed")
    result = run("mb51.csv")
    assert (result.kpis["lines"], result.kpis["cancellations"], counts(result)) == (
        4,
        0,
        (4, 10, {"storages": 1}),
    )
    assert counts(racktwin.forecast("mb51.csv")) == (4, 10, {"storages": 1})
    operations = [record["operation"] for record in run("mb51.csv", "avsrs.toml").records]
    assert (operations.count("store"), operations.count("retrieve")) == (60, 10)


def test_a_date_and_a_time_are_joined(case):
    case("date-column-ignored")
    assert span(run("a.csv")) == ("2026-03-02 08:00", "2026-03-05 08:15", 4)
    assert span(run("b.csv")) == ("2026-03-02 08:00", "2026-03-03 15:15", 2)


def test_compact_dates_are_no_seconds(case):
    case("compact-dates-read-as-seconds")
    assert span(run("a.csv")) == ("2026-03-02 08:00", "2026-03-04 14:15", 3)
    assert span(run("b.csv")) == ("2026-03-02", "2026-04-01", 4)


def test_thousands_in_a_list_download(case):
    case("pipe-thousands")
    assert counts(run("list.txt")) == (3, 3040, {})
    with pytest.raises(InputError, match=r"'2\.300', expected data\.decimal"):
        run("list2.txt")
    assert counts(run("list2.txt", data__decimal=",")) == (2, 2340, {})


def test_pcs_is_a_quantity(case):
    case("quantity-column-dropped")
    assert counts(run("orders.csv")) == (3, 50, {})


def test_dates_without_times(case):
    case("dates-without-times")
    assert any("a day's orders arrive together" in note for note in run("orders.csv").notes)
    forecast = racktwin.forecast("orders.csv", method="mean")
    assert (forecast.cycle_min, sum(one["mean"] for one in forecast.forecasts)) == (
        1440,
        pytest.approx(40, abs=0.1),
    )


def test_a_letter_of_a_location_is_never_dropped(case):
    case("location-letter-dropped")
    for orders in ("one.csv", "orders.csv"):
        with pytest.raises(InputError, match=r"'A-01-03-2'.*data\.position"):
            run(orders, "avsrs.toml")
    records = run("orders.csv", "avsrs.toml", data__position="{tier}-{lane}-{depth}-{side}").records
    assert [(one["tier"], one["lane"], one["side"]) for one in records] == [
        (tier, 1, "right") for tier in (1, 2, 3)
    ]
    with pytest.raises(InputError, match=r"'A-01-03-2'.*columns\.bin.*data\.position"):
        run("lines.csv", inventory="bins.csv")
    pattern = {"data__position": "{aisle}-{bay}-{level}-{side}", "layout__levels": 3}
    result = run("lines.csv", inventory="bins.csv", columns={"bin": "location"}, **pattern)
    assert result.tables["SKU list"][0]["reserve_slot"] == 6


def test_no_advice_without_stock_and_stock_can_be_inferred(case, tmp_path):
    case("verdict-without-stock")
    for site, orders in (("sbsrs.toml", "tires.csv"), ("avsrs.toml", "pallets.csv")):
        result = racktwin.recommend(site, orders=orders, replications=1, workers=1, out=tmp_path)
        assert result.summary.startswith("No advice")
        assert not (tmp_path / "plc.json").exists()
        assert ("infer_stock = true" in " ".join(result.notes)) == (site == "sbsrs.toml")
    assert run("tires.csv", "sbsrs.toml", workload__infer_stock=True).kpis["completed"] == 4


def test_rules_and_unlabelled_totals(case):
    case("sap-list-and-totals")
    assert counts(run("list.txt")) == (2, 42, {})
    assert counts(run("totals.csv")) == (2, 14, {"totals": 2})


def test_rows_are_left_out_by_value(case):
    case("other-operations")
    assert counts(run("orders.csv", "avsrs.toml")) == (2, 2, {"counts and adjustments": 1, "transfers": 1})
    hub = CASES / "pipe-thousands" / "hub.toml"
    assert any("'North' (1 row), 'South' (1 row)" in note for note in run("two.csv", hub).notes)
    assert counts(run("two.csv", hub, select__warehouse="north")) == (1, 1, {"by select.warehouse": 1})


def test_a_fraction_and_stock_by_bin(case):
    case("fractions-and-bins")
    result = run("orders.csv")
    assert counts(result) == (2, 16, {})
    assert any("12.5 in row 2 counts as 13" in note for note in result.notes)
    (bolt,) = run("lines.csv", inventory="bins.csv").tables["SKU list"]
    assert bolt["reserve_stock"] + bolt["forward_stock"] == 550


def test_messages_that_misled(case):
    case("misleading-messages")
    with pytest.raises(InputError, match="row 1 is data"):
        run("bare.csv")
    assert span(run("dates.csv"))[0] == "2026-03-02 08:00"
    assert run("size.csv", "size.toml").records[0]["sku"] == "K1-9"


def test_logs_and_several_files(case):
    case("fit-log-and-small-things")
    fit = racktwin.fit("log.csv")
    assert (fit.strata[0]["samples"], fit.reading["left_out"]) == (30, {"not measured": 1})
    assert racktwin.fit("tasks.csv").strata[0]["mean_s"] == pytest.approx(30, abs=0.01)
    done = command("simulate", "hub.toml", "--orders", "mon.csv", "--orders", "tue.csv", "--json")
    assert json.loads(done.stdout)["kpis"]["orders"] == 4
    lines = command("forecast", "mon.csv", "tue.csv", "--top", 1).stdout.splitlines()
    assert lines[0].startswith("Read 4 rows of mon.csv, tue.csv: 4 used, 0 left out; 2026-03-02 08:00 to")
    assert lines[3].endswith("summed over the 1 fastest of 3 SKUs.")
