"""From a raw export to a site file that runs."""

import json
import os
import pty
import shlex
import tomllib

import pytest

import racktwin
from racktwin import InputError
from tests.exports.layouts import LAYOUTS, demand, mb51, sap_list, workload
from tests.support import command, real_data

KINDS = ("sbsrs", "avsrs", "hub", "vlm", "mls")
MOVES = workload()


def saved(folder, content, name="export.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_init_and_then_recommend_work_with_no_edit_or_one_answer(tmp_path, layout, kind):
    answer = {"columns.operations.retrieve": "Z61"} if layout == "sap_list" else {}
    site = racktwin.init(kind, tmp_path / "site", saved(tmp_path, LAYOUTS[layout](MOVES)), settings=answer)
    quick = {"sequencing.simulated_lines": 100} if kind == "mls" else {}
    result = racktwin.recommend(site, replications=1, workers=1, settings=quick)
    assert result.run.kpis["completed"] == result.run.kpis["orders"] > 0
    if kind in ("hub", "vlm", "mls"):
        assert (result.reading["rows_used"], result.reading["pieces"]) == (30, demand(MOVES))


def test_the_site_file_is_short_and_says_where_each_key_came_from(tmp_path):
    done = command("init", "hub", tmp_path / "site", "--orders", saved(tmp_path, mb51(MOVES)))
    text = (tmp_path / "site" / "site.toml").read_text()
    content = tomllib.loads(text)
    assert content["data"] == {
        "orders": "../export.csv",
        "date_order": "mdy",
        "decimal": ".",
        "negative": "issue",
    }
    assert content["columns"]["operations"] == {
        "store": ["101"],
        "retrieve": ["261", "601"],
        "ignore": ["311"],
    }
    keys = [line for line in text.partition("[data]")[2].splitlines() if " = " in line]
    assert all(line.partition("# ")[2].startswith(("read", "assumed", "given")) for line in keys)
    assert len(keys) < 25
    assert done.stdout.startswith(
        "Read 39 rows of export.csv: 30 used, 9 left out (totals: 1, transfers: 2, stor"
    )
    assert done.stdout.count("\n  ") == 4


def test_a_site_file_is_never_replaced(tmp_path):
    (tmp_path / "site.toml").write_text("mine")
    with pytest.raises(InputError, match="never replaces"):
        racktwin.init("hub", tmp_path, saved(tmp_path, mb51(MOVES)))
    assert (tmp_path / "site.toml").read_text() == "mine"


def two_questions(tmp_path):
    rows = sap_list(MOVES).replace(b"|7001|BR01", b"|7001|BR02")
    return "init", "vlm", tmp_path / "site", "--orders", saved(tmp_path, rows)


def test_without_a_terminal_every_open_key_is_named_with_its_choices(tmp_path):
    done = command(*two_questions(tmp_path), input="")
    assert (done.returncode, (tmp_path / "site").exists()) == (2, False)
    offered = [shlex.split(line) for line in done.stderr.splitlines() if line.startswith("  --set")]
    assert ["--set", 'select.warehouse="BR02"'] in offered
    answers = [
        word for option in offered if "retrieve" in option[1] or "BR01" in option[1] for word in option
    ]
    assert (
        json.loads(command(*two_questions(tmp_path), *answers, "--json").stdout)["reading"]["rows_used"] == 28
    )


def test_on_a_terminal_it_asks(tmp_path):
    ours, theirs = pty.openpty()
    os.write(ours, b"nonsense\nretrieve\nb\n")
    done = command(*two_questions(tmp_path), "--json", stdin=theirs, stderr=theirs)
    os.close(ours), os.close(theirs)
    assert json.loads(done.stdout)["reading"]["rows_used"] == 2


def test_users_text_stays_text_in_the_site_file(tmp_path):
    heading = 'Art. "Nr"\\\t#1'
    export = saved(tmp_path, 'time,"' + heading.replace('"', '""') + '"\n1,A', "it's [1].csv")
    site = racktwin.init("vlm", tmp_path / 'a "b"', export, settings={"columns.sku": heading})
    assert racktwin.simulate(site).reading["columns"]["sku"] == [heading]


@pytest.mark.parametrize("kind", KINDS)
def test_an_inventory_with_headings_of_its_own(tmp_path, kind):
    stock = "Artikel;Bestand\n" + "\n".join(f"{400100 + sku};40" for sku in range(7))
    orders = saved(tmp_path, mb51([move for move in MOVES if not move.is_receipt]))
    run = racktwin.simulate(
        racktwin.init(kind, tmp_path, orders, inventory=saved(tmp_path, stock, "stock.csv"))
    )
    assert (run.reading["inventory"]["pieces"], run.kpis["unserved"]) == (280, 0)


@pytest.mark.parametrize("kind", ["sbsrs", "avsrs"])
def test_the_rack_grows_to_hold_the_log(tmp_path, kind):
    skus = 3400 if kind == "sbsrs" else 400
    rows = [f"{sku},{'pick' if sku % 20 == 0 else 'store'},S{sku}" for sku in range(skus)]
    site = racktwin.init(kind, tmp_path, saved(tmp_path, "\n".join(["time,operation,sku", *rows])))
    assert racktwin.simulate(site).kpis["completed"] == skus


def test_the_rack_is_read_from_the_positions(tmp_path):
    export = "time,operation,sku,bin,lane\n1,pick,A,H-70-3-L,14\n2,pick,A,H-70-3-L,2\n3,store,B,A-02-9-R,"
    pattern = {"data.position": "{aisle}-{channel}-{tier}-{side}"}
    site = racktwin.init("sbsrs", tmp_path, saved(tmp_path, export), settings=pattern)
    content = tomllib.loads(site.read_text())
    assert (content["rack"], content["sorter"]) == (
        {"aisles": 8, "tiers": 9, "depth": 10, "channels": 70},
        {"exit_lanes": 14},
    )
    assert racktwin.simulate(site).kpis["completed"] == 3


def test_the_real_order_lines_keep_their_cancellations():
    forecast = racktwin.forecast(real_data("order-lines") / "orders.csv", top=1, method="mean")
    assert (forecast.lines, forecast.cancellations, forecast.reading["rows_read"]) == (97_449, 2153, 99_602)
