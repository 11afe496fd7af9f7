"""Exports that take a line back, or that were read before they were whole."""

import pytest

from racktwin.errors import InputError
from racktwin.ingestion import folder as folders
from racktwin.ingestion.cut_rows import read_export
from tests.plant_feed import Feed

LINES = "time,order,sku,qty,status\n2026-03-02 09:00,SO1,A,2,Open\n2026-03-02 09:05,SO2,B,3,Open\n"
LOADS = "time,operation,unit_load,sku,qty,status\n"
LOADS += "2026-03-02 09:00,pick,U1,A,1,Open\n2026-03-02 09:05,pick,U2,B,1,Open\n"


class Inbox:
    def __init__(self, folder, toml):
        self.feed, self._folder, self._notes = Feed(toml), folder, {}

    def drop(self, text, name="orders.csv", encoding="utf-8"):
        (self._folder / name).write_bytes(text.encode(encoding))
        site, path = self.feed.first_site, self._folder / name
        self.feed.submit(read_export(site, path, self._notes, {}, witness=lambda _: None))
        return self.feed.open


@pytest.mark.parametrize(
    ("kind", "toml", "first", "row"),
    [
        ("hub", "", LINES, "2026-03-02 09:05,SO2,B,3,Cancelled"),
        ("hub", "", LINES, "2026-03-02 14:00,SO2,B,0,canceled"),
        ("hub", "", LINES, ",SO2,B,,CANCELLED"),
        ("mls", 'select.status = "Open"', LINES, "2026-03-02 09:05,SO2,B,3,Storniert"),
        ("vlm", 'exclude.status = "Cancelled"', LINES, "2026-03-02 09:05,SO2,B,3,Cancelled"),
        ("hub", "", LINES.replace("order,", "note,"), "2026-03-02 09:05,SO2,B,3,Cancelled"),
        ("avsrs", "", LOADS, "2026-03-02 09:05,pick,U2,B,0,Cancelled"),
        ("sbsrs", "", LOADS, "2026-03-02 09:05,pick,U2,B,1,Cancelled"),
        ("sbsrs", "", LOADS, ",pick,U2,B,0,Cancelled"),
    ],
)
@pytest.mark.parametrize("alone", [False, True])
def test_a_row_that_comes_again_as_cancelled_withdraws_its_line(tmp_path, kind, toml, first, row, alone):
    inbox, (head, kept, _) = Inbox(tmp_path, f'kind = "{kind}"\n{toml}'), first.splitlines()
    assert len(inbox.drop(first)) == 2
    for _ in range(2):
        inbox.drop("\n".join([head, *[kept] * (not alone), row, ""]), "later.csv")
    state = inbox.feed.state
    skus = [one.line.cells["sku"] for one in state.lines] + [one.order.sku for one in state.trains]
    assert (skus, state.summary.totals.withdrawn) == (["A"], 1)


def test_a_cancelled_row_leaves_its_replacement_and_a_later_namesake_alone(tmp_path):
    inbox = Inbox(tmp_path, 'kind = "hub"')
    assert inbox.drop(LINES + "2026-03-02 09:00,SO2,B,9,Cancelled\n") == ["SO1/A", "SO2/B"]
    assert inbox.drop("time,order,sku,status\n2026-02-20 09:00,SO1,A,Cancelled\n", "old.csv") == [
        "SO1/A",
        "SO2/B",
    ]


def test_a_line_that_is_sent_with_the_status_cancelled_is_withdrawn():
    feed = Feed()
    feed.order(0, "one")
    feed.say(5, "wms", "lines", lines=[{"id": "one", "sku": "A", "status": "Cancelled"}])
    assert feed.open == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("kind", "whole"),
    [
        ("hub", "time,qty,order,sku\n09:00,1,SO1,A100\n09:05,2,SO2,B200\n09:06,2,SO3,C300\n"),
        ("hub", "time;sku;qty\r\n09:00;A100;10\r\n09:05;B200;120\r\n09:06;C300;3\r\n"),
        ("hub", 'time,qty,sku\n09:00,1,"A,100"\n09:05,2,"B,200"\n09:06,2,"C,300"\n'),
        ("sbsrs", "time,operation,sku,unit_load\n09:00,pick,A,U100\n09:05,pick,B,U200\n09:06,pick,C,U300\n"),
    ],
)
@pytest.mark.parametrize("missing", [1, 3, 6])
def test_a_cut_row_does_not_stay_as_an_order(tmp_path, kind, whole, missing, encoding):
    stalled, steady = Inbox(tmp_path, f'kind = "{kind}"'), Inbox(tmp_path, f'kind = "{kind}"')
    cut = whole[: whole.index("09:06")].rstrip()[:-missing]
    try:
        stalled.drop(cut, encoding=encoding)
    except InputError:
        assert stalled.feed.open == []
    assert stalled.drop(whole, encoding=encoding) == steady.drop(whole, encoding=encoding)


def test_a_short_last_row_is_refused_but_a_whole_one_or_a_total_needs_no_line_break(tmp_path):
    inbox, rows = Inbox(tmp_path, 'kind = "hub"'), "time,order,sku,qty\n09:00,SO1,A,2\n"
    with pytest.raises(InputError, match="ends in the middle of a row"):
        inbox.drop(rows + "09:05,SO2,B")
    assert inbox.drop(rows + "Total") == ["SO1/A"]
    assert inbox.drop(rows + "09:05,SO2,B,1", "next.csv") == ["SO1/A", "SO2/B"]


@pytest.mark.parametrize(
    ("name", "text", "is_open", "waits_s"),
    [
        ("orders.csv", LINES, False, 0),
        ("orders.csv", LINES, True, 0),
        ("orders.csv", LINES[:-2], False, folders.OPEN_ENDED_S),
        ("orders.csv", LINES[:-2], True, folders.STILL_OPEN_S),
        ("inventory.csv", "sku,on hand\nA,5\n", False, 0),
        ("inventory.csv", "sku,on hand\nA,5\n", True, folders.STILL_OPEN_S),
    ],
)
def test_a_file_that_may_be_unfinished_is_waited_for(tmp_path, monkeypatch, name, text, is_open, waits_s):
    folder, site = folders.Folder(), Feed().first_site

    def is_read(second):
        monkeypatch.setattr(folders.time, "monotonic", lambda: second)
        return bool(list(folder.settled(tmp_path, site, {})))

    with (tmp_path / name).open("w") as file:
        print(text, end="", file=file, flush=True)
        if not is_open:
            file.close()
        assert [is_read(0), is_read(max(0, waits_s - 1)), is_read(waits_s)] == [False, not waits_s, True]
