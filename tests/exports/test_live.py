"""The same reader behind the watched folder, and behind lines and inventories that come by gRPC or MQTT."""

import pytest

from racktwin import InputError
from racktwin.files.site_file import SiteFile
from racktwin.following.messages import dict_of, struct_of
from racktwin.following.tasks.checks import TaskChecks
from racktwin.ingestion.exports import events_from_export
from racktwin.simulation.scenarios import _submitted
from racktwin.v1.events_pb2 import Event, OrderLine, OrderLines, StockRows
from racktwin.v1.simulation_pb2 import SubmittedSource
from tests.exports.layouts import demand, mb51, odoo_lines, workload
from tests.exports.systems import erpnext, odoo_workbook

NOW_MS = 1_773_390_600_000
MOVES = workload()


def site_of(toml="", kind="hub"):
    return SiteFile.parse(f'kind = "{kind}"\n{toml}', "site.toml").site()


def checked(site, events):
    """The cells of the lines, and of the stock, that reach the twin."""
    for event in events:
        TaskChecks(site).check(event)
    return (
        [dict_of(line.cells) for event in events for line in event.lines.lines],
        [dict_of(row) for event in events for row in event.stock_rows.rows],
    )


def dropped(name, content, toml="", kind="hub"):
    site, data = site_of(toml, kind), content.encode() if isinstance(content, str) else content
    return checked(site, events_from_export(site, name, data, NOW_MS))


def sent(*rows, toml=""):
    lines = [OrderLine(id=str(at), release_ms=NOW_MS, cells=struct_of(row)) for at, row in enumerate(rows)]
    return checked(site_of(toml), [Event(lines=OrderLines(lines=lines))])[0]


def signed_ledger(moves):
    return "\n".join(
        ["Date,Item,Qty", *(f"{m.at},{m.sku},{m.pieces if m.is_receipt else -m.pieces}" for m in moves)]
    )


@pytest.mark.parametrize(
    ("name", "export"),
    [
        ("Stock Moves (stock.move.line).xlsx", odoo_workbook),
        ("stock.move.line.csv", odoo_lines),
        ("Stock Ledger.csv", erpnext),
        ("Stock Ledger.csv", signed_ledger),
        ("Bestandsbewegungen.csv", mb51),
        ("inventory.csv", mb51),
    ],
)
def test_a_ledger_never_replaces_the_stock(name, export):
    lines, stock = dropped(name, export(MOVES))
    assert (sum(line["quantity"] for line in lines), stock) == (demand(MOVES), [])


@pytest.mark.parametrize(
    ("name", "export"),
    [
        ("inventory.csv", "Date,sku,quantity,Action,Movement\n2026-03-02,A,5,Stock,fast"),
        ("Stock Balance.csv", "Item,Balance Qty,In Qty,Out Qty\nA,5,9,4"),
        ("stock.csv", "sku,on hand,Source,Target,Order,Date\nA,5,Acme,9,PO1,2026-03-02"),
        ("Lagerbestand.csv", "Artikel;Bestand\nA;5"),
    ],
)
def test_a_stock_list_is_never_picked(name, export):
    assert dropped(name, export, kind="mls") == ([], [{"sku": "A", "quantity": 5}])


@pytest.mark.parametrize(
    ("name", "export"),
    [("Stock Ledger.csv", "sku,qty\nA,5"), ("stock.csv", "date,order,sku,qty\n2026-03-02,7,A,5")],
)
def test_a_file_that_could_be_either_is_refused(name, export):
    with pytest.raises(InputError, match="could be the stock or a list of moves"):
        dropped(name, export, kind="mls")


@pytest.mark.parametrize("export", ["time,order,sku,qty\n1,7,A,-2\n2,7,B,-3", "time,sku,qty\n1,A,-2\n2,B,-3"])
def test_a_file_of_cancellations_is_no_demand(export):
    assert [line["quantity"] for line in dropped("late.csv", export)[0]] == [-2, -3]
    assert [line["quantity"] for line in dropped("late.csv", export, 'data.negative = "issue"')[0]] == [2, 3]


def test_a_ledger_s_day_of_receipts_alone_is_no_demand():
    assert dropped("today.csv", "time,sku,qty\n1,A,60", 'data.negative = "issue"') == ([], [])


def test_what_a_file_selects_by_its_codes_passes_the_check_of_its_lines():
    lines, _ = dropped("x.csv", "time,BwA,sku\n1,261,A\n2,601,B", "select.operation = 261", "avsrs")
    assert lines == [{"operation": "retrieve", "sku": "A"}]


def test_a_watched_stock_list_by_location_code():
    _, stock = dropped("stock.csv", "Bin,Item,Stock\nA-02,K,5", 'data.position = "{aisle}-{bay}"')
    assert stock == [{"sku": "K", "reserve_stock": 5, "bin": "A-02", "aisle": 1, "bay": 2}]


def test_receipts_and_another_warehouse_s_lines_are_left_out():
    rows = [
        {"sku": "A", "quantity": 2, "operation": "pick", "warehouse": "North"},
        {"sku": "B", "quantity": 60, "operation": "receipt", "warehouse": "North"},
        {"sku": "C", "qty": 1, "warehouse": "South"},
        {"sku": "D", "qty": 3, "warehouse": "North"},
    ]
    assert sent(*rows, toml='select.warehouse = "North"') == [
        {"sku": "A", "quantity": 2},
        {"sku": "D", "quantity": 3},
    ]


def test_lines_in_our_own_words_stay_as_they_are_whatever_the_site_s_files_need():
    rows = [{"sku": "A", "quantity": 50, "order": "7"}, *[{"sku": "B", "quantity": -1, "order": "6"}] * 3]
    assert sent(*rows) == rows
    toml = 'data.negative = "issue"\ncolumns.sku = "Material"\nselect.Plant = 1000\nselect.status = "Done"'
    assert sent({"sku": "A", "quantity": 2}, toml=toml) == [{"sku": "A", "quantity": 2}]


def test_an_inventory_is_narrowed_but_never_to_nothing():
    def stock(*plants):
        rows = [struct_of({"sku": "A", "quantity": 5, "plant": plant}) for plant in plants]
        return checked(site_of("select.warehouse = 1", "vlm"), [Event(stock_rows=StockRows(rows=rows))])[1]

    assert stock("1", "2") == [{"sku": "A", "quantity": 5}]
    with pytest.raises(InputError, match="leave no row"):
        stock("2")


def test_submitted_files_have_a_reading():
    source = _submitted(SubmittedSource(site_toml='kind = "hub"', orders=mb51(MOVES).encode()), {})
    source.workload(site_of())
    assert (source.reading["rows_read"], source.reading["pieces"]) == (39, demand(MOVES))
