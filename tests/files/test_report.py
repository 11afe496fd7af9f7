import json
import re
import zipfile

from python_calamine import CalamineWorkbook

import racktwin
from racktwin.files.report.page import _heading, render
from racktwin.files.report.summary import Summary, _ratio

NAMES = ["=1+1", "{=1+1}", "<b>", "</script><img src=x>", "http://x.example", "<r>&</r>"]


def test_users_text_stays_text(example, tmp_path):
    orders = tmp_path / "orders.csv"
    orders.write_text("time,operation,sku\n" + "".join(f"0,retrieve,{name}\n" for name in NAMES))
    racktwin.simulate(example, orders=orders, settings={"name": "<i>hub"}, out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<td>&lt;b&gt;</td>" in page
    assert "<img src=x>" not in page
    assert "<i>hub" not in page
    rows = CalamineWorkbook.from_path(tmp_path / "report.xlsx").get_sheet_by_name("Unserved").to_python()
    assert [row[rows[0].index("sku")].strip() for row in rows[1:]] == NAMES
    with zipfile.ZipFile(tmp_path / "report.xlsx") as book:
        assert not any(re.search(b"<f[ >]|<hyperlink", book.read(name)) for name in book.namelist())


def test_nothing_goes_to_the_plc_when_no_order_was_served(example, tmp_path):
    (orders := tmp_path / "orders.csv").write_text("time,operation,sku\n0,retrieve,unknown\n")
    result = racktwin.recommend(example, orders=orders, replications=1, workers=1, out=tmp_path)
    assert result.summary.startswith("None of the orders could be served")
    assert not (tmp_path / "plc.json").exists()


def test_a_recommendation_s_three_files(example, tmp_path):
    result = racktwin.recommend(example, replications=2, workers=1, out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert re.search(r"<body>\s*<h1>(Keep|Switch to) completion point", page)
    assert page.count('class="plotly-graph-div"') == 3
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=\"http", page[: page.index("<script>")])
    assert json.loads((tmp_path / "plc.json").read_text())["completion_point"] == result.recommended
    orders = CalamineWorkbook.from_path(tmp_path / "report.xlsx").get_sheet_by_name("Orders").to_python()
    assert len(orders) - 1 == result.run.kpis["orders"]


def test_the_answer_heads_the_page_and_its_grounds_follow():
    summary = Summary("Keep 'a' (at 1.5 m. or so). It saves 2.5 s. That is sure.", [], [], [])
    page = render("site", "", summary, {}, {}).replace("&#39;", "'")
    assert "<h1>Keep 'a' (at 1.5 m. or so).</h1>" in page
    assert '"grounds">It saves 2.5 s. That is sure.</p>' in page


def test_keys_and_ratios_are_written_for_people():
    keys = ["load_kg", "sku", "lines_per_h", "h", "Service, mean (s)"]
    assert list(map(_heading, keys)) == ["Load (kg)", "SKU", "Lines per h", "H", "Service, mean (s)"]
    assert list(map(_ratio, [1008.0, 15.23, 0.0000992, 2.0])) == ["1,010", "15.2", "0.0000992", "2"]
