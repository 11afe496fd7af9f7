"""Clients that share no code with the product: plain paho, and a device that counts what it is promised."""

import json
import time
from contextlib import contextmanager
from itertools import count
from threading import Event, Thread

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5, MQTTv311
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tests.servers import eventually

_NUMBERS = count()


def properties(packet, **values):
    made = Properties(getattr(PacketTypes, packet))
    for name, value in values.items():
        setattr(made, name, value)
    return made


class Device(Client):
    """Reconnects at once. `lasting` asks for a session that outlives the connection."""

    def __init__(self, address, name="", version=MQTTv311, *, lasting=False, login=None, ca=None, **options):
        clean = {} if version == MQTTv5 else {"clean_session": not lasting}
        super().__init__(CallbackAPIVersion.VERSION2, name, protocol=version, **clean, **options)
        self.heard, self.answers, self.subscribed, self.acknowledged = [], [], [], []
        self.on_message = lambda _, __, message: self.heard.append(message)
        self.on_connect = lambda _, __, flags, code, ___: self.answers.append(
            (str(code), flags.session_present)
        )
        self.on_subscribe = lambda _, __, ___, codes, ____: self.subscribed.append(codes)
        self.on_publish = lambda _, __, ___, code, ____: self.acknowledged.append(str(code))
        self.reconnect_delay_set(0.02, 0.05)
        self.max_inflight_messages = 200
        if login:
            self.username_pw_set(*login)
        if ca:
            self.tls_set(str(ca))
        host, port = address.split(":")
        session = {"clean_start": False, "properties": properties("CONNECT", SessionExpiryInterval=3600)}
        self.connect_async(host, int(port), **session if lasting and version == MQTTv5 else {})

    def __enter__(self):
        self.loop_start()
        eventually(lambda: self.answers, 20)
        return self

    def __exit__(self, *_):
        self.disconnect()
        self.loop_stop()

    def hear(self, topic_filter, qos=1, **options):
        before = len(self.subscribed)
        self.subscribe(topic_filter, **options or {"qos": qos})
        return eventually(lambda: self.subscribed[before:], 20)[0][0]

    def say(self, topic, payload, qos=1, **options):
        """Returns the broker's answer."""
        before = len(self.acknowledged)
        self.publish(topic, json.dumps(payload) if isinstance(payload, dict) else payload, qos, **options)
        return eventually(lambda: self.acknowledged[before:], 20)[0]

    def payloads_until(self, last):
        eventually(lambda: last in [one.payload for one in self.heard], 20)
        return [one.payload for one in self.heard]


HUB = 'kind = "hub"\nname = "shop"\nlive = { reorder_s = 0, replications = 2 }\n'


def move():
    """A new SKU, and the message that puts one of it in stock. It has no time, so each copy would count."""
    sku = f"S{next(_NUMBERS)}"
    moves = [{"sku": sku, "quantity": 1, "to": "reserve-1"}]
    return sku, {"type": "task", "machine": "handler-1", "activity": "put", "phase": "end", "moves": moves}


@contextmanager
def moving(senders, rate=300):
    """Yields the SKUs that the (device, topic, QoS) send in turn. On leaving, each has been acknowledged."""
    skus, stop, before = [], Event(), sum(len(device.acknowledged) for device, _, _ in senders)

    def send():
        start = time.monotonic()
        while not stop.wait(max(0, start + len(skus) / rate - time.monotonic())):
            (device, topic, qos), (sku, message) = senders[len(skus) % len(senders)], move()
            device.publish(topic, json.dumps(message), qos)
            skus.append(sku)

    (thread := Thread(target=send)).start()
    try:
        yield skus
    finally:
        stop.set()
        thread.join()
    eventually(lambda: sum(len(device.acknowledged) for device, _, _ in senders) - before == len(skus))


def lost_and_doubled(fetch_state, skus, device, topic="racktwin/shop/in/last"):
    """Counted once one more move, sent after them, is in the state."""
    last, message = move()
    device.say(topic, message)

    def stock():
        held = {one.sku: one.quantity for one in fetch_state().holdings}
        return held if last in held else None

    held = eventually(stock)
    return sum(sku not in held for sku in skus), sum(held.get(sku, 0) > 1 for sku in skus)
