"""What the watched folder made of its latest files is kept for the control room."""

from contextlib import suppress

import pytest

from racktwin import InputError
from racktwin.ingestion.intake import Intake
from racktwin.ingestion.last_exports import last_exports
from racktwin.runtime.sites import LiveSite
from racktwin.v1.ingestion_pb2 import DeadLetter

ORDERS = "time,operation,Artikel,aisle\n08:00,pick,A,1\n08:01,pick,B,2\n"


class Saved(dict):
    """The one hash that an intake saves here. tests/browser has the same through Valkey."""

    def hset(self, _, mapping):
        self.update(mapping)

    def hmget(self, _, fields):
        return [self[field].encode() if field in self else None for field in fields]


@pytest.fixture
def drop(tmp_path, monkeypatch):
    (tmp_path / "site.toml").write_text('kind = "sbsrs"\nlive.watch = "inbox"')
    (tmp_path / "inbox").mkdir()
    intake, saved = Intake(LiveSite(tmp_path / "site.toml"), None, None), Saved()
    monkeypatch.setattr("racktwin.ingestion.last_exports.now_ms", iter(range(1, 99)).__next__)

    def drop(name, text):
        (tmp_path / "inbox" / name).write_text(text)
        with suppress(InputError):
            intake.read(DeadLetter(file=name))
        intake.save_memory(saved)
        return last_exports(saved, "site")

    return drop


def test_the_last_orders_and_the_last_stock_list_are_kept_newest_first(drop):
    drop("monday.csv", ORDERS)
    drop("inventory.csv", "sku,count\nA,3\n")
    orders, stock = drop("tuesday.csv", ORDERS)
    assert [(one.file, one.is_stock) for one in (orders, stock)] == [
        ("tuesday.csv", False),
        ("inventory.csv", True),
    ]
    assert orders.lines[0].startswith("Read 2 rows of tuesday.csv: 2 used")
    assert "sku = 'Artikel'" in orders.lines[1]
    assert stock.lines[0].startswith("Read 1 row of inventory.csv")


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (ORDERS.replace("08:01", "soon"), "column 'time'"),
        (ORDERS.replace("B,2", "B,9"), "aisle"),
        (ORDERS + "08:02,pick,C", "middle of a row"),
    ],
)
def test_a_refused_file_is_never_shown_as_read_and_stays_until_it_is(drop, bad, reason):
    drop("monday.csv", ORDERS)
    refused, read = drop("tuesday.csv", bad)
    assert (refused.file, list(refused.lines), read.file) == ("tuesday.csv", [], "monday.csv")
    assert reason in refused.refusal
    assert [one.file for one in drop("wednesday.csv", ORDERS)] == ["wednesday.csv", "tuesday.csv"]
    assert [(one.file, one.refusal) for one in drop("tuesday.csv", ORDERS)] == [("tuesday.csv", "")]
