import json
from contextlib import suppress
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from racktwin.errors import InputError
from racktwin.following.way import twin_of
from racktwin.ingestion.formats import DECODERS, decode
from racktwin.ingestion.formats.reading import Message
from racktwin.ingestion.translator import Translator
from racktwin.warehouse.vocabulary.live import Format
from tests.ingestion.samples import SAMPLES, T_MS, T, spark
from tests.live import LULL, assert_adds_up
from tests.support import command, site


def readings(name, topic, payload, **options):
    payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return [reading.as_json() for reading in decode(name, Message(topic, payload, T_MS, **options))]


def test_the_site_file_knows_every_format():
    assert set(get_args(Format)) == set(DECODERS) == set(SAMPLES)


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_s_readings(name):
    topic, payload, expected = SAMPLES[name]
    assert readings(name, topic, payload) == expected
    assert readings(name, topic, b"") == []


@pytest.mark.parametrize(
    ("name", "topic", "payload", "values"),
    [
        ("zigbee2mqtt", "zigbee2mqtt/bridge/devices", [1], []),
        ("zigbee2mqtt", "zigbee2mqtt/dock/set", {"state": "ON"}, []),
        ("zigbee2mqtt", "zigbee2mqtt/dock/availability", {"state": "offline"}, [False]),
        ("zigbee2mqtt", "zigbee2mqtt/dock/temperature", b"3.5", [3.5]),
        ("tasmota", "tele/dock/LWT", b"Online", [True]),
        ("tasmota", "stat/dock/STATUS8", {"StatusSNS": {"DS": {"Temperature": 4}}}, [4]),
        ("impinj", "gate", b"disconnected", [False]),
        ("iolink", "gw/devices/a/events", [1], []),
        ("iolink", "p", {"iolink": {"valid": False, "value": [1]}}, [None]),
        ("iolink", "p", {"iolink": {"value": {"Temp": {"value": 32, "unit": "°F"}}}}, [0]),
        ("iolink", "p", {"port": 1, "valid": 1, "raw": [1, 0]}, [256]),
        ("sparkplug", "spBv1.0/STATE/host", {"online": True}, []),
        ("sparkplug", "spBv1.0/g/NCMD/n", spark({"name": "x", "boolean_value": True}), []),
        ("json", "t", b"NaN", [None]),
    ],
)
def test_the_other_things_that_devices_send(name, topic, payload, values):
    assert [reading["value"] for reading in readings(name, topic, payload)] == values


def test_senml_times_below_2_to_the_28_count_from_arrival():
    assert readings("senml", "t", [{"n": "a", "t": -1, "v": 1}])[0]["time"] == "2026-05-04T08:00:00.500Z"


def test_json_records_and_times_are_picked_by_path():
    payload = {"rows": [{"at": {"s": T_MS / 1000}, "x": 1}]}
    assert readings("json", "t", payload, each_path="rows", time_path="at.s") == [
        {"key": "x", "value": 1, "time": T}
    ]


def test_sparkplug_aliases_and_types_come_from_the_birth_and_a_stale_death_is_ignored():
    session, data = {}, spark({"alias": 0, "boolean_value": True}, {"alias": 1, "int_value": 65_535})

    def values(kind, payload):
        return {
            one["key"]: one["value"]
            for one in readings("sparkplug", f"spBv1.0/g/{kind}/n", payload, session=session)
        }

    with pytest.raises(InputError, match="Alias 0 is unknown"):
        values("NDATA", data)
    values("NBIRTH", SAMPLES["sparkplug"][1])
    assert values("NDATA", data) == {"eye": True, "wide": -1}
    assert values("NDEATH", spark({"name": "bdSeq", "long_value": 6})) == {}
    assert (
        values("NDEATH", spark({"name": "bdSeq", "long_value": 7})).items()
        >= {"online": False, "eye": None}.items()
    )


@pytest.mark.parametrize(
    ("name", "payload", "message"),
    [
        ("json", b"[" * 33 + b"]" * 33, "limit of 32 levels"),
        ("zebra", b"[" * 900_000, "limit of 32 levels"),
        ("native", b" " * 1_000_001, "the limit is 1,000,000"),
        ("json", [0] * 10_001, "limit of 10,000 readings"),
        ("zebra", {"data": {"idHex": "xyz"}}, "expected an EPC in hex"),
        ("senml", [{"n": "a", "v": 1, "must_": 1}], "must be understood"),
        ("kepware", {"values": [{"id": "a", "t": 1e30}]}, "a time since 1970"),
        ("kepware", {"values": [{"id": "a", "t": -1e308}]}, "a time since 1970"),
        ("native", {"type": "machine", "machine": "lift-1", "availble": False}, "needs `available` or `job`"),
        ("native", {"type": "photocel"}, "Did you mean 'photocell'"),
        ("native", {"type": "heartbeat", "time": "2026-05-04T08:00:00"}, "with a time zone"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_its_cause(name, payload, message):
    with pytest.raises(InputError, match=message):
        readings(name, "t", payload)


def test_brackets_inside_text_are_not_nesting():
    assert readings("json", "t", {"a": '[{\\"' * 40})[0]["key"] == "a"


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8)
scalars |= st.sampled_from([10**400, -(2**63), 1e308, "\ud800", "9" * 400, "²", "0001-01-01T00:00:00+23:59"])
junk = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=4,
)


def spoil(data, content):
    """Replace or drop one part, anywhere inside."""
    if not (isinstance(content, dict | list) and content) or data.draw(st.integers(0, 7)) == 7:
        return data.draw(junk)
    key = data.draw(st.sampled_from(list(content) if isinstance(content, dict) else range(len(content))))
    if data.draw(st.integers(0, 7)) == 7:
        del content[key]
    else:
        content[key] = spoil(data, content[key])
    return content


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=150)
@given(data=st.data())
def test_junk_is_read_or_refused_and_never_crashes_ingestion_or_sync(name, data):
    topic, payload, expected = SAMPLES[name]
    if name not in ("sparkplug", "influx") and data.draw(st.integers(0, 4)):
        payload = json.dumps(spoil(data, json.loads(payload))).encode()
    else:
        cut = data.draw(st.integers(0, len(payload)))
        payload = (
            payload[:cut] + data.draw(st.binary(max_size=6)) + payload[cut + data.draw(st.integers(0, 4)) :]
        )
    role = data.draw(
        st.sampled_from(
            [
                {"photocell": "ib1-1"},
                {"photocell": "ib1-1", "bit": 0},
                {"reader": "ob2-1"},
                {"sensor": "s", "unit": "F"},
                {"machine": "lift-1"},
                {"job": "shuttle-1-1"},
            ]
        )
    )
    points = [{"key": reading["key"], **role} for reading in expected]
    chosen = site(
        rack={"aisles": 1, "tiers": 1, "channels": 3},
        devices=[{"topic": topic, "format": name, "points": points}],
    )
    twin = twin_of(chosen)
    with suppress(InputError):
        json.dumps(readings(name, topic, payload), allow_nan=False)
        for event in Translator(chosen, {}).translate(chosen.devices[0], topic, payload, False, T_MS):
            twin.offer(event.SerializeToString())
    twin.offer(LULL)
    assert_adds_up(twin.memory.ledger.events)


def test_decode_needs_no_broker_and_no_site(tmp_path):
    topic, payload, expected = SAMPLES["zebra"]
    (file := tmp_path / "payload").write_bytes(payload.decode().encode("utf-16"))
    assert json.loads(command("decode", "--format", "zebra", "--topic", topic, file, "--json").stdout) == {
        "readings": expected
    }
    refused = command("decode", "--format", "kepware", "--topic", topic, file)
    assert (refused.returncode, refused.stdout) == (2, "")
    file.write_text(spark({"alias": 1, "int_value": 65_535}).hex())
    (birth := tmp_path / "birth").write_bytes(SAMPLES["sparkplug"][1])
    arguments = ("decode", "--format", "sparkplug", "--topic", "spBv1.0/g/NDATA/n", file)
    assert "alias:1" in command(*arguments).stdout
    assert json.loads(command(*arguments, "--birth", birth, "--json").stdout)["readings"][0]["value"] == -1
