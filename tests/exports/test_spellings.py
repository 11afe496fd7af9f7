"""Times, numbers, totals, places and several files, in more spellings than the cases have."""

from datetime import datetime

import pytest

import racktwin
from racktwin import InputError
from racktwin.files.site_file import SiteFile
from racktwin.files.tables import read_orders
from racktwin.warehouse.tables.columns import LINE_COLUMNS
from tests.exports.support import picks, read, said


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        (
            "Posting Date;Entry Date;Time of Entry",
            "01.03.2026;13.03.2026;08:30:00",
            "01.03.2026;14.03.2026;14:15:00",
        ),
        ("CPUDT;CPUTM", "20260313;83000", "20260314;141500"),
        ("Hora;Fecha", "0830;13/03/2026", "1415;14/03/2026"),
        ("Tag;Zeit", "13. März 2026;8:30", "14. März 2026;14:15"),
        ("Data;Ora", "13-mar-26;08.30.00", "14-mar-26;14.15.00"),
        ("date;heure", "13032026;8h30", "14032026;14h15"),
        ("date;time", "46094;0,354166666667", "46095;0,59375"),
        ("date;time", "2026-03-13 00:00:00;30600", "2026-03-14 00:00:00;51375"),
        ("Picked on;Picked at", "3/13/2026;8:30 AM", "3/14/2026;2:15 PM"),
        ("PickDay;time", "2026-03-13;08:30", "2026-03-14;14:15"),
        ("Year;Month;Day;time", "2026;3;13;08:30", "2026;3;14;14:15"),
        ("timestamp", "20260313083000", "20260314141500"),
        ("Scan date", "20260313 083000", "20260314 141500"),
        ("time", "1773390600000", "1773497700000"),
    ],
)
def test_a_date_and_a_time_in_any_columns(headings, first, second):
    toml = 'columns.date = "Picked on"' if "Picked on" in headings else ""
    table = read(f"{headings};sku\n{first};A\n{second};B", toml=toml)
    assert table.midnight.replace(tzinfo=None) == datetime(2026, 3, 13)
    assert table["time"] == pytest.approx([30_600, 86_400 + 51_300], abs=75 * ("51375" in second))


def test_seconds_that_run_on_are_not_added_to_their_dates():
    assert read("date,time,sku\n2026-03-02,28800,A\n2026-03-03,115200,B")["time"] == [28_800, 115_200]


def test_dates_that_jump_about_in_one_day_s_orders_are_due_dates():
    table = read("time,sku,Ship date\n8:00,A,2026-03-05\n9:00,B,2026-03-03\n10:00,C,2026-03-05")
    assert (table["time"], said(table, "'Ship date'", "looks like a date")) == (
        [28_800, 32_400, 36_000],
        True,
    )


@pytest.mark.parametrize(
    ("export", "key"),
    [
        ("date,time,sku\n2026-03-02,30000,A\n2026-03-03,41500,B", "data.clock"),
        ("date,time,sku\n260302,8:00,A", "data.date_order"),
        ("time,X,Y,sku\n9:00,2026-03-02,2026-03-04,A\n8:00,2026-03-03,2026-03-05,B", "columns.date"),
        ("time\tsku\tqty\n1\tA\t2.000\n2\tB\t40", "data.decimal"),
        ("time;sku;qty\n1;A;1,250\n2;B;40", "data.decimal"),
    ],
)
def test_what_can_be_read_two_ways_names_its_key(export, key):
    with pytest.raises(InputError, match=key) as refusal:
        read(export)
    assert refusal.value.key == key


def test_a_date_in_another_column_or_a_row_left_out_settles_the_order():
    export = "time,sku,op\n01/02/2026 08:00,A,pick\n01/13/2026 08:00,A,count"
    assert read(export, toml='columns.operation = "op"').midnight == datetime(2026, 1, 2)


def test_days_without_dates_are_pointed_out():
    rows = "\n".join(f"{hour}:00,A" for _ in range(3) for hour in range(6, 20))
    assert said(read(f"time,sku\n{rows}"), "start again 2 times")


@pytest.mark.parametrize(
    ("export", "pieces"),
    [
        ("time;sku;qty\n1;A;2.000\n2;B;40", [2000, 40]),
        ('time,sku,qty\n1,A,"2,000"\n2,B,40', [2000, 40]),
        ("time,sku,qty\n1,A,2.000\n2,B,40.000", [2, 40]),
        ("time\tsku\tqty\tprice\n1\tA\t2.300\t4,50\n2\tB\t40\t1,20", [2300, 40]),
        ("time|sku|qty\n1|A|1.200\n2|B|12,500\n3|C|1.000,000", [1200, 13, 1000]),
        ("time;sku;qty\n1;A;1'200\n2;B;0.2", [1200, 1]),
    ],
)
def test_thousands_and_fractions(export, pieces):
    assert read(export)["quantity"] == pieces


PAGE = "02.03.2026   Material Document List   {}\n-----\n|Date |Material|Qty|\n|-----|\n"


@pytest.mark.parametrize(
    "export",
    [
        PAGE.format(1)
        + "|02.03.2026|A|2|\n-----\n\f"
        + PAGE.format(2)
        + "|02.03.2026|B|3|\n|*  | |5|\n-----",
        "| time | sku | qty |\n|:---|---|--:|\n| 1 | A | 2 |\n| 2 | B | 3 |\n",
        "time,sku,qty\n1,A,2\n,,2\n2,B,3\n,,3\n,,5",
        "time,sku,qty\n1,A,2\nSubtotal,A,2\n2,B,3\nTotal B,,3\nGrand total,,5",
        "time,sku,qty\nA (1),,2\n1,A,2\nB (1),,3\n2,B,3",
        "time;sku;qty\n1;A;2\n2;B;3\n;Summe;5",
        "time,sku,qty\n1,A,2\n2,B,3\n\n2 rows selected.",
    ],
)
def test_totals_and_the_furniture_of_a_list(export):
    assert picks(export) == [("A", 2), ("B", 3)]


@pytest.mark.parametrize("rows", ["1,A,2\n,,7\n2,B,3", "1,A,2\n2,B,3\n3,,7", "1,A,2\n,B,3"])
def test_a_row_that_has_lost_a_cell_is_no_total(rows):
    with pytest.raises(InputError, match="the cell is empty"):
        read(f"time,sku,qty\n{rows}")


def test_a_sku_named_total_is_a_sku():
    assert picks("time,sku,qty\n1,TOTAL,2\n2,Total oil,3") == [("TOTAL", 2), ("Total oil", 3)]


@pytest.mark.parametrize(
    ("pattern", "code"),
    [
        ("{aisle}-{channel}-{tier}-{side}", "B-17-05-2"),
        ("{aisle}{channel:2}{level:1}{side:1}", "b175R"),
        ("{}/{aisle}.{tier}.{channel}.{side}", "WH/02.E.017.rechts"),
    ],
)
def test_a_location_code_is_read_by_its_pattern(pattern, code):
    table = read(f"sku,Lagerplatz\nA,{code}\nB,", "sbsrs", f'data.position = "{pattern}"', stock=True)
    assert table.rows() == [{"sku": "A", "aisle": 2, "tier": 5, "channel": 17, "side": "right"}, {"sku": "B"}]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("{aisle}-{tier}", "row 2.*expected a code like"),
        ("{isle}", "Did you mean 'aisle'"),
        ("A-1", "a pattern such"),
    ],
)
def test_a_code_or_a_pattern_that_does_not_fit_is_refused(pattern, message):
    with pytest.raises(InputError, match=message):
        read("sku,bin\nA,DOCK", "sbsrs", f'data.position = "{pattern}"', stock=True)


def test_a_location_without_a_pattern_is_not_used_and_says_so():
    assert said(read("sku,Location\nA,A1119504", "sbsrs", stock=True), "'Location'", "data.position")


def test_stock_by_bin_with_empty_bins_and_another_warehouse():
    export = (
        "Storage Bin;Material;Total Stock;Plant\n01;A;1.200;1\n02;<< empty >>;0;1\n03;;;1\n04;A;7;2\n05;A;5;1"
    )
    table = read(export, toml="select.warehouse = 1", stock=True)
    assert (table["reserve_stock"], table.reading.left_out) == (
        [1200, 5],
        {"empty bins": 2, "by select.warehouse": 1},
    )


def several(folder, toml="", **files):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return read_orders([folder], LINE_COLUMNS, SiteFile.parse(f'kind = "hub"\n{toml}', "site").site())


def test_one_file_s_dates_settle_another_s_and_a_stock_list_is_passed_over(tmp_path):
    table = several(
        tmp_path,
        day2="time,sku\n02/03/2026 8:00,A",
        day10="time,sku\n13/03/2026 8:00,A",
        stock="sku,qty\nA,5",
    )
    assert (table["time"], table.reading.files) == ([28_800, 28_800 + 11 * 86_400], ["day2.csv", "day10.csv"])
    assert said(table, "stock.csv is a stock list")


def test_files_with_other_headings_and_the_dates_in_their_names(tmp_path):
    table = several(
        tmp_path, **{"x_2026-03-03": "Uhrzeit;Artikel\n8:00;B", "y_20260302": "time,sku,qty\n9:00,A,4"}
    )
    assert table.rows() == [{"time": 115_200, "sku": "B"}, {"time": 32_400, "sku": "A", "quantity": 4}]


def test_files_without_any_dates_are_not_folded_into_one_day(tmp_path):
    files = {"a": "time,sku\n8:00,A", "b": "time,sku\n9:00,B"}
    with pytest.raises(InputError, match=r"data\.undated_files"):
        several(tmp_path, **files)
    assert several(tmp_path, 'data.undated_files = "a_day_each"', **files)["time"] == [28_800, 118_800]
    assert several(tmp_path, 'data.undated_files = "same_day"', **files)["time"] == [28_800, 32_400]


def test_exports_that_overlap_count_each_row_once_and_a_batch_cut_in_two_counts_whole(tmp_path):
    def export(*days):
        return "time,sku\n" + "\n".join(f"2026-03-0{day} 08:00,A" for day in days)

    table = several(tmp_path, a=export(1, 2, 3), b=export(2, 3, 4))
    assert (len(table), table.reading.left_out) == (4, {"also in an earlier file": 2})
    assert len(several(tmp_path, a=export(1, 2, 2), b=export(2, 3))) == 5


def test_a_bad_cell_names_its_file(tmp_path):
    with pytest.raises(InputError, match=r"row 3 of \S*b\.csv, column 'qty': found 'x'"):
        several(tmp_path, a="time,sku,qty\n2026-03-02,A,1", b="time,sku,qty\n2026-03-03,A,1\n2026-03-03,A,x")


@pytest.mark.parametrize(
    "log",
    [
        "Start Time,End Time\n2026-03-02 23:59:50,2026-03-03 00:00:21\n2026-03-03 00:01:00,2026-03-03 00:01:29\n"
        "2026-03-03 00:02:00,",
        "Datum;Beginn;Ende\n02.03.2026;23:59:50;00:00:21\n03.03.2026;00:01:00;00:01:29\n03.03.2026;00:02:00;-",
        "Start Date,Start Time,End Date,End Time\n20260302,235950,20260303,000021\n20260303,000100,20260303,000129\n"
        "20260303,000200,,",
        "task_start_s,start,end\n0,10,41\n0,50,79\n0,n/a,n/a",
    ],
)
def test_a_service_time_from_its_start_and_end(tmp_path, log):
    (tmp_path / "log.csv").write_text(log)
    fit = racktwin.fit(tmp_path / "log.csv")
    assert (sorted(*fit.seconds.values()), fit.reading["left_out"]) == ([29, 31], {"not measured": 1})


def test_an_end_before_its_start_is_refused(tmp_path):
    (tmp_path / "log.csv").write_text("start,end\n08:01:00,08:00:30")
    with pytest.raises(InputError, match=r"row 2, column 'end'.*30 s before the start"):
        racktwin.fit(tmp_path / "log.csv")
