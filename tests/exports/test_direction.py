"""Whether a row goes in or out, and which rows count at all."""

import pytest

from racktwin import InputError
from tests.exports.support import moves, picks, read, said

# Each has a receipt of 60, and issues of 2 and 3.
LEDGERS = {
    "German": "Buchungsdatum;Uhrzeit;BwA;Material;Menge\n02.03.2026;08:00;101;A;60\n02.03.2026;09:00;261;A;2-\n"
    "02.03.2026;10:00;601;B;3-\n02.03.2026;11:00;262;A;2\n02.03.2026;11:00;102;A;5-\n02.03.2026;11:30;311;A;9-",
    "unsigned types": "time,mvt code,sku,qty\n1,101,A,60\n2,261,A,2\n3,601,B,3\n4,701,B,1",
    "sign alone": "time,sku,qty\n1,A,60\n2,A,-2\n3,B,(3)",
    "LT22": "TO Number,Material,Item,Source Storage Type,Dest. Storage Type,Source target qty,Creation Date\n"
    "1,A,1,902,001,60,02.03.2026\n2,A,1,001,916,2,02.03.2026\n2,B,2,001,916,3,02.03.2026\n3,B,1,001,002,7,02.03.2026",
    "EWM": "Product,Whse Proc. Type,Whse Task Status,Actual qty,Confirmation Date,Confirmation Time\n"
    "A,1010,C,60,2026-03-02,08:00:00\nA,2010,C,2,2026-03-02,09:00:00\nB,2010,C,3,2026-03-02,09:10:00\n"
    "B,2010,A,8,,\nB,3010,C,5,2026-03-02,10:00:00",
    "Odoo": "Date,Product,From,To,Done,Status\n2026-03-02 08:00,A,Partners/Vendors,WH/Stock,60.0,Done\n"
    "2026-03-02 09:00,A,WH/Stock/Shelf 1,Partners/Customers,2.0,Done\n"
    "2026-03-02 09:00,B,WH/Stock,Virtual Locations/Production,3.0,Done\n"
    "2026-03-02 09:00,B,WH/Stock,Partners/Customers,9.0,Cancelled\n"
    "2026-03-02 10:00,B,Virtual Locations/Inventory adjustment,WH/Stock,4,Done\n"
    "2026-03-02 10:00,B,WH/Stock,WH/Output,4,Done",
    "Business Central": "Posting Date,Entry Type,Document No.,Item No.,Quantity,Remaining Quantity\n"
    "3/13/2026,Purchase,P1,A,60,58\n3/13/2026,Sale,S1,A,-2,0\n3/13/2026,Consumption,C1,B,-3,0\n"
    "3/14/2026,Negative Adjmt.,T1,B,-1,0",
    "ERPNext": "Date,Item,In Qty,Out Qty,Balance Qty,Voucher Type\n2026-03-02 08:00,A,60,0,60,Purchase Receipt\n"
    "2026-03-02 09:00,A,0,-2,58,Delivery Note\n2026-03-02 09:30,B,0,-3,7,Stock Entry\n"
    "2026-03-02 10:00,B,4,0,11,Stock Reconciliation",
    "ERPNext entries": "Posting Date,Item Code,Source Warehouse,Target Warehouse,Qty\n2026-03-02,A,,Stores,60\n"
    "2026-03-02,A,Stores,,2\n2026-03-02,B,Stores,,3\n2026-03-02,B,Stores,Finished,3",
    "Italian": "Data;Cod. Articolo;Carico;Scarico\n13/03/2026;A;60;\n13/03/2026;A;;2\n13/03/2026;B;;3",
    "French": "Date;Référence;Sens;Qté\n13/03/2026;A;Entrée;60\n13/03/2026;A;SORTIE;2\n13/03/2026;B;sortie;3",
    "Spanish": "Fecha;Artículo;Tipo;Cantidad\n13/03/2026;A;E;60\n13/03/2026;A;S;2\n13/03/2026;B;S;3",
    "unknown heading": "time,Kz,sku,qty\n1,Einlagerung,A,60\n2,Auslagerung,A,2\n3,Auslagerung,B,3",
}


@pytest.mark.parametrize("ledger", LEDGERS)
def test_every_way_to_tell_a_receipt_from_an_issue(ledger):
    assert picks(LEDGERS[ledger]) == [("A", 2), ("B", 3)]
    assert moves(LEDGERS[ledger]) == [("store", "A", 60), ("retrieve", "A", 2), ("retrieve", "B", 3)]


def lines(*quantities, heading="time,sku,qty"):
    return "\n".join([heading, *(f"{row},S{row % 3},{one}" for row, one in enumerate(quantities))])


def test_a_few_negative_lines_of_the_usual_size_are_cancellations():
    table = read(lines(4, 6, 3, -2, 5, 8))
    assert (table.reading.pieces, table.reading.left_out) == (26, {"cancellations": 1})


@pytest.mark.parametrize("quantities", [(5, -3, 4, -6), (500, 800, 300, 400, -2, -3), (-1,)])
def test_where_the_signs_do_not_tell_the_run_stops_and_names_the_key(quantities):
    with pytest.raises(InputError, match=r'data\.negative = "issue" or "cancellation"'):
        read(lines(*quantities))
    below, above = ([abs(one) for one in quantities if one * sign > 0] for sign in (-1, 1))
    for meaning, demand in (("issue", below), ("cancellation", above)):
        assert [pieces for _, pieces in picks(lines(*quantities), f'data.negative = "{meaning}"')] == demand


def test_all_unknown_codes_are_listed_at_once_and_can_be_given_meanings():
    export = "time,TMv,sku,qty\n1,Z61,A,2\n2,Z61,A,3\n3,Z01,A,50\n4,961,B,1\n5,261,B,4"
    with pytest.raises(
        InputError, match=r"'Z61' \(2 rows\), 'Z01' \(1 row\), '961' \(1 row\).*columns.operations"
    ):
        read(export)
    own = '[columns.operations]\nretrieve = "Z6?"\nstore = "Z01"\nignore = 961'
    assert picks(export, own) == [("A", 2), ("A", 3), ("B", 4)]


def test_places_that_are_all_unknown_stop_the_run_only_if_goods_go_both_ways():
    export = "time,sku,qty,from,to\n1,A,2,Rack,Desk\n"
    assert said(read(export), "looks like a direction", "'from' and 'to'")
    export += "2,A,60,Gate,Rack\n3,A,5,Gate,Desk"
    with pytest.raises(InputError, match=r"columns\.places\.inside"):
        read(export)
    assert moves(export, 'columns.places.inside = "rack"') == [("retrieve", "A", 2), ("store", "A", 60)]


def test_a_picking_log_needs_one_key_for_a_kind_that_also_stores():
    with pytest.raises(InputError, match=r"no column 'operation'.*data\.operation"):
        moves(lines(1))
    assert moves(lines(1), 'data.operation = "retrieve"') == [("retrieve", "S0", 1)]


STATES = "time,sku,qty,Plant,Status\n1,A,1,0010,Done\n2,B,2,0020,Done\n3,C,3,0010,Ready\n4,D,4,0010,Cancelled"


@pytest.mark.parametrize(
    ("toml", "skus"),
    [
        ("", "ABC"),
        ("select.warehouse = 10", "AC"),
        ('[select]\nplant = ["0010"]\nSTATUS = "done"', "A"),
        ('select.status = "Cancelled"', "D"),
        ('exclude.sku = ["a", "B*"]', "C"),
    ],
)
def test_rows_are_chosen_by_value(toml, skus):
    assert read(STATES, toml=toml)["sku"] == list(skus)


def test_what_could_be_chosen_and_is_not_is_said():
    table = read(STATES)
    assert said(table, "'0010' (2 rows), '0020' (1 row)", "select.warehouse")
    assert said(table, "'Done' (2 rows), 'Ready' (1 row)", "select.status")
    with pytest.raises(InputError, match=r"no column 'Plnat', which \[select\] names"):
        read(STATES, toml="select.Plnat = 10")


def test_a_row_that_is_left_out_need_not_be_readable():
    assert picks("time,operation,sku,qty\nsoon,count,,many\n1,pick,A,2") == [("A", 2)]


@pytest.mark.parametrize(
    ("heading", "cell", "look"),
    [
        ("Remaining Qty", "7", "a quantity"),
        ("Best before", "2027-01-01", "a date or time"),
        ("Kz", "Wareneingang", "a direction"),
        ("Zustandskz.", "offen", "a status"),
        ("Line Status", "7", "a status"),
    ],
)
def test_an_unused_column_that_seems_to_matter_is_named(heading, cell, look):
    table = read(f"time,sku,qty,{heading}\n2026-03-02 08:00,A,1,{cell}")
    assert table.reading.unused == [heading]
    assert said(table, heading, look)


def test_a_quantity_is_found_by_a_word_in_its_heading_unless_two_have_it():
    assert said(table := read("time,sku,Liefermenge\n1,A,7"), "'Liefermenge' was taken for the quantity")
    assert table["quantity"] == [7]
    with pytest.raises(InputError, match=r"could each be the quantity.*columns\.quantity"):
        read("time,sku,Sollmenge,Istmenge\n1,A,7,6")
    assert said(read("time,sku,Colli\n1,A,7"), "'Colli'", "Each row counts as one")
    assert read("time,sku,PCS\n1,A,7", toml='columns.quantity = ""')["quantity"] == [None]
