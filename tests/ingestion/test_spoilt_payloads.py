"""Cut and altered payloads become events or dead letters. `Plant` lets any other error through."""

import json
from random import Random

import pytest

from racktwin.ingestion.formats import DECODERS
from tests.ingestion import test_records as wcs
from tests.ingestion.device_cases import CASES, Plant, device, devices_of, messages_of, payload_of
from tests.ingestion.samples import SAMPLES
from tests.live import assert_adds_up

ROUNDS = 40
JUNK = [
    None,
    True,
    -1,
    0,
    0.5,
    2**64,
    10**400,
    1e308,
    float("nan"),
    "",
    "nan",
    "²",
    "\ud800",
    "a\n",
    "9" * 5000,
]
JUNK += [
    [],
    [[]],
    {},
    {"Code": []},
    {"Type": [], "Body": {}},
    "0x",
    "1e999",
    "99/99/9999 99:99",
    "9999-12-31 23:59",
]
ROLES = [
    'photocell = "ib1-1"',
    'photocell = "ib1-2", bit = 1, unknown = [7]',
    'reader = "ob2-1"',
    'sensor = "a", signed = true, offset = 1e308, scale = 1e308',
    'sensor = "b", unit = "F", values = { x = 1 }',
    'machine = "lift-1", values = { 1 = true, x = false }',
    'job = "shuttle-1-1"',
]


def altered(content, chance):
    if not (isinstance(content, dict | list) and content) or chance.random() < 0.1:
        return chance.choice(JUNK)
    key, content = (
        chance.choice(list(content) if isinstance(content, dict) else range(len(content))),
        content.copy(),
    )
    if chance.random() < 0.15:
        del content[key]
    else:
        content[key] = altered(content[key], chance)
    return content


def spoilt(payload, chance):
    way, cut = chance.random(), chance.randrange(len(payload))
    if way < 0.6 and payload[:1] in b"[{":
        return json.dumps(altered(json.loads(payload), chance)).encode()
    if way > 0.85:
        return payload[:cut]
    put = chance.choice([chance.randbytes(2), bytes(chance.choices(b'\\", =\n0-e.', k=2)), b""])
    return payload[:cut] + put + payload[cut + chance.randrange(4) :]


def survives(plant, messages, seed):
    chance = Random(seed)
    for number in range(ROUNDS):
        topic, payload = messages[number % len(messages)]
        plant.send(number, topic, spoilt(payload, chance), retained=chance.random() < 0.1)
    assert plant.events or plant.letters
    plant.replay()
    assert_adds_up(plant.state.summary.events)


@pytest.mark.parametrize("name", DECODERS)
def test_each_decoder_with_each_kind_of_point(name):
    topic, payload, readings = SAMPLES[name]
    points = [f"{{ key = {json.dumps(one['key'])}, {role} }}" for one in readings for role in ROLES]
    survives(device(name, *points, topic=topic), [(topic, payload)], name)


@pytest.mark.parametrize("case", sorted(one.name for one in CASES.iterdir()))
def test_each_case_s_messages(case):
    keys = 'key_path = "id"\nquality_path = "qc"\ngood = 3' if case == "id-value-records" else ""
    messages = [(one["topic"], payload_of(one)) for one in messages_of(case)]
    survives(Plant(devices_of(case) + keys, "Europe/Rome"), messages, case)


def test_records():
    messages = {"wcs/stock": wcs.STOCK, "wcs/orders": wcs.ORDER, "wcs/done": wcs.PICK}
    survives(Plant(wcs.WCS), [(topic, json.dumps(one).encode()) for topic, one in messages.items()], 0)
