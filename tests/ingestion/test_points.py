"""What a point makes of a value, and what becomes of a message with one bad point."""

import json
from dataclasses import asdict

import pytest

from racktwin.errors import InputError
from racktwin.ingestion.formats.reading import Reading
from racktwin.ingestion.points import event_for
from racktwin.ingestion.signals import DeviceMemory
from racktwin.warehouse.vocabulary.live import Point
from tests.ingestion.device_cases import device, device_text
from tests.ingestion.samples import spark
from tests.plant_feed import at
from tests.support import site

EYE, LIFT = '{ key = "eye", photocell = "ib1-2" }', '{ key = "lift", machine = "lift-2" }'
STATES = {"RUNNING": True, "FAULTED": False, "3": False}


def measured(value, **keys):
    measurement = event_for(Point(key="k", sensor="s", **keys), Reading("k", value)).measurement
    return measurement.value if measurement.HasField("value") else None


def level(value, **keys):
    event = event_for(Point(key="k", machine="m", **keys), Reading("k", value))
    return event and event.machine.available


@pytest.mark.parametrize(
    ("value", "keys", "expected"),
    [
        *((value, {"signed": True}, -185) for value in (65351, "65351", 65351.0, "0xFF47", "16#FF47", -185)),
        (32767, {"signed": True}, 32767),
        (4294967292, {"signed": True, "bits": 32}, -4),
        (40000, {"signed": True, "bits": 32}, 40000),
        (0xFFB3, {"signed": True, "bit": 4, "bits": 12}, -5),
        (650, {"scale": 0.1, "offset": -40}, 25),
        (" 900 ", {"scale": 0.1, "offset": -40, "unit": "F"}, 10),
        *((value, {}, 18.5) for value in ("18.5", "+1.85e1", "18,5")),
        *((value, {}, None) for value in ("nan", "-Infinity", "unavailable", "")),
        ("NaN", {"signed": True}, None),
        ("32767", {"unknown": [32767]}, None),
        (32768, {"signed": True, "unknown": -32768}, None),
        ("low", {"values": {"LOW": 1}, "scale": 2}, 2),
        (7, {"values": {"LOW": 1}}, 7),
    ],
)
def test_a_number(value, keys, expected):
    assert measured(value, **keys) == expected


@pytest.mark.parametrize(
    ("value", "keys", "expected"),
    [
        *((value, {}, True) for value in ("1.0", "2", "TRUE", "On")),
        *((value, {}, False) for value in ("0.0", "00", "False")),
        *((value, {"bit": 2}, True) for value in ("5", 5.0, "2#0100", "-4")),
        *((value, {"values": STATES}, False) for value in ("FAULTED", "faulted  ", 3, 3.0, False)),
        ("RUNNING", {"values": STATES, "invert": True}, False),
        (0x31, {"values": STATES, "bit": 4, "bits": 4}, False),
        ("IDLE", {"values": {"FAULTED": False, "*": True}}, True),
        ("unavailable", {"values": {"RUNNING": True, "*": False}}, None),
        ("UNAVAILABLE", {"values": {"unavailable": False}}, False),
        ("MANUAL", {"values": STATES, "unknown": ["MANUAL"]}, None),
    ],
)
def test_a_level(value, keys, expected):
    assert level(value, **keys) is expected


@pytest.mark.parametrize(
    ("read", "value", "keys", "message"),
    [
        (measured, 70_000, {"signed": True}, "more than 16 bits. Give its point `bits`"),
        (measured, 1.5, {"signed": True}, "expected a whole number"),
        (measured, "1,234", {}, "expected a number"),
        (level, "RUNNING", {}, "List other words under `values`"),
        (level, 5, {"values": STATES}, "not among its point's values: 'RUNNING, FAULTED, 3'"),
    ],
)
def test_a_value_that_could_mean_anything_is_refused(read, value, keys, message):
    with pytest.raises(InputError, match=message):
        read(value, **keys)


def test_codes_and_counts_come_as_numbers_or_as_text():
    job, count = Point(key="k", job="m"), Point(key="k", count="p", sku="A")
    assert {event_for(job, Reading("k", value)).machine.job for value in (17, 17.0, "17\0 ")} == {"17"}
    assert [event_for(job, Reading("k", value)) for value in (0.0, "000", " ")] == [None] * 3
    assert (event_for(count, Reading("k", "12")).count.quantity, event_for(count, Reading("k", "nan"))) == (
        12,
        None,
    )
    assert event_for(Point(key="k", reader="p"), Reading("k", 30341234)).tag_read.epc == "30341234"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"quality_path": "q"}, "go together"),
        ({"good": [1]}, "go together"),
        ({"format": "kepware", "key_path": "id"}, "for the format json"),
        ({"points": [{"key": "k", "machine": "m", "values": {"A": "up"}}]}, "expected true or false"),
        ({"points": [{"key": "k", "sensor": "s", "values": {"1": {"5": 2}}}]}, "a name with a dot in quotes"),
        ({"points": [{"key": "k", "sensor": "s", "bit": 0, "signed": True}]}, "takes bits"),
    ],
)
def test_keys_that_cannot_work_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        site(devices=[{"topic": "t", "format": "json"} | keys])


def named(point, states):
    return point.replace(" }", f", values = {{ {states} }} }}")


@pytest.mark.parametrize("keys", ["", 'time_path = "ts"'])
def test_a_bad_point_is_reported_beside_the_good_ones_and_a_replay_does_not_double_them(keys):
    job, other = '{ key = "job", job = "shuttle-2-5" }', '{ key = "other", machine = "lift-1" }'
    plant = device("json", EYE, LIFT, job, other, keys=keys)
    plant.send(0, "t", {"ts": at(0), "eye": 1, "lift": "FAULTED", "job": "U17", "other": "IDLE"})
    plant.send(1, "t", {"ts": at(1), "eye": 0})
    assert (len(plant.events), len(plant.letters), plant.replay()) == (3, 1, [])
    assert all(
        words in plant.reasons[0] for words in ("'FAULTED'", "'IDLE'", "The rest of the message was used")
    )

    plant.edit(device_text("json", job, other, named(LIFT, "FAULTED = false"), EYE, keys=keys))
    assert [event.machine.machine for event in plant.replay()] == ["lift-2"]
    assert ["FAULTED" in reason for reason in plant.reasons] == [False]
    plant.edit(
        device_text("json", job, named(other, "IDLE = true"), named(LIFT, "FAULTED = false"), EYE, keys=keys)
    )
    assert [event.machine.machine for event in plant.replay()] == ["lift-1"]
    assert (len(plant.events), plant.reasons, plant.down) == (5, [], ["lift-2"])


@pytest.mark.parametrize(
    ("name", "keys", "key", "payload"),
    [
        (
            "json",
            'key_path = "n"\ntime_path = "t"',
            "e.v",
            [{"n": "a", "t": "soon"}, {}, {"n": "e", "v": 1, "t": at(0)}],
        ),
        ("json", "", "e", {"a\n": 1, "e": 1}),
        ("kepware", "", "e", {"values": [{"id": "a", "t": "soon"}, {"id": "e", "v": "1"}]}),
        ("opcua", "", "e", {"a": {"Value": 1, "SourceTimestamp": "soon"}, "e": True}),
        ("influx", "", "e", "m a=?,e=t"),
        ("ifm", "", "e", {"data": {"payload": {"a": 5, "e": {"code": 200, "data": 1}}}}),
    ],
)
def test_a_record_that_cannot_be_read_does_not_cost_the_others(name, keys, key, payload):
    plant = device(name, EYE.replace('"eye"', f'"{key}"'), keys=keys)
    plant.send(0, "t", payload)
    assert (plant.replay(), plant.passages, len(plant.letters)) == ([], [(0, "ib1-2", True)], 1)


def test_a_bad_sparkplug_metric_is_replayed_without_the_good_ones():
    job, options = '{ key = "job", job = "shuttle-2-5" }', {"topic": "spBv1.0/g/#"}
    plant = device("sparkplug", job, LIFT, **options)
    for second, kind, load, state in ((0, "NBIRTH", "", "on"), (1, "NDATA", "U17", "FAULTED")):
        metrics = [{"name": "job", "string_value": load}, {"name": "lift", "string_value": state}]
        plant.send(
            second,
            f"spBv1.0/g/{kind}/n",
            spark(*(one | {"datatype": 12} for one in metrics), timestamp=at(second)),
        )
    assert (plant.events[-1].machine.job, len(plant.letters), plant.replay()) == ("U17", 1, [])
    plant.edit(device_text("sparkplug", job, named(LIFT, "FAULTED = false"), **options))
    assert ([event.machine.machine for event in plant.replay()], plant.down) == (["lift-2"], ["lift-2"])


@pytest.mark.parametrize(("every_ms", "clock_ms"), [(1300, 1000), (450, 1000), (70, 100), (1300, 1)])
def test_every_load_counts_whatever_the_clock_s_resolution(every_ms, clock_ms):
    plant = device("json", EYE, keys='time_path = "ts"')
    for step in range(60):
        time_ms = at(0) + step * every_ms // 3
        plant.send(step * every_ms / 3000, "t", {"eye": step % 3 < 2, "ts": time_ms - time_ms % clock_ms})
    assert [blocked for *_, blocked in plant.passages] == [True, False] * 20
    assert len({event.id for event in plant.events}) == len(plant.events)


def test_a_batch_counts_once_however_it_is_ordered_and_though_it_comes_again():
    plant = device("json", EYE, keys='each_path = "."\ntime_path = "ts"')
    first = [{"eye": level, "ts": at(0)} for level in (1, 0)]
    newest_first = [{"eye": second % 2, "ts": at(second)} for second in range(40, 0, -1)]
    for second, batch in enumerate((first, first, newest_first, newest_first), 40):
        plant.send(second, "t", batch)
    assert [blocked for *_, blocked in plant.passages] == [True, False] * 21


def test_a_value_that_comes_back_within_one_stamp_is_no_repeat():
    plant = device("json", LIFT, '{ key = "t", sensor = "dock" }', keys='time_path = "ts"')
    for step, (lift, degrees) in enumerate([(1, 5), (0, None), (1, 5), (1, 5)]):
        plant.send(step / 5, "t", {"lift": lift, "t": degrees, "ts": at(0)})
    assert (plant.down, plant.sensors, len(plant.availability)) == ([], {("dock", "t"): 5}, 3)


@pytest.mark.parametrize("point", [EYE, LIFT.replace('"lift"', '"eye"')])
def test_a_level_that_is_repeated_with_its_old_time_is_a_sign_of_life(point):
    plant = device("json", point, keys='time_path = "ts"')
    for second in range(0, 2000, 100):
        plant.send(second, "t", {"eye": True, "ts": at(0)})
        plant.send(
            second + 1, f"racktwin/{plant.site.name}/in/plc", {"type": "heartbeat", "time": at(second + 1)}
        )
    assert not plant.state.summary.silent_devices


def test_a_device_may_keep_another_zone_than_its_plant():
    plant = device("json", LIFT, keys='time_path = "ts"\ntimezone = "UTC"', zone="Europe/Rome")
    assert plant.send(0, "t", {"lift": 1, "ts": "2026-03-02 09:00:00"})[0].time_ms == at(0)


def test_a_memory_of_format_1_opens_and_today_s_comes_back_whole():
    beam = {"before": [False, 0, False], "samples": [[at(0), True]], "told": [[at(0), True]]}
    stored = {"messages": 3, "beams": {"ib1-2": beam}, "tags": {}, "session": {}}
    plant = device("json", EYE, keys='time_path = "ts"')
    memory = plant.intake.translator.memories["t"] = DeviceMemory.from_json(stored)
    for level_now in (1, 0, 1):
        plant.send(1, "t", {"eye": level_now, "ts": at(1)})
    assert plant.passages == [(1, "ib1-2", False), (1, "ib1-2", True)]
    assert DeviceMemory.from_json(json.loads(json.dumps(asdict(memory)))) == memory
