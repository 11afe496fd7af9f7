"""Ingestion's filters and a command's expiry on a Mosquitto that sends a copy for each filter."""

import json
import time
from threading import Event, Thread

import pytest

from racktwin.following.wall import iso, now_ms
from racktwin.recommendation.courier import Courier
from racktwin.runtime.settings import Settings
from tests.mqtt_clients import HUB, Device, lost_and_doubled, move
from tests.servers import eventually, running
from tools.benchmarks.mqtt_load import mosquitto


@pytest.fixture
def address(tmp_path):
    with mosquitto(tmp_path, "allow_duplicate_messages true") as port:
        yield f"127.0.0.1:{port}"


def test_a_move_counts_once_under_filters_that_overlap_and_after_edits(tmp_path, address):
    site = tmp_path / "site.toml"

    def map_devices(*filters):
        site.write_text(
            HUB + "".join(f'[[devices]]\ntopic = "{one}"\nformat = "native"\n' for one in filters)
        )

    def check(*topics):
        moves = {topic: move() for topic in topics}
        for topic, (_, message) in moves.items():
            device.say(topic, message)
        assert lost_and_doubled(live.state, [sku for sku, _ in moves.values()], device) == (0, 0)

    map_devices(*(first := ("hall/+/gate", "hall/1/+", "hall/1/gate", "racktwin/shop/in/cart", "dock/#")))
    # The session as the first release left it.
    with Device(address, "ingestion", lasting=True) as released:
        for one in (*first, "racktwin/shop/in/#"):
            released.hear(one)
        released.say("hall/1/gate", "[]")
        eventually(lambda: len(released.heard) == 3)
    settings = {"mqtt_url": f"mqtt://{address}", "mqtt_client_id": "ingestion", "workers": 1}
    with running(tmp_path, site, **settings) as live, Device(address) as device:
        check("hall/1/gate", "hall/2/gate", "hall/1/lift", "racktwin/shop/in/cart", "dock/1")

        # Edited while ingestion is away, so that only its notes can tell it of "dock/#".
        live.stack.children["ingestion"].prepare = lambda: map_devices("dock/+", "hall/#")
        live.kill("ingestion")
        live.stack.wait_until_healthy()
        check("dock/1", "hall/1/gate", "hall/9")

        map_devices("dock/1", "hall/#", "yard")
        eventually(lambda: device.say("yard", "junk") and live.dead_letters())
        check("dock/1", "hall/1/gate", "yard")


def test_a_plc_that_reconnects_gets_no_command_that_has_expired(address):
    stop = Event()
    courier = Courier(Settings.model_construct(mqtt_url=f"mqtt://{address}"), stop)
    with Device(address, "plc", lasting=True) as plc:
        plc.hear("command")
    (thread := Thread(target=courier.run)).start()
    try:
        eventually(lambda: courier.is_connected)
        brief, lasting = (json.dumps({"expires": iso(now_ms() + ms)}).encode() for ms in (2500, 60_000))
        assert courier.publish("command", brief)
        assert courier.publish("command", lasting)
        time.sleep(2.5)
        assert not courier.publish("command", brief)
    finally:
        stop.set()
        thread.join()
    with Device(address, "plc", lasting=True) as plc:
        assert plc.payloads_until(lasting) == [lasting]
