"""The embedded broker's process alone, against paho, Mosquitto's clients and packets written by hand."""

import json
import os
import resource
import shutil
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest
from paho.mqtt.client import MQTTv5, MQTTv31, MQTTv311
from paho.mqtt.subscribeoptions import SubscribeOptions

from racktwin.local.mqtt.rules import INGESTION_SESSION, PASSWORDS_VARIABLE
from racktwin.local.ports import answers, free_ports
from tests.mqtt_clients import Device, properties
from tests.servers import eventually

VERSIONS = [MQTTv31, MQTTv311, MQTTv5]


class Broker:
    def __init__(self, folder):
        self.folder, (self.port,) = folder, free_ports(1)
        self.address = f"127.0.0.1:{self.port}"
        self.line = [sys.executable, "-m", "racktwin.local.broker", self.address, str(folder)]
        self.start()

    def start(self):
        environment = os.environ | {PASSWORDS_VARIABLE: '{"ingestion": "word"}'}
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(self.line, env=environment, stderr=log)
        eventually(lambda: answers(f"mqtt://{self.address}"))

    def close(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.close()
        self.start()

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def ingestion(self, **options):
        return Device(self.address, INGESTION_SESSION, lasting=True, login=("ingestion", "word"), **options)

    def raw(self, data):
        link = socket.create_connection(("127.0.0.1", self.port), 10)
        link.sendall(data)
        return link


@pytest.fixture
def broker(tmp_path):
    with closing(Broker(tmp_path)) as broker:
        yield broker
    assert "Traceback" not in broker.log


def text(words):
    return len(words).to_bytes(2) + words


def packet(first, body):
    return bytes((first, len(body))) + body


def connect(name=b"raw", flags=0x02, keep_alive_s=0, will=b""):
    return packet(0x10, text(b"MQTT") + bytes((4, flags, 0, keep_alive_s)) + text(name) + will)


def publish(payload, packet_id=1, first=0x32, topic=b"t"):
    return packet(first, text(topic) + packet_id.to_bytes(2) + payload)


def exchange(broker, data, answer_bytes):
    with broker.raw(data) as link, link.makefile("rb") as answer:
        return answer.read(answer_bytes)


def all_for_ingestion(broker):
    with broker.ingestion() as ingestion:
        ingestion.say("end", "end")
        return ingestion.payloads_until(b"end")[:-1]


@pytest.mark.parametrize("version", VERSIONS)
def test_any_topic_passes_at_each_qos_and_once_however_many_filters_match(broker, version):
    topics = ["hall 2/Tür 1/état", "/a//b/", " ", "a" * 3000, 'x/{"y"}\\*.>']
    with Device(broker.address, "hears", version) as hears, Device(broker.address, "says", version) as says:
        assert (hears.hear("#", 2).value, hears.hear("hall 2/+/+", 0).value) == (1, 0)
        sent = [(topic, bytes((0, 255, qos)), qos) for qos in (0, 1, 2) for topic in topics]
        for one in sent:
            says.publish(*one)
        says.say("large", large := os.urandom(3_000_000))
        hears.payloads_until(large)
    assert [(one.topic, one.payload, one.qos) for one in hears.heard[:-1]] == [
        (topic, payload, min(qos, 1)) for topic, payload, qos in sent
    ]


@pytest.mark.skipif(
    not shutil.which("mosquitto_sub") and not os.getenv("CI"), reason="needs Mosquitto's clients"
)
@pytest.mark.parametrize("version", ["31", "311", "5"])
def test_mosquitto_s_clients_with_a_session_that_outlives_the_broker(broker, version):
    def run(program, *arguments):
        line = [program, "-h", "127.0.0.1", "-p", str(broker.port), "-V", version, *arguments]
        return subprocess.run(line, check=True, capture_output=True, text=True, timeout=20).stdout

    listen = ("mosquitto_sub", "-c", "-i", "listener", "-q", "1", "-t", "dock door/#", "-v")
    run(*listen, "-E")
    # Each has packet id 1, and the same content.
    for qos in "1122":
        run("mosquitto_pub", "-q", qos, "-t", "dock door/1", "-m", "pulse")
    broker.restart()
    assert run(*listen, "-C", "4") == "dock door/1 pulse\n" * 4


def test_ingestion_gets_what_came_before_it_ever_subscribed_and_nobody_can_take_its_session(broker):
    with Device(broker.address) as device:
        device.publish("any/where", "0", 0)
        device.say("$odd", "1")
    broker.restart()
    assert exchange(broker, connect(INGESTION_SESSION.encode()), 4) == b"\x20\x02\x00\x05"
    assert all_for_ingestion(broker) == [b"0", b"1"]


def test_what_a_subscriber_has_not_acknowledged_comes_again_marked_and_under_the_same_id(broker):
    with broker.ingestion(manual_ack=True) as first:
        first.say("t", "a")
        first.say("t", "b")
        first.payloads_until(b"b")
        first.ack(first.heard[0].mid, 1)
        first.hear("t")
    with Device(broker.address) as device:
        device.say("t", "c")
    broker.restart()
    with broker.ingestion() as second:
        assert second.payloads_until(b"c") == [b"b", b"c"]
    assert (second.answers, [one.dup for one in second.heard]) == ([("Success", True)], [True, False])
    assert second.heard[0].mid == first.heard[1].mid


def test_a_repeat_is_dropped_even_after_a_crash_but_a_pulse_that_may_be_new_is_not(broker):
    repeat = 0x3A
    exchange(broker, connect() + publish(b"once", 7) + publish(b"pulse") * 2, 16)
    broker.restart()
    again = publish(b"once", 7, repeat) + publish(b"pulse", 1, repeat) + publish(b"never came", 8, repeat)
    assert exchange(broker, connect() + again, 16)[4:8] == b"\x40\x02\x00\x07"
    assert all_for_ingestion(broker) == [b"once", b"pulse", b"pulse", b"pulse", b"never came"]


def test_qos_2_counts_once_at_whichever_step_the_broker_dies(broker):
    hello, release = connect(flags=0), packet(0x62, b"\0\1")
    assert exchange(broker, hello + publish(b"a", first=0x34), 8)[4:] == b"\x50\x02\0\1"
    broker.restart()
    assert exchange(broker, hello + publish(b"a", first=0x3C) + release, 12)[8:] == b"\x70\x02\0\1"
    broker.restart()
    exchange(broker, hello + packet(0xA2, b"\0\2" + text(b"t")), 8)
    broker.restart()
    exchange(broker, hello + publish(b"a", first=0x34) + release + publish(b"b", first=0x34), 16)
    assert all_for_ingestion(broker) == [b"a", b"b"]


def test_retained_messages_outlive_the_broker_until_they_are_cleared(broker):
    with Device(broker.address) as device:
        for topic, payload in [("a/1", "old"), ("a/1", "new"), ("a/2", "gone"), ("a/2", ""), ("b", "other")]:
            device.say(topic, payload, retain=True)
    broker.restart()
    with Device(broker.address) as device:
        device.hear("a/+")
        device.hear("b")
        device.say("a/3", "live", retain=True)
        device.payloads_until(b"live")
    assert [(one.payload, one.retain) for one in device.heard] == [
        (b"new", True),
        (b"other", True),
        (b"live", False),
    ]


def test_a_silent_device_s_will_comes_and_that_of_one_which_pings_or_says_goodbye_does_not(broker):
    def with_will(name):
        return broker.raw(connect(name, 0x0E, 1, text(b"will") + text(name)))

    with Device(broker.address) as watcher:
        watcher.hear("will")
        start = time.monotonic()
        with with_will(b"pings") as pings, with_will(b"leaves") as leaves, with_will(b"silent"):
            leaves.sendall(b"\xe0\0")
            while not watcher.heard and time.monotonic() < start + 20:
                pings.sendall(b"\xc0\0")
                time.sleep(0.1)
            assert time.monotonic() - start >= 1.5
        assert watcher.payloads_until(b"pings") == [b"silent", b"pings"]
    assert "nothing came for 1.5 s" in broker.log


def test_mqtt_5_s_properties_options_and_expiries(broker):
    with Device(broker.address, "plc", MQTTv5, lasting=True) as plc:
        plc.hear("t", options=SubscribeOptions(1, noLocal=True))
        assert plc.hear("$share/group/t").is_failure
        plc.say("t", "its own")
    with Device(broker.address, "", MQTTv5) as device:
        device.say("t", "brief", properties=properties("PUBLISH", MessageExpiryInterval=1))
        lasting = properties(
            "PUBLISH", MessageExpiryInterval=100, UserProperty=("k", "v"), ContentType="text"
        )
        device.say("t", "lasting", properties=lasting)
    broker.restart()
    time.sleep(1)
    with Device(broker.address, "plc", MQTTv5, lasting=True) as plc:
        assert plc.payloads_until(b"lasting") == [b"lasting"]
        got = plc.heard[0].properties
        assert (got.UserProperty, got.ContentType, 0 < got.MessageExpiryInterval < 100) == (
            [("k", "v")],
            "text",
            True,
        )
        plc.disconnect(properties=properties("DISCONNECT", SessionExpiryInterval=0))
    with Device(broker.address, "plc", MQTTv5, lasting=True) as plc:
        assert plc.answers == [("Success", False)]


def test_a_delayed_will_waits_for_the_device_to_come_back(broker):
    def drop(payload):
        will = b"\x05\x18\0\0\0\1" + text(b"will") + text(payload)
        exchange(
            broker, packet(0x10, text(b"MQTT") + b"\x05\x0c\0\0\x05\x11\0\0\0\x3c" + text(b"d") + will), 4
        )

    with Device(broker.address) as watcher:
        watcher.hear("will")
        drop(b"came back")
        drop(b"stayed away")
        assert watcher.payloads_until(b"stayed away") == [b"stayed away"]


@pytest.mark.parametrize(
    ("data", "answer", "why"),
    [
        (
            packet(0x10, text(b"MQTT") + b"\x06\x02\0\0\0\0"),
            b"\x20\x02\0\1",
            "level 6, not MQTT 3.1, 3.1.1 or 5",
        ),
        (connect(b"", flags=0), b"\x20\x02\0\2", "needs a client id"),
        (b"\x16\x03\x01\x02\0", b"", "TLS, which is not turned on"),
        (b"GET / HTTP/1.1\r\n", b"", "something other than MQTT"),
        (connect() + publish(b"", topic=b"a/#"), b"\x20\x02\0\0", "has + or #"),
        (connect() + b"\x32\xff\xff\xff\x7f", b"\x20\x02\0\0", "the limit is 64,000,000"),
        (connect() + packet(0x32, b"\0\x09a"), b"\x20\x02\0\0", "ends too soon"),
    ],
)
def test_a_client_that_is_turned_away_is_logged_with_the_reason(broker, data, answer, why):
    assert exchange(broker, data, 100) == answer
    assert why in json.loads(broker.log.splitlines()[-1])["reason"]
    assert exchange(broker, connect() + publish(b"", topic="Tür".encode("latin-1")), 8)[4] == 0x40


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's limit")
def test_a_write_that_fails_is_not_acknowledged_until_it_has_got_through(broker):
    with Device(broker.address) as device:
        device.say("t", "before")
        limits = resource.prlimit(broker.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(broker.process.pid, resource.RLIMIT_FSIZE, (5000, limits[1]))
        device.publish("t", "a", 1)
        eventually(lambda: "acknowledging nothing" in broker.log)
        device.publish("t", "b", 1)
        time.sleep(0.5)
        assert len(device.acknowledged) == 1
        resource.prlimit(broker.process.pid, resource.RLIMIT_FSIZE, limits)
        eventually(lambda: len(device.acknowledged) == 3)
    broker.restart()
    assert all_for_ingestion(broker) == [b"before", b"a", b"b"]


def test_the_file_shrinks_when_a_backlog_has_been_taken(broker):
    def size():
        return sum(path.stat().st_size for path in broker.folder.glob("messages.db*"))

    with Device(broker.address) as device:
        for _ in range(80):
            device.publish("t", bytes(500_000), 1)
        eventually(lambda: len(device.acknowledged) == 80)
    assert size() > 40e6
    assert len(all_for_ingestion(broker)) == 80
    eventually(lambda: size() < 15e6, 20)


def test_a_file_of_a_later_format_is_left_alone(broker):
    broker.close()
    with closing(sqlite3.connect(broker.folder / "messages.db")) as database:
        database.execute("PRAGMA user_version = 2")
    done = subprocess.run(broker.line, capture_output=True, text=True, timeout=20)
    assert (done.returncode, "Upgrade it" in done.stderr) == (2, True)
