"""Emulated plants whose machines are not as their site file says, and their logs as real ones come."""

from racktwin.files.output import csv_bytes
from racktwin.following.trains.emulation.log import photocell_log
from racktwin.following.trains.emulation.slowing import slow_down
from tests.live import example_plant

WRONG = {
    "shuttle.loaded_speed_m_s": 1.4,
    "shuttle.empty_speed_m_s": 2.2,
    "shuttle.loaded_acceleration_m_s2": 0.3,
    "shuttle.empty_acceleration_m_s2": 0.5,
    "lift.loaded_speed_m_s": 0.9,
    "lift.empty_speed_m_s": 1.1,
    "lift.loaded_acceleration_m_s2": 0.7,
    "lift.empty_acceleration_m_s2": 0.8,
    "shuttle.handover_s": 27,
    "buffers.transfer_s": 5.5,
    "unstacker.tire_s": 4.2,
    "belt.merge_s": 2.6,
    "belt.speed_m_s": 0.7,
}


def plant_of(site, settings=WRONG, slow=(), **options):
    plant = example_plant(site, settings=settings, **options)
    for text in slow:
        slow_down(plant, text)
    return plant


def rows_of(plant):
    plant.model.run()
    return photocell_log(plant)


def written(path, rows):
    path.write_bytes(csv_bytes(rows))
    return path


def times_of(site, keys=WRONG):
    """The belt as its time from each aisle."""
    belt = {f"belt-{aisle}": site.belt_travel_s(aisle) for aisle in range(1, site.rack.aisles + 1)}
    return {key: site.setting(key) for key in keys if key != "belt.speed_m_s"} | belt
