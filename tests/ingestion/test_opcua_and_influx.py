"""OPC UA PubSub JSON and line protocol, as publishers spell them."""

import gzip
import json

import pytest

from racktwin.errors import InputError
from racktwin.following.wall import iso
from racktwin.ingestion.formats import decode
from racktwin.ingestion.formats.reading import Message
from tests.ingestion.device_cases import device
from tests.plant_feed import NINE, at

BAD, UNCERTAIN = 0x8031_0000, 0x4090_0000


def values(name, payload, **options):
    payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return {one.key: one.value for one in decode(name, Message("t", payload, NINE, **options))}


def frame(fields, **header):
    return {"MessageType": "ua-data", "Messages": [{"DataSetWriterId": 1, "Payload": fields, **header}]}


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        ([frame({"A": 1}), frame({"A": 2}, DataSetWriterId="line 2")], {"1/A": 1, "line 2/A": 2}),
        ({"Messages": {"DataSetWriterId": 0, "Payload": {"A": 1}}}, {"0/A": 1}),
        ({"MessageType": "ua-data", "Messages": [{"A": 1}]}, {"A": 1}),
        ({"DataSetWriterId": 1, "MessageType": "ua-deltaframe", "Payload": {"A": 1}}, {"1/A": 1}),
        ([{"Payload": {"A": 1}}], {"A": 1}),
        ({"A": {"Value": 1}, "Messages": 3}, {"A": 1, "Messages": 3}),
        ([{"NodeId": "ns=3;s=A", "Value": {"Value": 1}}], {"ns=3;s=A": 1}),
        (gzip.compress(json.dumps(frame({"A": 1})).encode(), mtime=0), {"1/A": 1}),
        ({"MessageType": "ua-metadata", "DataSetWriterId": 1, "MetaData": {"Fields": []}}, {}),
        ({"Messages": [{"MessageType": "ua-keepalive", "SequenceNumber": 4}]}, {}),
        ({"MessageType": "ua-status", "Status": 3}, {"online": False}),
        ({"MessageType": "ua-status", "Status": 2}, {"online": True}),
    ],
)
def test_each_layout_of_a_message(payload, expected):
    assert values("opcua", payload) == expected


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ({"Type": 1, "Body": False}, False),
        ({"Type": 8, "Body": "-5"}, -5),
        ({"UaType": 6, "Value": 5}, 5),
        ({"Value": {"Type": 6, "Body": 5}, "StatusCode": 0}, 5),
        ({"Value": 5, "StatusCode": {"Code": 0x0030_0000, "Symbol": "GoodClamped"}}, 5),
        ({"Value": 5, "Status": {}}, 5),
        ({"Value": 5, "Status": BAD}, None),
        ({"UaType": 6, "Value": 5, "Status": {"Code": UNCERTAIN}}, None),
        ({"Value": 5, "StatusCode": {"Symbol": "BadNoCommunication"}}, None),
        ({"Value": 5, "StatusCode": "0x80310000"}, None),
        ({"StatusCode": BAD}, None),
        ({"Code": BAD, "Symbol": "BadNoCommunication"}, None),
        ({"Type": 19, "Body": BAD}, None),
        (None, None),
    ],
)
def test_each_encoding_of_a_field(field, value):
    assert values("opcua", frame({"A": field})) == {"1/A": value}


def test_structures_and_arrays_have_dotted_keys_and_fail_whole():
    lift = {"Type": 22, "Body": {"TypeId": {"Id": 5}, "Body": {"Ready": True, "Eyes": [False]}}}
    options = {"session": {}, "expected": ["1/Lift.Ready", "1/Lifts"]}
    assert values("opcua", frame({"Lift": None}), **options) == {"1/Lift": None}
    assert values("opcua", frame({"Lift": lift}), **options) == {"1/Lift.Ready": True, "1/Lift.Eyes.0": False}
    failed = values("opcua", frame({"Lift": {"Status": BAD}}), **options)
    assert failed == {"1/Lift": None, "1/Lift.Ready": None}


@pytest.mark.parametrize("status", [BAD, {"Code": BAD}, 0x8031, UNCERTAIN])
def test_a_data_set_s_status_is_about_all_fields_unless_one_owns_up(status):
    assert values("opcua", frame({"A": 1}, Status=status)) == {"1/A": None}
    assert values("opcua", frame({}, Status=status), expected=["1/A", "2/A"]) == {"1/A": None}
    fields = {"A": {"Value": 1}, "B": {"Value": 2, "StatusCode": BAD}}
    assert values("opcua", frame(fields, Status=status)) == {"1/A": 1, "1/B": None}


def test_a_delta_frame_leaves_the_other_fields_and_a_key_frame_repeats_no_passage():
    plant = device(
        "opcua",
        '{ key = "1/Eye", photocell = "ib1-2" }',
        '{ key = "1/T", sensor = "dock" }',
        zone="Asia/Tokyo",
    )
    eye = {"Value": True, "SourceTimestamp": "2026-03-02T09:00:01", "ServerTimestamp": iso(at(2))}
    plant.send(0, "t", frame({"Eye": False, "T": 4.5}, Timestamp=iso(at(0))))
    plant.send(2, "t", frame({"Eye": eye}, MessageType="ua-deltaframe"))
    assert plant.sensors == {("dock", "1/T"): 4.5}
    plant.send(3, "t", frame({"Eye": eye, "T": 5}, MessageType="ua-keyframe", Timestamp=iso(at(3))))
    assert (plant.passages, plant.reasons) == ([(1, "ib1-2", True)], [])
    (alive,) = plant.send(60, "t", frame(None, MessageType="ua-keepalive"))
    assert alive.HasField("presence")


def test_gzip_cannot_unpack_past_the_limit():
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        values("opcua", gzip.compress(b" " * 2_000_000))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (
            b"m a=1i,b=2u,c=-1.5e1,d=T,e=FALSE,f=NaN",
            {"m.a": 1, "m.b": 2, "m.c": -15, "m.d": True, "m.e": False, "m.f": None},
        ),
        (
            rb'm\ 1,z=cold\ room,a\=b=c\,d x\ y="say \"a=1, b\" \\" 1',
            {"m 1,a=b=c,d,z=cold room.x y": 'say "a=1, b" \\'},
        ),
        (b'# note\r\n\r\nm a="x\ny" 1772442000\r\nn  b=1 \n', {"m.a": "x\ny", "n.b": 1}),
        (rb"opc,id=ns\=3;s\=A,path=C:\d v=1", {r"opc,id=ns=3;s=A,path=C:\d.v": 1}),
    ],
)
def test_line_protocol(lines, expected):
    assert values("influx", lines) == expected


@pytest.mark.parametrize(
    "line", [b"m", b"m a=", b'm a="x', b"m,t a=1", b"m a=1 soon", b"m a=on", b'{"a": 1}']
)
def test_a_bad_line_is_refused_and_the_next_is_read(line):
    assert values("influx", line + b"\nn b=1", problems=(problems := [])) == {"n.b": 1}
    assert len(problems) == 1


@pytest.mark.parametrize("digits", [0, 3, 6, 9])
@pytest.mark.parametrize("key", ["plc,host=a,line=2.eye", "plc,line=2.eye", "plc.eye", "eye"])
def test_a_point_names_as_much_of_a_line_as_it_needs_at_any_precision(key, digits):
    plant = device("influx", f'{{ key = "{key}", photocell = "ib1-2" }}')
    plant.send(3, "t", f"plc,line=2,host=a eye=t {at(1) // 1000}{'0' * digits}\nplc,line=3 lamp=t")
    assert (plant.passages, plant.reasons) == ([(1, "ib1-2", True)], [])


def test_a_point_that_fits_two_series_is_refused():
    plant = device("influx", '{ key = "air.t", sensor = "any" }', '{ key = "air,zone=b.t", sensor = "b" }')
    plant.send(0, "t", "air,zone=a t=1\nair,zone=b t=2")
    assert plant.sensors == {("b", "t"): 2}
    assert "fits both 'air,zone=a.t' and 'air,zone=b.t'" in plant.reasons[0]
