import gzip
import json
import zlib
from contextlib import suppress
from dataclasses import asdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from racktwin.errors import InputError
from racktwin.ingestion.formats import decode
from racktwin.ingestion.formats.reading import Message
from racktwin.ingestion.formats.sparkplug import LENIENT
from racktwin.ingestion.signals import DeviceMemory
from racktwin.v1.sparkplug_pb2 import SparkplugPayload
from tests.ingestion.device_cases import Plant, play
from tests.plant_feed import at

POINTS = """points = [
  { key = "A", photocell = "ib1-1" }, { key = "B", photocell = "ib1-2" }, { key = "io/A", photocell = "ib1-3" },
  { key = "Temp", sensor = "dock", quantity = "temperature" }, { key = "io/Temp", sensor = "io" },
  { key = "Lift/Ready", machine = "lift-1" }, { key = "Lift/Motor/Temp", sensor = "motor" },
  { key = "Lift2/Ready", machine = "lift-2" },
]"""
DOCK, MINUS_4 = ("dock", "temperature"), 2**32 - 4
FAHRENHEIT = {"keys": ["engUnit"], "values": [{"string_value": "°F"}]}


def flag(name, value, alias=None, **rest):
    return {"name": name, "alias": alias, "boolean_value": value, **rest}


def bd_seq(number):
    return {"name": "bdSeq", "long_value": number}


def template(name, *members, alias=None, **rest):
    return {"name": name, "alias": alias, "template_value": {"metrics": members, **rest}}


EYES, SWAPPED = (flag("A", False, 1), flag("B", False, 2)), (flag("A", False, 2), flag("B", False, 1))
TEMP = {"name": "Temp", "alias": 3, "datatype": 3, "int_value": 20}
ONE_BLOCKED, ONE_CLEAR = flag(None, True, 1), flag(None, False, 1)


def packed(second, seq, *metrics):
    return SparkplugPayload(timestamp=at(second), seq=seq, metrics=metrics).SerializeToString()


def compressed(body, algorithm=None, **outer):
    metrics = [{"name": "algorithm", "string_value": algorithm}] if algorithm else []
    payload = SparkplugPayload(uuid="SPBV1.0_COMPRESSED", body=body, metrics=metrics, **outer)
    return payload.SerializeToString()


def entry(topic="spBv1.0/g/#", options="", points=POINTS):
    return f'[[devices]]\ntopic = "{topic}"\nformat = "sparkplug"\n{options}\n{points}\n'


class Edge(Plant):
    def __init__(self, options="", devices=None):
        super().__init__(devices or entry(options=options))

    def say(self, second, kind, seq, *metrics, stamp=None, retained=False):
        kind, _, device = kind.partition("/")
        topic = f"spBv1.0/g/{kind}/n/{device}".removesuffix("/")
        return self.send(second, topic, packed(second if stamp is None else stamp, seq, *metrics), retained)

    def wait_until(self, second):
        self.store(self.intake.tend_edge_nodes(at(second)))

    def restart(self):
        stored = {name: json.dumps(asdict(one)) for name, one in self.intake.translator.memories.items()}
        assert self.intake.translator.touched >= {name for name in stored if name.startswith("#")}
        self.load(stored)

    def load(self, stored):
        memories = self.intake.translator.memories
        memories.clear()
        memories.update({name: DeviceMemory.from_json(json.loads(text)) for name, text in stored.items()})

    @property
    def requests(self):
        return [topic for topic, _ in self.intake.translator.edge_nodes.requests]

    @property
    def values(self):
        return [one.measurement.value for one in self.events if one.measurement.HasField("value")]


def test_aliases_belong_to_a_node_whatever_the_mappings_name():
    assert play("sparkplug-named-wildcard").down == ["lift-1"]


def test_a_templates_members_are_keys():
    assert play("sparkplug-template").availability == [(0, "lift-2", True), (3, "lift-2", False)]


def test_a_compressed_node_is_read_and_dies():
    plant = play("sparkplug-compressed")
    assert plant.availability == [(0, "lift-2", True), (3, "lift-2", False)]
    assert (plant.offline, plant.reasons) == (["spBv1.0/wh/edge1"], [])


def test_a_death_may_name_its_life_by_alias():
    assert play("sparkplug-death-by-alias", until=0).sensors == {DOCK: 18.5}
    plant = play("sparkplug-death-by-alias")
    assert (plant.offline, plant.sensors) == (["spBv1.0/wh/edge1"], {DOCK: None})


def test_stored_passages_count_within_the_reorder_window():
    edges = [(1, True), (1.5, False), (2, True), (2.5, False)]
    assert play("sparkplug-store-and-forward").passages == [(at, "sorter", level) for at, level in edges]


@pytest.mark.parametrize(
    ("data", "declared", "right"),
    [
        ({"int_value": MINUS_4}, {"datatype": 3}, -4),
        ({"int_value": 65_532}, {"datatype": 2}, -4),
        ({"int_value": MINUS_4}, {"datatype": 4}, -4),
        ({"long_value": 2**64 - 4}, {"datatype": 4}, -4),
        ({"double_value": 41}, {"datatype": 10, "properties": FAHRENHEIT}, 5),
        ({"datatype": 3, "int_value": 41}, {"datatype": 3, "properties": FAHRENHEIT}, 5),
    ],
)
def test_a_number_waits_for_its_birth_even_through_a_restart(data, declared, right):
    plant = Edge("rebirth = true")
    plant.say(0, "NDATA", 40, {"name": "Temp", **data})
    assert (plant.values, plant.requests) == ([], ["spBv1.0/g/NCMD/n"])
    plant.restart()
    plant.say(2, "NBIRTH", 0, {"name": "Temp", "is_null": True, **declared})
    plant.wait_until(100)
    assert (plant.values, plant.reasons) == ([right], [])


def test_what_needs_no_birth_is_read_and_the_rest_is_a_dead_letter_that_can_be_replayed():
    plant = Edge()
    unmapped = {"name": "Uptime", "int_value": MINUS_4}
    plant.say(0, "NDATA", 40, flag("A", True), {"name": "Temp", "int_value": MINUS_4}, unmapped)
    plant.wait_until(4)
    assert (plant.passages, plant.reasons) == ([(0, "ib1-1", True)], [])
    plant.wait_until(5)
    assert "The type of 'Temp' is unknown" in plant.reasons[0]
    assert "rebirth = true" in plant.reasons[0]
    assert plant.requests == []
    with pytest.raises(InputError, match="no birth"):
        plant.intake.read(plant.letters[0])
    plant.say(600, "NBIRTH", 0, TEMP, *EYES)
    assert [one.measurement.value for one in plant.intake.read(plant.letters[0])] == [-4]
    assert plant.say(601, "NDATA", 1, ONE_BLOCKED)[0].passage.blocked


def test_a_node_that_never_answers_is_asked_every_30_s_and_nothing_is_lost():
    plant = Edge("rebirth = true")
    for second in range(70):
        plant.say(second, "NDATA", second, ONE_BLOCKED)
        plant.wait_until(second)
    plant.wait_until(85)
    assert (len(plant.requests), len(plant.letters)) == (3, 70)


def test_a_flood_without_a_birth_is_held_only_up_to_a_limit():
    plant = Edge("rebirth = true")
    for number in range(30):
        plant.say(number / 100, "NDATA", number, {"alias": 1, "string_value": "x" * 9000})
    assert len(plant.letters) == 19
    plant.wait_until(16)
    assert len(plant.letters) == 30


@pytest.mark.parametrize("seq", [1, 2, 4, 9, 200])
@pytest.mark.parametrize("asks", [True, False])
def test_after_a_missed_birth_the_wrong_photocell_is_not_booked(seq, asks):
    plant = Edge(f"rebirth = {json.dumps(asks)}")
    plant.say(0, "NBIRTH", 0, *EYES)
    plant.say(1, "NDATA", 1, ONE_BLOCKED)
    plant.say(2, "NDATA", 2, ONE_CLEAR)
    plant.restart()
    plant.say(60, "NDATA", seq, ONE_BLOCKED)
    plant.say(61, "NDATA", seq + 1, ONE_CLEAR)
    plant.wait_until(66)
    assert (len(plant.passages), len(plant.requests)) == (2, asks)
    plant.say(67, "NBIRTH", 0, *SWAPPED)
    assert plant.passages[2:] == [(60, "ib1-2", True), (61, "ib1-2", False)] * asks
    if not asks:
        assert f"seq went from 2 to {seq}" in plant.reasons[0]
        with pytest.raises(InputError, match="came before the last birth"):
            plant.intake.read(plant.letters[0])


def test_data_from_before_a_death_is_not_read_by_the_next_lifes_aliases():
    plant = Edge("rebirth = true")
    plant.say(0, "NDATA", 7, ONE_BLOCKED)
    plant.say(1, "NDEATH", None, bd_seq(1))
    plant.say(2, "NBIRTH", 0, bd_seq(2), *SWAPPED)
    plant.wait_until(20)
    assert (plant.passages, len(plant.letters)) == ([], 1)


def test_a_birth_that_changes_nothing_vouches_for_the_data_before_it():
    plant = Edge()
    plant.say(0, "NBIRTH", 0, *EYES)
    plant.say(1, "NDATA", 2, ONE_BLOCKED)
    plant.wait_until(10)
    plant.say(500, "NBIRTH", 0, *EYES)
    assert plant.intake.read(plant.letters[0])[0].passage.place == "ib1-1"


def test_a_gap_does_not_stop_named_metrics():
    plant = Edge()
    plant.say(0, "NBIRTH", 0, TEMP)
    plant.say(1, "NDATA", 90, {"name": "Temp", "int_value": MINUS_4})
    assert plant.values == [20, -4]


@pytest.mark.parametrize(
    "order", [(0, 1, 3, 2, 4), (0, 4, 3, 2, 1), (1, 0, 2, 3, 4), (2, 0, 1, 3, 4), (0, 1, 1, 2, 3, 2, 4)]
)
def test_messages_that_overtake_or_repeat_each_other_need_no_rebirth(order):
    plant = Edge("rebirth = true" * (order[0] == 0))
    for place, seq in enumerate(order):
        metrics = [flag(None, bool(seq % 2), 1)] if seq else EYES
        plant.say(4 + place / 10, "NDATA" if seq else "NBIRTH", seq, *metrics, stamp=seq)
    plant.wait_until(60)
    assert sorted(plant.passages) == [(seq, "ib1-1", bool(seq % 2)) for seq in (1, 2, 3, 4)]
    assert plant.requests == plant.reasons == []


@pytest.mark.parametrize("numbers", [(254, 255, 0, 1), (254, 255, 256, 257), (0, 0, 0, 0), (None,) * 4])
def test_seq_may_wrap_stand_still_or_be_absent(numbers):
    plant = Edge()
    plant.say(0, "NBIRTH", numbers[0], *EYES)
    for second, seq in enumerate(numbers[1:], 1):
        plant.say(second, "NDATA", seq, flag(None, bool(second % 2), 1))
    assert len(plant.passages) == 3


def test_mappings_of_single_devices_share_the_nodes_count_and_death():
    own = (
        'points = [{{ key = "{0}/A", photocell = "ib1-{1}" }}, {{ key = "{0}/Temp", sensor = "{0}" }}]'.format
    )
    plant = Edge(
        devices=entry("spBv1.0/g/+/n/io", 'name = "one"', own("io", 1))
        + entry("spBv1.0/g/DDATA/n/far", 'name = "two"', own("far", 2))
    )
    plant.say(0, "NBIRTH", 0, bd_seq(0), TEMP)
    for seq, device in enumerate(("io", "far", "other"), 1):
        plant.say(0, f"DBIRTH/{device}", seq, flag("A", False, 1), TEMP)
    for seq, kind in enumerate(("DDATA/other", "DDATA/far", "NDATA", "DDATA/io"), 4):
        plant.say(seq, kind, seq, ONE_BLOCKED)
    assert plant.passages == [(5, "ib1-2", True), (7, "ib1-1", True)]
    plant.say(9, "NDEATH", None, bd_seq(0))
    assert (plant.offline, list(plant.sensors.values()), plant.reasons) == (["one", "two"], [None, None], [])


def test_a_devices_death_blanks_its_own_sensors_and_ends_its_aliases():
    plant = Edge()
    plant.say(0, "NBIRTH", 0, TEMP)
    plant.say(0, "DBIRTH/io", 1, flag("A", False, 1), TEMP | {"alias": 4, "properties": FAHRENHEIT})
    plant.say(1, "DDEATH/io", 2)
    plant.say(2, "DDATA/io", 3, ONE_BLOCKED)
    assert (plant.sensors, plant.offline, plant.passages) == ({DOCK: 20, ("io", "temperature"): None}, [], [])


@pytest.mark.parametrize(
    ("death", "dies"),
    [
        ([bd_seq(5)], True),
        ([{"name": "bdseq", "int_value": 5}], True),
        ([{"alias": 9, "long_value": 5}], True),
        ([], True),
        ([bd_seq(4)], False),
        ([{"alias": 9, "long_value": 4}], False),
    ],
)
def test_only_the_present_lifes_death_counts_and_none_is_a_sign_of_life(death, dies):
    plant = Edge()
    plant.say(0, "NBIRTH", 0, bd_seq(5), TEMP)
    events = plant.say(60, "NDEATH", None, *death)
    assert (bool(events), bool(plant.offline), plant.sensors[DOCK]) == (dies, dies, None if dies else 20)


def test_a_command_or_a_hosts_state_is_no_sign_of_life():
    plant = Edge(devices=entry("spBv1.0/#", 'name = "all"'))
    plant.say(0, "NBIRTH", 0, bd_seq(0), *EYES)
    plant.say(1, "NDEATH", None, bd_seq(0))
    assert (
        plant.say(60, "NCMD", None, flag("A", True)) == plant.say(70, "DCMD/io", None, flag("A", True)) == []
    )
    assert plant.send(80, "spBv1.0/STATE/scada", {"online": True}) == []
    assert (plant.offline, plant.reasons) == (["all"], [])


def test_a_retained_birth_names_the_aliases():
    plant = Edge()
    plant.say(100, "NBIRTH", 0, *EYES, stamp=0, retained=True)
    plant.say(101, "NDATA", 77, ONE_BLOCKED)
    assert plant.passages == [(101, "ib1-1", True)]


def test_an_alias_that_two_metrics_claim_is_refused():
    plant = Edge()
    plant.say(0, "NBIRTH", 0, flag("A", False, 1), flag("B", False, 1))
    plant.say(1, "NDATA", 1, ONE_BLOCKED)
    plant.wait_until(9)
    assert plant.passages == []
    assert "Alias 1 is unknown" in plant.reasons[0]


def lift(name, alias):
    motor = template("Motor", {"name": "Temp", "int_value": 50}, template_ref="_types_/Motor")
    return template(name, flag("Ready", True, 1), motor, alias=alias)


@pytest.mark.parametrize(
    ("data", "down", "motor"),
    [
        (template(None, flag("Ready", False), alias=7), ["lift-1"], 10),
        (template(None, flag(None, False, 1), alias=8), ["lift-2"], 10),
        (flag("Lift2/Ready", False), ["lift-2"], 10),
        (template("Lift", template("Motor", {"name": "Temp", "int_value": MINUS_4})), [], -20),
        ({"alias": 7, "is_null": True}, [], None),
    ],
)
def test_templates_nest_and_take_types_and_units_from_their_definitions(data, down, motor):
    plant = Edge()
    member = {"name": "Temp", "datatype": 3, "properties": FAHRENHEIT}
    plant.say(
        0, "NBIRTH", 0, template("Motor", member, is_definition=True), lift("Lift", 7), lift("Lift2", 8)
    )
    plant.restart()
    plant.say(1, "NDATA", 1, data)
    assert (plant.down, plant.sensors) == (down, {("motor", "temperature"): motor})


def test_null_templates_cannot_multiply_into_more_values_than_the_limit(monkeypatch):
    plant = Edge()
    plant.say(0, "NBIRTH", 0, lift("Lift", 7))
    monkeypatch.setattr("racktwin.ingestion.formats.sparkplug.births.MAX_METRICS", 5)
    plant.say(1, "NDATA", 1, *[{"alias": 7, "is_null": True}] * 3)
    assert plant.reasons == ["The payload has more than the limit of 5 values."]


def bare_deflate(data):
    return zlib.compress(data, wbits=-15)


@pytest.mark.parametrize(
    ("pack", "algorithm"),
    [(gzip.compress, "gzip"), (zlib.compress, "DEFLATE"), (zlib.compress, None), (bare_deflate, "DEFLATE")],
)
def test_compression_in_each_spelling_with_seq_on_the_outside(pack, algorithm):
    plant = Edge()
    plant.say(0, "NBIRTH", 0, *EYES)
    plant.send(1, "spBv1.0/g/NDATA/n", compressed(pack(packed(1, None, ONE_BLOCKED)), algorithm, seq=1))
    plant.say(2, "NDATA", 2, ONE_CLEAR)
    assert len(plant.passages) == 2


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (compressed(gzip.compress(bytes(5_000_000))), "more than the limit of 1,000,000 bytes"),
        (compressed(gzip.compress(packed(0, 0, *EYES))[:-9]), "cut short"),
        (compressed(gzip.compress(compressed(b""))), "twice"),
        (compressed(b"x", "LZ4"), "expected GZIP or DEFLATE"),
    ],
    ids=lambda value: str(value)[:9],
)
def test_compression_that_cannot_be_undone_is_a_dead_letter(payload, reason):
    plant = Edge()
    plant.send(0, "spBv1.0/g/NBIRTH/n", payload)
    assert reason in plant.reasons[0]
    assert plant.letters[0].payload == payload


def stored(second, level):
    return flag(None, level, 1, timestamp=at(second), is_historical=True)


def test_stored_edges_start_from_the_level_before_the_outage():
    plant = Edge()
    plant.say(0, "NBIRTH", 0, *EYES)
    plant.say(10, "NBIRTH", 0, flag("A", True, 1))
    plant.say(10, "NDATA", 1, stored(9, True), stored(7, True), stored(8, False))
    plant.say(11, "NDATA", 2, ONE_CLEAR)
    assert [(second, level) for second, _, level in plant.passages] == [(7, 1), (8, 0), (9, 1), (11, 0)]


def test_older_stored_passages_are_a_dead_letter_and_no_stored_value_replaces_a_live_one():
    plant = Edge()
    plant.say(100, "NBIRTH", 0, *EYES, TEMP)
    old = [{"alias": 3, "int_value": 5, "timestamp": at(second), "is_historical": True} for second in (9, 99)]
    plant.say(101, "NDATA", 1, stored(10, True), stored(11, False), stored(98, True), stored(99, False), *old)
    assert ([one[0] for one in plant.passages], plant.sensors) == ([98, 99], {DOCK: 20})
    assert plant.reasons[0].startswith("Stored values of 'A' are not counted, 2 in all")


RELEASED = json.dumps(
    {
        "messages": 1,
        "beams": {"ib1-1": {"before": [True, 0, True], "samples": [], "told": []}},
        "tags": {},
        "session": {
            "bdSeq": 4,
            "aliases": {"1": "A", "2": "io/A", "3": "io/Temp"},
            "metrics": {"bdSeq": [4, ""], "A": [11, ""], "io/A": [11, ""], "io/Temp": [2, "degF"]},
        },
    }
)


@pytest.mark.parametrize(("options", "name"), [("", "spBv1.0/g/n"), ('name = "plc"', "plc")])
def test_births_stored_in_format_1_still_name_the_aliases(options, name):
    plant = Edge(devices=entry("spBv1.0/g/+/n/#", options))
    plant.load({name: RELEASED})
    plant.say(1, "NDATA", 50, ONE_CLEAR)
    plant.say(2, "DDATA/io", 51, flag(None, True, 2), {"alias": 3, "int_value": MINUS_4})
    assert (plant.passages, plant.values) == ([(1, "ib1-1", False), (2, "ib1-3", True)], [-20])
    assert plant.say(3, "NDEATH", None, bd_seq(3)) == []
    plant.say(4, "NDEATH", None, bd_seq(4))
    assert (plant.offline, plant.sensors) == ([name], {("io", "temperature"): None})


def test_format_1_births_that_several_nodes_shared_are_not_guessed_at():
    plant = Edge('name = "plc"')
    plant.load({"plc": RELEASED})
    plant.say(1, "NDATA", 50, ONE_CLEAR)
    plant.wait_until(9)
    assert (plant.passages, len(plant.letters)) == ([], 1)


def test_decode_shows_no_number_whose_sign_only_a_birth_could_tell():
    payload = packed(0, 1, {"name": "a", "int_value": MINUS_4}, {"name": "b", "int_value": 7})
    message = Message("spBv1.0/g/NDATA/n", payload, 0, {LENIENT: True})
    assert [one.value for one in decode("sparkplug", message)] == [None, 7]


SCRIPT = [
    ("NBIRTH/n", packed(0, 0, bd_seq(1), *EYES, TEMP, lift("Lift", 7))),
    ("DBIRTH/n/io", compressed(gzip.compress(packed(0, 1, *EYES)))),
    ("NDATA/n", packed(2, 2, stored(1, True), template(None, flag(None, False, 1), alias=7))),
    ("DDATA/n/io", packed(3, 3, ONE_BLOCKED, {"name": "Temp", "int_value": MINUS_4})),
    ("DDEATH/n/io", packed(4, 4)),
    ("NDEATH/n", packed(5, None, bd_seq(1))),
]


@pytest.fixture(scope="module")
def shared_plant():
    return Edge("rebirth = true")


@settings(derandomize=True, max_examples=100, deadline=None)
@given(data=st.data())
def test_altered_messages_in_any_order_are_read_or_refused(shared_plant, data):
    shared_plant.load({})
    for second, (topic, payload) in enumerate(data.draw(st.lists(st.sampled_from(SCRIPT), max_size=8))):
        cut, junk = data.draw(st.integers(0, len(payload))), data.draw(st.binary(max_size=2))
        shared_plant.send(second, f"spBv1.0/g/{topic}", payload[:cut] + junk + payload[cut + len(junk) :])
    shared_plant.restart()
    shared_plant.wait_until(99)
    while shared_plant.letters:
        with suppress(InputError):
            shared_plant.intake.read(shared_plant.letters.pop())
    assert not any(one.session.get("held") for one in shared_plant.intake.translator.memories.values())
