import json

import pytest

import racktwin
from tests.support import command
from tests.warehouse.hub.support import MODES

ORDERS = """Invoice No;Invoice Date;Stock Code;Qty;UOM
1;2024-03-04 09:10;cup;2;Box
1;2024-03-04 09:10;=1+1;3;
2;2024-03-04 09:40;CUP;1;pcs
C3;2024-03-05 10:00;cup;-1;
4;2024-03-05 10:00;cup;5;
"""


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    """The example site, and an order file that its SKU list does not fit."""
    folder = tmp_path_factory.mktemp("hub")
    (folder / "own.csv").write_text(ORDERS)
    return {"site": racktwin.example("hub", folder, days=1), "orders": folder / "own.csv"}


def test_own_orders_run_on_the_example_site_and_a_seed_gives_the_same_bytes(own):
    done = command("simulate", own["site"], "--orders", own["orders"], "--json")
    result = racktwin.simulate(**own)
    assert json.loads(done.stdout) == result.as_json()
    assert [result.kpis[key] for key in ("lines", "lines_filled", "cancellations", "pieces")] == [4, 4, 1, 33]
    assert racktwin.simulate(**own, seed=1).kpis != result.kpis


def test_a_recommendation_compares_modes_and_cycles_and_its_report_has_the_map_and_the_lists(own, tmp_path):
    result = racktwin.recommend(**own, workers=1, out=tmp_path)
    delays = {one.name: one.kpis["order_delay_min"] for one in result.alternatives}
    assert set(delays) == {*MODES, "cycle_30min", "cycle_120min"}
    assert delays["per_order"] < delays["cycle_30min"] < delays["joint_lookahead"] < delays["cycle_120min"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Route map of the first cycle (2024-03-04, 09:00)" in page
    told = json.loads((tmp_path / "plc.json").read_text())
    assert told["pick_lists"]["handler-1"]
    assert told["handlers_needed"] == 1
