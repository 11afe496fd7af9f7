"""A running stack whose Kafka loses its disk, is restored from a backup, or goes away for good."""

import json
import os
import shutil
import signal
import time
from contextlib import closing

import pytest

from racktwin.errors import InputError
from racktwin.local.ports import answers
from racktwin.local.process import Child
from racktwin.runtime import store
from racktwin.runtime.settings import SERVICES
from racktwin.runtime.streams.kafka import KafkaStreams
from racktwin.runtime.streams.port import CHECKPOINTS, EVENTS, START
from racktwin.sync.checkpoints import latest_checkpoint, save_checkpoint
from racktwin.v1.history_pb2 import Checkpoint
from tests.mqtt_clients import HUB, Device, lost_and_doubled, move
from tests.servers import eventually, refusal, running
from tools.kafka import server as kafka_server

pytestmark = pytest.mark.timeout(900)


class Kafka:
    def __init__(self, folder):
        self.disk = folder / "kafka"
        with kafka_server.plain_kafka(folder) as self.url:
            self._properties = folder / "kafka.properties"
        self._child = None
        shutil.rmtree(self.disk)

    def start(self):
        kafka_server.format_storage(self._properties)
        self._child = Child(
            "kafka", kafka_server.java("kafka.Kafka", str(self._properties)), {}, self.disk.parent
        )
        self._child.tend()
        eventually(lambda: answers(self.url), 120)

    def close(self):
        self._child.process.kill()
        self._child.wait()


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    with closing(Kafka(tmp_path_factory.mktemp("kafka"))) as kafka:
        kafka.start()
        yield kafka


@pytest.fixture(scope="module")
def live(tmp_path_factory, kafka):
    folder = tmp_path_factory.mktemp("stack")
    (folder / "site.toml").write_text(HUB)
    # Faust logs its own tracebacks when Kafka goes.
    with running(
        folder,
        folder / "site.toml",
        allow_tracebacks=True,
        kafka_url=kafka.url,
        workers=1,
        retention_events=8000,
    ) as live:
        yield live


@pytest.fixture
def device(live):
    with Device(live.settings.broker_address) as device:
        yield device


def send(device, count):
    moves, before = [move() for _ in range(count)], len(device.acknowledged)
    for _, message in moves:
        device.publish("racktwin/shop/in/gate", json.dumps(message), 1)
    eventually(lambda: len(device.acknowledged) == before + count)
    return [sku for sku, _ in moves]


def assert_all_count_once(live, device, skus, losses):
    live.state_when(lambda state: skus[-1] in {one.sku for one in state.holdings})
    assert lost_and_doubled(live.state, skus, device) == (0, 0)
    state = live.state_when(lambda state: not state.summary.lag_events)
    assert [one.kind for one in state.summary.notices].count("stream_lost") == losses


def test_sync_finds_its_place_in_a_log_that_was_emptied_or_restored(live, kafka, device, tmp_path):
    skus = send(device, 1000)
    assert_all_count_once(live, device, skus, 0)

    # Emptied, and longer than before by the time that sync looks again.
    os.kill(sync := live.stack.children["sync"].process.pid, signal.SIGSTOP)
    kafka.close()
    shutil.rmtree(kafka.disk)
    kafka.start()
    skus += send(device, 1200)
    eventually(lambda: live.metrics("ingestion")["racktwin_events_stored_total", "shop"] > 2200, 120)
    os.kill(sync, signal.SIGCONT)
    assert_all_count_once(live, device, skus, 1)
    assert refusal(lambda: live.state(time_ms=1))[0] == "OUT_OF_RANGE"

    # Restored from a backup, under a sync that is running.
    kafka.close()
    shutil.copytree(kafka.disk, tmp_path / "backup")
    kafka.start()
    skus += send(device, 500)
    assert_all_count_once(live, device, skus, 1)
    kafka.close()
    shutil.rmtree(kafka.disk)
    shutil.copytree(tmp_path / "backup", kafka.disk)
    kafka.start()
    skus += send(device, 100)
    assert_all_count_once(live, device, skus, 2)

    # The state that it kept is in the new log too.
    store.connect(live.settings).delete(store.key("shop", "state"))
    eventually(lambda: "rebuilding it" in live.stack.children["sync"].log.read_text())
    assert_all_count_once(live, device, skus, 2)


def test_another_reader_past_the_end_of_its_log_goes_on_with_what_is_added(live):
    with (
        closing(KafkaStreams(live.settings)) as streams,
        closing(streams.subscribe(EVENTS, "g", ["other"])) as reader,
    ):
        streams.append(EVENTS, "other", [b"old"])
        assert reader.next("other", "1000-0", 9, 0.1) == []
        streams.append(EVENTS, "other", [b"new"])
        assert [one.value for one in reader.next("other", "1000-0", 9, 5)] == [b"new"]


def test_a_checkpoint_over_64_mb_is_stored_and_half_of_one_does_no_harm(live):
    large = Checkpoint(position="7-0", fields={"stock": os.urandom(70_000_000)})
    with closing(KafkaStreams(live.settings)) as streams:
        with pytest.raises(InputError, match="too large for Kafka"):
            streams.append(CHECKPOINTS, "large", [large.SerializeToString()])
        save_checkpoint(streams, "large", Checkpoint(position="3-0"))
        save_checkpoint(streams, "large", large)
        streams.append(CHECKPOINTS, "large", [streams.read(CHECKPOINTS, "large", START, 1)[0].value])
        assert latest_checkpoint(streams, "large") == large
        save_checkpoint(streams, "large", small := Checkpoint(position="9-0"))
        assert (latest_checkpoint(streams, "large"), streams.length(CHECKPOINTS, "large")) == (small, 1)


def test_the_services_end_on_sigterm_though_kafka_and_redis_are_gone(live, kafka, tmp_path):
    children = live.stack.children
    kafka.close()
    processes = [children[name].process for name in SERVICES]
    children["valkey"].prepare = (tmp_path / "so it cannot start again").stat
    children["valkey"].process.kill()
    time.sleep(2)
    for process in processes:
        process.terminate()
    eventually(lambda: all(process.poll() is not None for process in processes), 12)
