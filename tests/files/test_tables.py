from datetime import datetime
from datetime import time as clock
from io import BytesIO

import pytest
import xlsxwriter
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from racktwin.errors import InputError
from racktwin.files.reader import grids
from racktwin.files.reader.headings import Headings
from racktwin.files.reader.sheet import sheet_of
from racktwin.files.tables import parse_table, read_table
from racktwin.warehouse.sbsrs.columns import INVENTORY_COLUMNS, ORDER_COLUMNS
from tests.support import site

CLEAN = "time,operation,sku,quantity\n25200.5,store,007,4\n90000,retrieve,Größe-é,\n"
EXPECTED = {"time": [25200.5, 90000], "operation": ["store", "retrieve"], "sku": ["007", "Größe-é"]}
EXPECTED["quantity"] = [4, None]
ROWS = [list(EXPECTED), [25200.5, "store", "007", 4], [90000, "retrieve", "Größe-é", ""]]


def read(content, columns=ORDER_COLUMNS, **sections):
    data = content.encode() if isinstance(content, str) else content
    return parse_table(data, "orders.csv", columns, site(**sections))


def xlsx(*sheets):
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def xls(rows):
    book, content = xlwt.Workbook(), BytesIO()
    sheet = book.add_sheet("Orders")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    book.save(content)
    return content.getvalue()


FORMS = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "old mac": CLEAN.replace("\n", "\r"),
    "title": "Orders; Monday\nsku count: 2\n\n" + CLEAN,
    "separator line": "sep=,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n \n"),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "case": CLEAN.replace("time,operation", "TIME,Operation").replace("store", "STORE"),
    "short row": CLEAN.replace("é,\n", "é\n"),
    "null": CLEAN.replace("é,\n", "é,NULL\n"),
    "guarded zeros": CLEAN.replace("007", '="007"'),
    "thousands": CLEAN.replace("25200.5", '"25,200.5"').replace("90000", '"90,000"'),
    "repeated headings": CLEAN.replace("90000", "time,operation,sku,quantity\n90000"),
    "paper": CLEAN.replace("time,", "Timestamp start,").replace("sku,quantity", "SKU code,Quantity of tires"),
    "totals": CLEAN + "Total,,,4\n",
    "xlsx": xlsx([["Notes"]], [["Title"], [], *ROWS]),
    "xls": xls(ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    assert read(FORMS[form]).columns == EXPECTED


def times(*cells, **data):
    return read("time;operation;sku\n" + "".join(f"{cell};store;A\n" for cell in cells), data=data)["time"]


@pytest.mark.parametrize(
    "cells",
    [
        ("7:00", "25:00:00"),
        ("7:00 am", "90 000"),
        ("2026-03-13 07:00", "2026-03-14T01:00:00"),
        ("2026-03-13T07:00:00+01:00", "2026-03-14T00:00:00Z"),
        ("13/03/2026 07:00", "14/03/2026 01:00"),
        ("3/12/26 7:00:00 AM", "3/13/26 1:00:00 AM"),
        ("01.03.2026 07:00", "02.03.2026 01:00"),
        ("1 Mar 2026 07:00", "March 2, 2026 1:00 AM"),
        ("2026/03/01 07:00", "2026/03/02 01:00"),
        ("46094,2916666667", "46095,0416666667"),
        ("1772348400", "1772413200"),
    ],
)
def test_spellings_of_time(cells):
    assert times(*cells) == [25_200, 90_000]


def test_a_workbook_s_own_times_and_numbers():
    rows = [["date", "time", "operation", "sku"], [datetime(2026, 3, 1), clock(7), "in", 4711]]
    table = read(xlsx([*rows, [datetime(2026, 3, 2), clock(1), "out", 12]]))
    assert (table["time"], table["sku"]) == ([25_200, 90_000], ["4711", "12"])


def test_an_ambiguous_date_names_the_setting_that_settles_it():
    cells = ("01/02/2026 00:00", "02/02/2026 00:00")
    with pytest.raises(InputError, match=r"row 2, column 'time'.*01/02/2026.*data\.date_order"):
        times(*cells)
    assert times(*cells, date_order="dmy") == [0, 86_400]
    assert times(*cells, date_order="mdy") == [0, 31 * 86_400]


def test_an_ambiguous_number_names_the_setting_that_settles_it():
    with pytest.raises(InputError, match=r"data\.decimal"):
        times("25.200")
    assert (times("25.200", decimal=","), times("25.200", decimal=".")) == ([25_200], [25.2])


def test_a_guessed_code_page_is_noted_and_can_be_set():
    data = "sku\nЗимняя шина большая\nЛетняя шина малая\n".encode("cp1251")  # noqa: RUF001
    assert "cp1251" in read(data, INVENTORY_COLUMNS).notes[0]
    table = read("sku\nŁ\n".encode("cp1250"), INVENTORY_COLUMNS, data={"encoding": "cp1250"})
    assert (table["sku"], table.notes) == (["Ł"], [])


def test_another_wms_s_names_and_codes():
    columns = {
        "time": "Zeit",
        "operation": "Art",
        "sku": ["Artikel"],
        "operations": {"store": 1, "retrieve": -1},
    }
    table = parse_table(
        b"Zeit;Art;Artikel;SKU\n1;1;A;x\n2;-1;B;y\n", "o", ORDER_COLUMNS, site(columns=columns)
    )
    assert (table["operation"], table["sku"]) == (["store", "retrieve"], ["A", "B"])


def test_a_column_that_looks_misspelt_is_noted():
    assert "Did you mean 'quantity'" in read(CLEAN.replace("quantity", "quantiy")).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN.encode() + b"1,in,\xff", "line 4: not text in utf-8"),
        ("<html><table>", "not a table"),
        (b"PK\x03\x04junk", "not a workbook"),
        (b"\xd0\xcf\x11\xe0junk", "not a workbook"),
        ("time,operation\n1,store", r"no column 'sku'.*\[columns\]"),
        ("time,operation,sku,SKU\n", "could both be sku"),
        (CLEAN + "1,1,A,1", r"row 4, column 'operation': found '1'.*\[columns.operations\]"),
        (CLEAN + "soon,store,A,1", "row 4, column 'time': found 'soon', expected seconds"),
        (CLEAN + "-5,store,A,1", "row 4, column 'time'"),
        (CLEAN + "1e999,store,A,1", "row 4, column 'time'"),
        (CLEAN + "2026-03-01 07:00,store,A,1", "row 4.*without a date"),
        (CLEAN + "1,store, ,1", "row 4, column 'sku': the cell is empty"),
        (CLEAN + "1,store,A,2.5", "found '2.5', expected a whole number of 1 or more"),
        (CLEAN + "1,5,store,A,2", "row 4 has 5 cells under 4 headings"),
        (CLEAN + '1,store,"A,1\n2,store,B,1\n', "quotation mark left open"),
    ],
)
def test_bad_input_names_its_place_and_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_input_past_a_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match="1,000,000 rows"):
        read(CLEAN + "1,in,A\n" * 1_000_100)
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_table(path, ORDER_COLUMNS, site())
    with xlsxwriter.Workbook(content := BytesIO()) as book:
        book.add_worksheet().write("XFD900000", 1)
    with pytest.raises(InputError, match="30,000,000 cells"):
        read(content.getvalue())


@given(
    st.binary(max_size=200)
    | st.text('0123456789,;:./-+eT"\n APMin²', max_size=40).map(lambda t: CLEAN + t + ",in,A")
)
def test_junk_is_read_or_refused_but_never_crashes(content):
    try:
        table = read(content)
    except InputError:
        return
    assert all(0 <= second < 1e9 for second in table["time"])


def test_a_long_printed_list_keeps_its_row_numbers_through_every_page():
    page = ["time,operation,sku", "-----", *(f"{second},store,A" for second in range(1998))]
    table = read("\n".join(page * 3))
    assert table["time"] == [*range(1998)] * 3
    assert list(table.row_numbers) == [row for row in range(1, 6001) if (row - 1) % 2000 > 1]
    with pytest.raises(InputError, match="row 6001 has 4 cells under 3 headings"):
        read("\n".join([*page * 3, "5,store,A,B"]))


def test_a_long_file_holds_a_cell_that_repeats_once(monkeypatch):
    monkeypatch.setattr(grids, "_LONG_LINES", 2)
    data = b"time,operation,sku\n1,store,tire\n2,store,rim\n3,store,tire\n"
    skus = sheet_of(data, "orders.csv", site().data, Headings(ORDER_COLUMNS, site().columns)).columns[2]
    assert skus == ["tire", "rim", "tire"]
    assert skus[0] is skus[2]
