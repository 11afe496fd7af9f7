"""The format json: records, qualities, bare text and times, as gateways spell them."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from racktwin.errors import InputError
from racktwin.following.wall import epoch_ms, iso
from racktwin.ingestion.formats import decode
from racktwin.ingestion.formats.reading import Message
from tests.plant_feed import NINE

ROME = ZoneInfo("Europe/Rome")


def read(payload, received_ms=NINE, **options):
    payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return decode("json", Message("t", payload, received_ms, **options))


def values(payload, **options):
    return {one.key: one.value for one in read(payload, **options)}


def time_of(stamp, **options):
    (reading,) = read({"t": stamp, "v": 1}, time_path="t", **{"zone": ROME} | options)
    return reading.time_ms


@pytest.mark.parametrize(
    ("payload", "each_path", "key_path", "key"),
    [
        ({"vals": [{"id": 101, "val": 7}]}, "vals", "id", "101.val"),
        ({"vals": [{"id": 101.0, "val": 7}]}, "vals", "id", "101.val"),
        ({"records": [{"vals": [{"id": "a", "val": 7}]}]}, "records.vals", "id", "a.val"),
        ({"records": [{"vals": [{"id": "a", "val": 7}]}]}, "records.*.vals", "id", "a.val"),
        ([{"tag": {"name": "Lift.Ready"}, "v": 7}], ".", "tag.name", "Lift.Ready.v"),
        ([{"name": "a", "value": 7}], None, "name", "a.value"),
        ({"NodeId": "ns=3;s=A", "Value": {"Value": 7}}, None, "NodeId", "ns=3;s=A.Value.Value"),
        ({"NodeId": "i=5", "Value": 7}, ".", "NodeId", "i=5.Value"),
        ({"d.tags": [["a", 7]]}, "d.tags", "0", "a.1"),
        ({"tags": {"a": {"v": 7}}}, "tags", None, "a.v"),
    ],
)
def test_a_record_s_keys_begin_with_its_id(payload, each_path, key_path, key):
    assert values(payload, each_path=each_path, key_path=key_path) == {key: 7}


def test_a_record_takes_the_time_and_the_quality_of_what_it_lies_in():
    payload = {"ts": NINE, "q": 0, "tags": [{"n": "a", "v": 1}, {"n": "b", "v": 2, "ts": NINE + 1, "q": 192}]}
    found = read(payload, each_path="tags", key_path="n", time_path="ts", quality_path="q", good=[192])
    assert [(one.key, one.value, one.time_ms) for one in found[:2]] == [
        ("a.v", None, NINE),
        ("b.v", 2, NINE + 1),
    ]


def test_an_object_inside_a_record_may_have_its_own_time_and_quality():
    payload = {"a": {"v": 1, "ok": "yes", "ts": NINE}, "b": {"v": 2, "ok": "no", "ts": NINE + 5}}
    found = read(payload, time_path="ts", quality_path="ok", good=["yes"])
    assert [(one.value, one.time_ms) for one in found if one.key.endswith(".v")] == [
        (1, NINE),
        (None, NINE + 5),
    ]


@pytest.mark.parametrize(
    ("quality", "good", "value"),
    [
        (192, [192], 1),
        ("192", [192], 1),
        (192.0, ["192"], 1),
        ("GOOD", ["Good"], 1),
        ("true", [True], 1),
        ({}, [0], 1),
        (None, [0], None),
        ({"Code": 0, "Symbol": "Good"}, ["Good"], 1),
        (0, [192], None),
        (False, [True], None),
        ("", ["Good"], None),
        ("GoodClamped", ["Good"], None),
        ([192], [192], None),
    ],
)
def test_any_other_quality_than_the_good_ones_is_unknown(quality, good, value):
    assert values({"v": 1, "q": quality}, quality_path="q", good=good)["v"] == value


def test_a_bad_record_without_its_value_blanks_only_its_own_keys():
    options = {"key_path": "n", "quality_path": "e", "good": [0], "expected": ["a.v", "ab.v"]}
    assert values([{"n": "a", "e": 7}], **options) == {"a.e": 7, "a.v": None}


@pytest.mark.parametrize(
    ("payload", "key", "value"),
    [
        ({"Value": 1, "StatusCode": "BadTimeout"}, "Value", None),
        ({"Value": 1, "StatusCode": 0x4000_0000}, "Value", None),
        ({"Value": 1, "StatusCode": 200}, "Value", 1),
        ({"PE": {"Value": "true", "QualityCode": "BAD"}}, "PE.Value", None),
        ({"id": "1", "qc": 0, "val": False}, "val", None),
        ({"id": "1", "qc": 2, "val": False}, "val", False),
        ({"id": "a", "v": 0, "q": False}, "v", None),
        ({"name": "a", "error": 2014}, "value", None),
        ({"values": {}, "errors": {"a": 3002}}, "values.a", None),
        ({"values": {"a": 1}, "errors": {"a": 0}}, "values.a", 1),
        ({"ai2": 9999.9999, "ai_st2": 1}, "ai2", None),
        ({"ai1": 4, "ai_st1": 1, "ai2": 0, "ai_st2": 0}, "ai1", 4),
    ],
)
def test_makers_own_marks_of_failure_are_heeded_unasked(payload, key, value):
    assert values(payload)[key] is value


def test_the_site_file_overrules_a_maker_s_mark_and_no_other():
    assert values({"id": "1", "qc": 1, "val": 5}, quality_path="qc", good=[1, 3])["val"] == 5
    assert values({"q": 192, "ai1": 9999.9999, "ai_st1": 0}, quality_path="q", good=[192])["ai1"] is None


@pytest.mark.parametrize(
    ("payload", "value"),
    [
        (b"ON\r\n", "ON"),
        (b"\xef\xbb\xbfU 17\0\0", "U 17"),
        (b"007", "007"),
        (b"12E4", "12E4"),
        (b"303400001234000000000001", "303400001234000000000001"),
        (b"18.5", 18.5),
        (b'"ON"', "ON"),
    ],
)
def test_bare_text(payload, value):
    assert values(payload) == {"value": value}


@pytest.mark.parametrize(
    ("payload", "options", "message"),
    [
        (b'{"a": ', {}, "not JSON"),
        (b"\x08\xff", {}, "not text in UTF-8"),
        (b"a\nb", {}, "neither JSON nor one line"),
        ([{"v": 1}], {"key_path": "id"}, "Record 1 has nothing at 'id'"),
        ({"v": 1}, {"time_path": "tz"}, "nothing at 'tz'"),
        ([{}] * 50_000, {"each_path": "."}, "limit of 10,000 readings"),
        ({"v": 1}, {"each_path": "v"}, "expected an array"),
    ],
)
def test_a_refusal_names_its_cause(payload, options, message):
    with pytest.raises(InputError, match=message):
        read(payload, **options)


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-03-02T10:00:00.0000000",
        "2026-03-02 10:00",
        "2026/03/02 10:00:00",
        "02.03.2026 10:00:00,000",
        "2.3.2026, 10:00:00",
        "02/03/2026 10:00:00",
        "3/2/2026 10:00:00 AM",
        "DT#2026-03-02-10:00:00",
        "20260302T100000",
        "2026-03-02 09:00:00 UTC",
        "2026-03-02 04:00:00 -05:00",
        f"/Date({NINE}+0100)/",
        20260302100000,
        "20260302100000",
        20260302100000000,
        46083 + 10 / 24,
        639080424000000000,
        "639080424000000000",
        134169156000000000,
        str(NINE / 1000),
    ],
)
def test_each_spelling_of_ten_o_clock_in_rome(stamp):
    assert iso(time_of(stamp)) == "2026-03-02T09:00:00.000Z"


@pytest.mark.parametrize(
    "stamp", [None, "", 0, "0001-01-01T00:00:00", "1601-01-01T00:00:00Z", "DT#1970-01-01-00:00:00"]
)
def test_a_clock_that_was_never_set_gives_no_time(stamp):
    assert time_of(stamp) == 0


@pytest.mark.parametrize(
    "stamp", ["2026-03-02", "10:00:00", "soon", 20261302100000, True, [1], -5, "02/03/26 10:00"]
)
def test_what_is_no_time_is_refused(stamp):
    with pytest.raises(InputError, match="expected a date with its time"):
        time_of(stamp)


def test_a_date_that_could_be_two_days_is_refused_unless_one_is_near():
    assert iso(time_of("25/12/2025 10:00")) == iso(time_of("12/25/2025 10:00")) == "2025-12-25T09:00:00.000Z"
    with pytest.raises(InputError, match="day cannot be told from the month"):
        time_of("05/06/2025 10:00")


def test_seconds_since_a_start_are_no_day_number():
    session = {}
    assert [time_of(stamp, session=session) for stamp in (30_000, 46_083.5)] == [30_000_000, 46_083_500]


@pytest.mark.parametrize("late_minutes", [0, 40, 600])
def test_the_hour_that_comes_twice_is_read_in_order(late_minutes):
    session, start_ms = {}, epoch_ms(datetime.fromisoformat("2026-10-24T23:50Z"))
    for true_ms in range(start_ms, start_ms + 140 * 60_000, 7 * 60_000):
        stamp = datetime.fromtimestamp(true_ms / 1000, ROME).replace(tzinfo=None).isoformat()
        assert time_of(stamp, session=session, received_ms=true_ms + late_minutes * 60_000) == true_ms


def test_with_no_earlier_time_the_arrival_says_which_hour_it_is():
    for arrival in ("2026-10-25T00:30:00.000Z", "2026-10-25T01:30:00.000Z"):
        assert (
            iso(time_of("2026-10-25 02:30", received_ms=epoch_ms(datetime.fromisoformat(arrival)))) == arrival
        )
