"""Devices without clocks go on sending through each kind of restart. Every move must count once."""

import shutil
import time

import pytest
from paho.mqtt.client import MQTTv5, MQTTv31

from racktwin.local.ports import answers
from racktwin.runtime.settings import SERVICES
from tests.mqtt_clients import HUB, Device, lost_and_doubled, moving
from tests.servers import eventually
from tests.up import Up

pytestmark = pytest.mark.xdist_group("restarts")


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("restarts")
    (folder / "site.toml").write_text(HUB)
    with Up(folder, folder / "site.toml") as up:
        yield up


@pytest.fixture
def goes_through(up):
    def check(disturbance):
        with (
            Device(up.address) as nameless,
            Device(up.address, "old", MQTTv31, lasting=True) as old,
            Device(up.address, "new", MQTTv5, lasting=True) as new,
            Device(up.address, "forgetful") as forgetful,
        ):
            senders = [(nameless, 1), (old, 1), (new, 2), (forgetful, 2)]
            with moving(
                [(one, f"racktwin/shop/in/gate {n}", qos) for n, (one, qos) in enumerate(senders)]
            ) as skus:
                time.sleep(0.3)
                disturbance()
                time.sleep(0.3)
            assert len(skus) > 150
            assert lost_and_doubled(up.state, skus, nameless) == (0, 0)

    return check


@pytest.mark.parametrize("part", ["valkey", "room", *SERVICES])
def test_a_part_is_killed(up, goes_through, part):
    goes_through(lambda: up.kill(part))


def test_the_broker_is_killed_again_and_again(up, goes_through):
    def disturb():
        for _ in range(3):
            up.kill("broker")
            eventually(lambda: answers(up.settings.broker))
            time.sleep(1.2)

    goes_through(disturb)
    up.wait_until_healthy()


def test_a_clean_stop_and_a_new_start(up, goes_through):
    goes_through(lambda: (up.stop(), up.start()))


def test_only_the_supervisor_is_killed_and_started_again_at_once(up, goes_through):
    goes_through(lambda: (up.process.kill(), up.process.wait(), up.start()))


def test_all_parts_are_killed_and_a_power_cut_has_left_zeros_in_the_files(up, goes_through):
    def disturb():
        up.kill_all()
        (log,) = (up.data / "valkey").glob("*/*.incr.aof")
        for path, half_a_write in (
            (log, b"*1\r\n$5\r\nMULTI\r\n*3\r\n$4\r\nHS"),
            (up.data / "broker/messages.db-wal", b""),
        ):
            with path.open("ab") as file:
                file.write(half_a_write + bytes(5000))
        damaged = log.read_bytes()
        up.start()
        (copy,) = (up.data / "valkey").glob("*.damaged-*")
        assert copy.read_bytes() == damaged
        assert up.has_said(f"5,000 zeros, as after a power cut. They are cut off; a copy is {copy}")

    goes_through(disturb)


def test_a_folder_without_the_broker_s_file_opens_and_what_comes_before_ingestion_counts(up, goes_through):
    """As the first release left it, whose broker saved nothing."""
    before = up.state().holdings
    up.stop()
    shutil.rmtree(up.data / "broker")
    device = Device(up.address)
    device.loop_start()
    with moving([(device, "racktwin/shop/in/early", 1)]) as skus:
        up.start()
    assert lost_and_doubled(up.state, skus, device) == (0, 0)
    assert len(up.state().holdings) == len(before) + len(skus) + 1
    device.__exit__()
