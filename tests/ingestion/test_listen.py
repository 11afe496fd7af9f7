"""What `racktwin listen` makes of messages. tests/slow/test_listen.py has it at real servers."""

import json
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from racktwin.files.site_file import SiteFile
from racktwin.ingestion.formats import DECODERS
from racktwin.local.listen import findings
from racktwin.local.listen.entries import as_json, as_text, entry_lines
from racktwin.local.listen.findings import Findings
from tests.ingestion.device_cases import CASES, Plant, devices_of, messages_of, payload_of
from tests.ingestion.samples import SAMPLES, T_MS
from tests.ingestion.test_sparkplug import EYES, ONE_BLOCKED, flag, packed
from tests.plant_feed import at

T = "2026-03-02T09:00:00Z"


def heard(*messages):
    found = Findings()
    for topic, payload in messages:
        found.hear(
            topic, payload if isinstance(payload, bytes) else json.dumps(payload).encode(), False, at(0)
        )
    return found.devices()


def text_of(devices, encoding="utf-8"):
    return as_text([line for device in devices for line in entry_lines(device)], encoding)


def filled_in(text):
    text = re.sub(r"(?m)^  # \{", "  {", text).replace('job = "MACHINE"', 'job = "shuttle-1-1"')
    return text.replace('"PLACE"', '"ib1-1"').replace('"MACHINE"', '"lift-1"')


def loaded(text):
    return SiteFile.parse(f'kind = "sbsrs"\n{text}', "site.toml").site().devices


def heard_in(case):
    found = Findings()
    for message in messages_of(case):
        found.hear(message["topic"], payload_of(message), False, at(message["at"]))
    return found.devices()


@pytest.mark.parametrize("name", DECODERS)
def test_every_format_is_recognised_and_its_entry_loads(name):
    topic, payload, readings = SAMPLES[name]
    found = Findings()
    found.hear(
        topic if name in ("sparkplug", "tasmota", "zigbee2mqtt") else "any/where", payload, False, T_MS
    )
    (device,) = found.devices()
    assert device.format == name
    assert set(device.keys) == {one["key"] for one in readings} - {"online"}
    (entry,) = loaded(filled_in(text_of([device])))
    assert [point.key for point in entry.points] == list(device.keys) * (name != "native")


@pytest.mark.parametrize("case", sorted(one.name for one in CASES.iterdir()))
def test_the_entries_read_the_messages_that_they_were_made_from(case):
    text = text_of(heard_in(case))
    assert loaded(text)
    plant = Plant(devices_of(case).partition("\n")[0] * ("# kind" in devices_of(case)) + "\n" + text)
    assert plant.play(messages_of(case)).reasons == []
    assert ("look like influx and json" in text) == (case == "bare-text")
    assert all(entry.points for entry in loaded(filled_in(text)))


def test_a_gateways_records_go_from_listen_to_the_right_photocell():
    text = text_of(heard_in("id-value-records"))
    assert '  # { key = "102.val", photocell = "PLACE" },  # false, true, false\n' in text
    text = text.replace('# { key = "102.val", photocell = "PLACE"', '{ key = "102.val", photocell = "ib1-2"')
    plant = Plant(text).play(messages_of("id-value-records"))
    assert plant.passages == [(2, "ib1-2", True), (4, "ib1-2", False)]


def telegraf(place, value):
    return {"fields": {"pe": value}, "name": "s7", "tags": {"host": "e", "line": place}, "timestamp": T}


@pytest.mark.parametrize(
    ("payloads", "layout"),
    [
        (
            [{"d": {"tags": []}}, {"d": {"tags": [{"tagName": "A", "value": 1, "quality": 192}]}, "ts": T}],
            {
                "each_path": "d.tags",
                "key_path": "tagName",
                "time_path": "ts",
                "quality_path": "quality",
                "good": [192],
            },
        ),
        (
            [[{"name": "A", "v": 1, "q": "GOOD", "time": T}, {"name": "B", "v": 2, "q": "BAD", "time": T}]],
            {
                "each_path": ".",
                "key_path": "name",
                "time_path": "time",
                "quality_path": "q",
                "good": ["good"],
            },
        ),
        ([{"tag": "A", "value": True}, {"tag": "B", "value": True}], {"key_path": "tag"}),
        ([{"device": one, "temp": 4} for one in "aba"], {"key_path": "device"}),
        ([telegraf("1", True), telegraf("2", False)], {"key_path": "tags.line", "time_path": "timestamp"}),
        (
            [{"metrics": [telegraf("1", 1), telegraf("2", 0)]}],
            {"each_path": "metrics", "key_path": "tags.line", "time_path": "timestamp"},
        ),
        ([{"A": {"value": 1, "ts": T}, "B": {"value": 1, "ts": T}}], {"time_path": "ts"}),
        ([{"id": number, "value": 1} for number in range(5)], {}),
        ([{"id": f"{number:032x}", "value": 1} for number in range(2)], {}),
        ([{"t": 21.5, "time": 86, "status": "ok", "quality": 0, "type": "oven"}], {}),
        ([{"driving": True, "errors": [{"errorType": "x"}]}], {}),
        ([b"ON", b"a=b"], {}),
    ],
)
def test_the_layout_of_a_gateways_json(payloads, layout):
    (device,) = heard(*(("t", one) for one in payloads))
    assert (device.format, device.layout) == ("json", layout)


def test_a_key_shows_its_last_changes_however_long_after_the_first_message():
    (device,) = heard(
        *(("t", {"n": number // 10, **({"rare": 1} if number == 70 else {})}) for number in range(99))
    )
    assert as_json(device)["keys"] == [
        {"key": "n", "values": [5, 6, 7, 8, 9], "changes": 9, "unit": None},
        {"key": "rare", "values": [1], "changes": 0, "unit": None},
    ]


def test_a_device_with_several_topics_has_one_entry_and_commands_have_none():
    devices = heard(
        ("tele/dock/LWT", b"Online"),
        ("tele/dock/SENSOR", SAMPLES["tasmota"][1]),
        ("spBv1.0/g/NBIRTH/n", packed(0, 0, *EYES)),
        ("spBv1.0/g/DBIRTH/n/io", packed(0, 1, flag("C", False, 3))),
        ("spBv1.0/g/NDATA/n", packed(0, 2, ONE_BLOCKED)),
        ("spBv1.0/g/NCMD/other", packed(0, None, flag("X", True))),
        ("spBv1.0/STATE/host", {"online": True}),
        ("racktwin/site/command", {"id": "1"}),
        ("racktwin/site/in/plc", SAMPLES["native"][1]),
    )
    assert [one.topic for one in loaded(text_of(devices))] == ["spBv1.0/g/+/n/#", "tele/dock/+"]
    assert {name: list(key.values) for name, key in devices[1].keys.items()} == {
        "A": [False, True],
        "B": [False],
        "io/C": [False],
    }


def test_it_says_what_it_could_not_tell():
    late, junk, unborn = heard(
        ("a", {"ts": "2026-03-02T10:00:00", "x": 1}),
        ("b", b"\xff\x00\x01"),
        ("spBv1.0/g/NDATA/n", packed(0, 5, ONE_BLOCKED)),
    )
    assert "3,600 s ahead" in text_of([late])
    assert "Not all could be read" in text_of([junk])
    assert "without a birth" in text_of([unborn])
    assert not unborn.keys
    (mixed,) = heard(*(("t", {"tag": tag, "device": plc, "value": 1}) for tag in "AB" for plc in "xy"))
    assert "differ in 'device'" in text_of([mixed])


HOSTILE = [
    'x" }]\n[control]\ntopic = "a',
    "\x1b[2J\x9b31m\x7f",
    "a\u202eb\u2028",
    "[red]\\",
    "“q” \xa0",
    "é𝄞",
]


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
@pytest.mark.parametrize("word", HOSTILE)
def test_hostile_text_stays_text(word, encoding):
    topic = f"spBv1.0/g/NBIRTH/{word}"
    devices = heard(
        (topic, packed(0, 0, {"name": word, "string_value": word})), (word, {word: word, "k": word})
    )
    text = filled_in(text_of(devices, encoding))
    assert text.encode(encoding).decode(encoding).replace("\n", "").isprintable()
    assert list(tomllib.loads(text)) == ["devices"]
    plain, node = loaded(text)
    assert (plain.topic, node.topic, node.points[0].key) == (word, f"spBv1.0/g/+/{word}/#", word)


def test_memory_is_bounded(monkeypatch):
    for name, limit in (
        ("MAX_DEVICES", 5),
        ("MAX_KEYS_A_DEVICE", 4),
        ("MAX_KEYS", 10),
        ("_MOST_SAMPLE_BYTES", 99),
    ):
        monkeypatch.setattr(findings, name, limit)
    found = Findings()
    for number in range(200):
        found.hear(f"t/{number % 9}", json.dumps({f"k{number}": 1}).encode(), False, at(0))
        assert (
            sum(len(one.payload) for device in found._devices.values() for one, _ in device.samples or ())
            <= 99
        )
    devices = found.devices()
    assert (len(devices), sum(len(one.keys) for one in devices)) == (5, 10)
    assert "--topic" in found.notes["full"]
    assert all("Only its first" in text_of([one]) for one in devices)


WORDS = st.sampled_from(
    ["id", "value", "values", "ts", "q", "tags", "data", "type", "Messages", "", "\ud800", "."]
)
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | WORDS | st.just(T),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=4),
    max_leaves=12,
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(ANY_JSON | st.binary(max_size=9), max_size=4))
def test_whatever_is_heard_gives_a_site_file_that_loads(payloads):
    devices = heard(*(("t", one) for one in payloads))
    assert len(loaded(filled_in(text_of(devices)))) == sum(bool(one.keys) for one in devices)
    json.dumps([as_json(one) for one in devices], allow_nan=False)
