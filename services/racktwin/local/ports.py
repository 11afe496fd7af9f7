"""Loopback ports."""

import socket
from contextlib import ExitStack
from urllib.parse import urlsplit

from racktwin.runtime.settings import MQTT_PORTS, SERVICES, Settings

PORT_SETTINGS = [
    "broker_address",
    "valkey_port",
    "room_address",
    *(f"{service}_{part}" for service in SERVICES for part in ("address", "metrics_port")),
]


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        for one in sockets:
            # Closing first leaves the port in TIME_WAIT: a server may ask for it, but none gets it by chance.
            with socket.create_connection(one.getsockname()):
                one.accept()[0].close()
        return [one.getsockname()[1] for one in sockets]


def on_free_ports(settings: Settings) -> Settings:
    ports = zip(PORT_SETTINGS, free_ports(len(PORT_SETTINGS)), strict=True)
    return settings.model_copy(
        update={name: port if name.endswith("_port") else f"127.0.0.1:{port}" for name, port in ports}
    )


def is_taken(host: str, port: int) -> bool:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError:
        return True
    return False


def answers(url: str) -> bool:
    parts = urlsplit(url)
    try:
        socket.create_connection(
            (parts.hostname, parts.port or MQTT_PORTS.get(parts.scheme, 1883)), 2
        ).close()
    except OSError:
        return False
    return True
