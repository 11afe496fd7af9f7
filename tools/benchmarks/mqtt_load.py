"""Mosquitto, a publisher that costs next to nothing, and the bare subscriber that is the baseline."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Any

from racktwin.local.ports import answers, free_ports
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.settings import Settings

_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"
_ACK_BYTES = 4
_CHUNK = 1000


@contextmanager
def mosquitto(folder: Path, more_options: str = "") -> Iterator[int]:
    program = (
        shutil.which("mosquitto")
        or shutil.which("mosquitto", path="/usr/sbin")
        or sys.exit("Install mosquitto.")
    )
    (port,) = free_ports(1)
    options = (
        "allow_anonymous true\nmax_queued_messages 2000000\nmax_inflight_messages 1000\nset_tcp_nodelay true"
    )
    (config := folder / "mosquitto.conf").write_text(
        f"listener {port} 127.0.0.1\n{options}\nlog_dest none\n{more_options}\n"
    )
    with subprocess.Popen([program, "-c", str(config)]) as process:
        try:
            while not answers(f"mqtt://127.0.0.1:{port}") and process.poll() is None:
                time.sleep(0.05)
            yield port
        finally:
            process.terminate()


class Publisher:
    """Writes ready-made QoS 1 packets. paho would take one of the two cores for itself."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.sendall(_CONNECT)
        self._socket.recv(_ACK_BYTES, socket.MSG_WAITALL)

    @staticmethod
    def packet(topic: str, payload: bytes, number: int) -> bytes:
        body = len(topic).to_bytes(2) + topic.encode() + (number % 65_535 + 1).to_bytes(2) + payload
        header, left = bytearray(b"\x32"), len(body)
        while left > 127:
            header.append(left % 128 + 128)
            left //= 128
        return bytes([*header, left]) + body

    def send(self, packets: Sequence[bytes]) -> None:
        """Returns once the broker has acknowledged them all."""
        for start in range(0, len(packets), _CHUNK):
            chunk = packets[start : start + _CHUNK]
            self.write(b"".join(chunk))
            self.await_acknowledgements(len(chunk))

    def write(self, packets: bytes) -> None:
        self._socket.sendall(packets)

    def await_acknowledgements(self, count: int) -> None:
        self._socket.recv(_ACK_BYTES * count, socket.MSG_WAITALL)


def bare_rate(port: int, packets: Sequence[bytes]) -> float:
    """Messages a second for a paho subscriber that only acknowledges."""
    connection, done, left = (
        Connection(Settings.model_construct(mqtt_url=f"mqtt://127.0.0.1:{port}"), "bare"),
        Event(),
        len(packets),
    )

    def acknowledge(client: Any, userdata: Any, message: Any) -> None:
        nonlocal left
        client.ack(message.mid, message.qos)
        left -= 1
        if not left:
            done.set()

    connection.client.on_message = acknowledge
    connection.listen_to(["racktwin/#"])
    connection.start()
    connection.ready.wait()
    start = time.perf_counter()
    Publisher(port).send(packets)
    if not done.wait(300):
        sys.exit("The bare subscriber did not get every message.")
    elapsed = time.perf_counter() - start
    connection.listen_to([])
    connection.close()
    return len(packets) / elapsed
