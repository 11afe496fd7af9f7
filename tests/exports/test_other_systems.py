"""Exports that the reader was not written for: each is read rightly or refused, and spare columns do no harm."""

from contextlib import suppress
from random import Random

import pytest

import racktwin
from racktwin import InputError
from tests.exports.layouts import LAYOUTS, demand, mb51, picking_log, workload
from tests.exports.support import moves, picks, read, said
from tests.exports.systems import SYSTEMS
from tests.exports.test_init import saved
from tests.exports.test_spellings import several

MOVES = workload()


@pytest.mark.parametrize("system", SYSTEMS)
def test_init_needs_no_answer_and_its_site_file_reads_the_same(tmp_path, system):
    export = SYSTEMS[system](MOVES)
    reading = read(export, "mls").reading
    first = "2026-03-12" if system.startswith("business_central") else "2026-03-12 08:00"
    assert (reading.rows_used, reading.pieces, reading.first, reading.days) == (30, demand(MOVES), first, 3)
    again = racktwin.simulate(racktwin.init("vlm", tmp_path, saved(tmp_path, export))).reading
    assert (again["pieces"], again["last"], again["left_out"]) == (
        reading.pieces,
        reading.last,
        reading.left_out,
    )


@pytest.mark.parametrize(
    "spare",
    [
        "Type Stock Non-stock Stock Stock",
        "Reference 1 1 2 2",
        "Delivery Express Express Standard Standard",
        "Customer 101 201 301 101",
        "State CA IN WA IN",
        "Material steel rubber steel steel",
        "Created 2026-03-16 2026-03-19 2026-03-14 2026-03-13",
        "Ship_date 2026-03-13 2026-03-13 2026-03-14 2026-03-15",
        "From,To , , , ,",
        "From,To A1,P1 , A2, ,P2",
        "From,To A1,Customer A2,Shop A1,Desk A3,Shop",
        "Origin,Destination DE,FR FR,DE DE,DE FR,FR",
    ],
)
@pytest.mark.parametrize("times", ["time 5 42 79 116", "time 8:00 8:05 8:10 8:15"])
def test_a_spare_column_changes_no_row(times, spare):
    plain = [
        f"{time},{rest}"
        for time, rest in zip(times.split(), ["item,qty", "K1,2", "K2,1", "K3,4", "K1,3"], strict=True)
    ]
    wider = [f"{row},{cells}" for row, cells in zip(plain, spare.split(), strict=True)]
    assert read("\n".join(wider)).rows() == read("\n".join(plain)).rows()


def test_seconds_beside_one_date_stay_seconds():
    assert read("date,time,sku\n2026-03-02,100,A\n2026-03-02,200,B")["time"] == [100, 200]


def test_numbers_as_a_spreadsheet_or_a_script_leaves_them():
    table = read("Material,Movement Type,Posting Date,Qty\nA,101.0,46083.25,60.0\nA,261.0,46083.375,-2.0")
    assert (table.reading.first, table["quantity"]) == ("2026-03-02 09:00", [2])


def test_a_digit_that_is_no_number_is_refused():
    with pytest.raises(InputError, match="found '²'"):
        read("time;sku;qty\n1;A;²\n2;B;1.200\n3;C;4")


def test_a_day_s_export_may_have_no_rows():
    assert not len(read("Posting Date,Material,Qty"))


def test_an_item_that_numbers_the_lines_is_no_sku():
    assert read("time,Item,Part number\n1,10,K1\n1,20,K2\n2,10,K3")["sku"] == ["K1", "K2", "K3"]


def test_a_rare_receipt_under_an_unknown_heading_is_found():
    rows = [f"{row},A,{'Eingang' if row == 1 else 'Ausgang'}" for row in range(1000)]
    assert read("\n".join(["time,sku,X", *rows])).reading.left_out == {"storages": 1}


def test_lone_letters_under_an_unknown_heading_may_be_zones():
    with pytest.raises(InputError, match=r"'Zone' could be the operation.*columns\.operation"):
        read("time,sku,Zone\n1,A,A\n2,B,E")


def test_order_lines_with_a_few_returns_are_no_ledger_for_a_kind_that_stores():
    export = "time,order,sku,qty\n" + "\n".join(f"{row},{row},A,{-1 if row == 3 else 2}" for row in range(6))
    with pytest.raises(InputError, match=r"data\.negative"):
        moves(export)
    assert picks(export) == [("A", 2)] * 5


@pytest.mark.parametrize(
    "export",
    [
        "sku,bin,stock\nA,1,30\nA,2,10\nA,,40\nB,3,5\nB,,5\n,,45",
        "sku,stock\nA,30\nC,10\nTotal North,40\nB,5\nTotal South,5\nGrand total (all),45",
        "Plant,sku,stock\n1,A,45\n2,A,9",
    ],
)
def test_a_stock_list_s_subtotals_and_other_plants_are_no_stock(export):
    assert sum(read(export, toml="select.warehouse = 1", stock=True)["reserve_stock"]) == 45


def test_the_stock_of_all_totes_is_not_that_of_each():
    table = read("sku,count,Stock\nA,2,80", "mls", stock=True)
    assert (table.rows(), said(table, "'Stock'")) == ([{"sku": "A", "count": 2}], True)


def test_each_of_several_files_may_end_in_a_total_and_a_footer(tmp_path):
    table = several(tmp_path, a=f"{mb51(MOVES[:12])}\n12 rows selected", b=mb51(MOVES[12:]))
    assert (table.reading.pieces, table.reading.left_out["totals"]) == (demand(MOVES), 2)


def test_exports_without_times_or_orders_that_share_a_day_count_it_once(tmp_path):
    def export(rows):
        return "\n".join(
            ["Date,Item,Qty", *(f"{m.at:%Y-%m-%d},{m.sku},{m.pieces}" for m in rows if not m.is_receipt)]
        )

    assert several(tmp_path, a=export(MOVES[:24]), b=export(MOVES[12:])).reading.pieces == demand(MOVES)


def test_a_file_of_receipts_beside_one_of_picks_is_not_picked(tmp_path):
    with pytest.raises(InputError, match=r"receipts\.csv is named like a list of receipts"):
        several(tmp_path, receipts=picking_log(MOVES[:3]), picks=picking_log(MOVES[3:]))


def test_starts_and_ends_within_one_hour_as_hhmmss(tmp_path):
    rows = [f"10{minute:02}50;10{minute + 1:02}2{minute % 3}" for minute in range(30)]
    fit = racktwin.fit(saved(tmp_path, "\n".join(["start_time;end_time", *rows, "104000;k.A."])))
    assert (fit.strata[0]["mean_s"], fit.reading["left_out"]) == (pytest.approx(31), {"not measured": 1})


JUNK = [
    "",
    "-",
    "0",
    "-5",
    "1e400",
    "²",
    "*",
    "Total",
    "9999-12-31 23:59:59",
    "00.00.0000",
    "99999:00",
    "1.234",
    '"',
    "in",
]


def test_junk_is_read_with_every_row_accounted_for_or_is_refused():
    exports = [one for make in (SYSTEMS | LAYOUTS).values() if isinstance(one := make(MOVES[:12]), str)]
    random, accepted = Random(0), 0
    for _ in range(200):
        export = random.choice(exports)
        delimiter = max(",;\t", key=export.partition("\n")[0].count)
        rows = [line.split(delimiter) for line in export.splitlines()]
        place, cell = random.randrange(len(rows[0])), random.choice(JUNK)
        for row in random.choice([rows[1:], [random.choice(rows)]]):
            row[place] = cell
        with suppress(InputError):
            read("\n".join(map(delimiter.join, rows)), random.choice(["hub", "avsrs"]))
            accepted += 1
    assert 40 < accepted < 160
