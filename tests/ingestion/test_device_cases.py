"""What real gateways send, and the right result of each."""

import pytest

from tests.ingestion.device_cases import Plant, device, devices_of, messages_of, play
from tests.plant_feed import at

ID_POINTS = '{ key = "101.val", machine = "lift-2" }, { key = "102.val", photocell = "ib1-2" }'


def with_keys(case, keys, change=("", "")):
    return f"{devices_of(case).replace(*change)}{keys}\n"


def test_old_source_times_do_not_turn_the_plant_s_clock_back():
    case = "stale-source-time-rewinds-plant"
    plant, times = Plant(devices_of(case)), []
    for message in messages_of(case):
        times.append(plant.play([message]).state.summary.time_ms)
    cart = next(one for one in plant.state.machines if one.name == "handler-1")
    assert (times, cart.jobs, cart.busy_ms, plant.reasons) == (sorted(times), 3, 24_000, [])


def test_a_device_that_repeats_its_value_and_its_time_is_not_silent():
    plant = play("heartbeat-flagged-silent")
    assert (list(plant.state.summary.silent_devices), plant.sensors) == ([], {("dock", "temperature"): 19.5})


def test_records_are_told_apart_by_their_id():
    case = "id-value-records"
    plant = play(case, with_keys(case, 'key_path = "id"', ('{ key = "val", machine = "lift-2" }', ID_POINTS)))
    assert (plant.down, plant.availability, plant.reasons) == ([], [(0, "lift-2", True)], [])
    assert plant.passages == [(2, "ib1-2", True), (4, "ib1-2", False)]


@pytest.mark.parametrize(
    ("status", "good"),
    [
        (None, None),
        ("Value.StatusCode.Symbol", '["Good"]'),
        ("Value.StatusCode.Code", "0"),
        ("Value.StatusCode", "[0]"),
    ],
)
def test_a_value_of_bad_quality_is_unknown(status, good):
    devices = devices_of("bad-quality-json")
    if status:
        devices = devices.replace('Timestamp"\n', f'Timestamp"\nquality_path = "{status}"\ngood = {good}\n')
        devices = devices.replace('"t"\n', '"t"\nquality_path = "ai_st1"\ngood = [1, 2, 3, 4, 5]\n')
    assert play("bad-quality-json", devices, until=0).sensors == {("dock", "temperature"): 18.5}
    plant = play("bad-quality-json", devices)
    assert (plant.down, plant.availability, plant.reasons) == ([], [(0, "lift-2", True)], [])
    assert plant.sensors == {("dock", "temperature"): None, ("cold room", "temperature"): None}


@pytest.mark.parametrize("keys", ["", 'quality_path = "errors.temp"\ngood = [0]'])
def test_a_tag_that_neuron_lists_as_an_error_is_blank(keys):
    plant = play("neuron-errors", with_keys("neuron-errors", keys))
    assert (plant.sensors, plant.reasons) == ({("dock", "temperature"): None, ("dock", "humidity"): 51}, [])
    assert {one.time_ms for one in plant.state.sensors} == {at(10)}


@pytest.mark.parametrize("keys", ["", "debounce_ms = 200"])
def test_whole_second_stamps_lose_no_tire(keys):
    plant = play("whole-second-stamps", with_keys("whole-second-stamps", keys))
    assert [blocked for *_, blocked in plant.passages] == [True, False] * 20
    assert (plant.state.summary.events.received, plant.state.summary.events.duplicate) == (40, 0)


@pytest.mark.parametrize(("zone", "hours"), [("UTC", 0), ("Europe/Rome", -1), ("America/Chicago", 6)])
def test_times_without_a_zone_are_the_plant_s(zone, hours):
    plant = Plant(devices_of("local-time"), zone).play(messages_of("local-time"))
    local = [second + 3600 * hours for second in (0, 1, 2.592, 4, 5)]
    assert [second for second, *_ in plant.availability] == [*local[:2], 2, *local[2:], 6, 7]
    assert (plant.down, plant.reasons) == (["lift-2"], [])


def test_a_signed_register_can_be_below_zero():
    plant = play("signed-register", devices_of("signed-register").replace("scale", "signed = true, scale"))
    assert plant.sensors == {("cold store", "temperature"): -18.5, ("freezer", "temperature"): -18.5}


def test_bare_text_is_the_key_value():
    assert play("bare-text", until=3).sensors == {("dock", "temperature"): 18.5}
    plant = play("bare-text")
    assert plant.passages == [(0, "ib1-2", True), (1, "ib1-2", False), (2, "ib1-2", True)]
    assert plant.sensors == {("dock", "temperature"): None}
    assert [event.machine.job for event in plant.events if event.machine.job] == ["U17"]
    (reason,) = plant.reasons
    assert 'use format = "influx"' in reason


def test_the_case_s_line_of_line_protocol_is_read_in_its_own_format():
    line = messages_of("bare-text")[-1]
    plant = device("influx", '{ key = "climate.temp", sensor = "dock" }', topic=line["topic"]).play([line])
    assert (plant.sensors, plant.events[0].time_ms) == ({("dock", "temp"): 18.5}, at(6))


def test_bits_are_taken_from_a_number_in_text():
    plant = play("status-word-as-text")
    assert (plant.availability, plant.reasons) == ([(1, "lift-2", True)], [])
    assert plant.passages == [(0, "ib1-2", True), (1, "ib1-2", False)]


def test_a_vehicle_s_named_states_count_though_its_node_is_unknown():
    case, point = "vda5050-named-states", 'machine = "handler-2"'
    named = f"{point}, values = {{ ONLINE = true, OFFLINE = false, CONNECTIONBROKEN = false }}"
    plant = play(case, with_keys(case, "", (point, named)))
    cart = next(one for one in plant.state.machines if one.name == "handler-2")
    assert (cart.busy_ms, cart.down_since_ms, plant.down) == (
        4000,
        at(9),
        ["handler-2"],
    )
    (reason,) = plant.reasons
    assert reason.startswith("lastNodeId: The site has no place 'Point-0042'.")
