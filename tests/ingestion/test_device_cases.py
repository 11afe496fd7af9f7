"""What real gateways send, and the right result of each."""

from tests.ingestion.device_cases import Plant, devices_of, messages_of, play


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
