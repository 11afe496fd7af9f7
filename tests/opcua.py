"""Ingestion's OPC UA side in this process, and a network on loopback that can fail."""

import socket
from contextlib import contextmanager, suppress
from threading import Event, Lock, Thread
from types import SimpleNamespace
from urllib.parse import urlsplit

from prometheus_client import CollectorRegistry

from racktwin.files.setup.site_text import toml_value
from racktwin.ingestion.intake import Intake
from racktwin.ingestion.opcua.feed import Feed
from racktwin.local.ports import free_ports
from racktwin.runtime.sites import LiveSite


def free_endpoint():
    return f"opc.tcp://127.0.0.1:{free_ports(1)[0]}"


def write_site(address, devices=(), control=None):
    """Each device and the control are tables without the endpoint and the login, which are the address's."""
    reaching = {"endpoint": address.endpoint, "login": address.login.model_dump(exclude_defaults=True)}
    tables = {"kind": "sbsrs", "devices": [reaching | {"name": "plc"} | device for device in devices]}
    tables |= {"control": reaching | control} if control else {}
    path = address.folder / "site.toml"
    path.write_text("".join(f"{key} = {toml_value(value)}\n" for key, value in tables.items()))
    return path


@contextmanager
def in_a_thread(work, stop):
    thread = Thread(target=work)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class Reader:
    """What a site's links hand to the pump stays in the intake."""

    def __init__(self, site, redis):
        self.intake, self._registry, stop = Intake(LiveSite(site), redis, None), CollectorRegistry(), Event()
        self.pump = SimpleNamespace(lock=Lock(), is_loaded=True, is_backed_up=False)
        self.concerns = self.intake.live.concerns
        self._running = in_a_thread(Feed([self.intake], self.pump, redis, self._registry, stop).run, stop)

    def __enter__(self):
        self._running.__enter__()
        return self

    def __exit__(self, *error):
        self._running.__exit__(*error)

    def events(self, body):
        return [event for event in list(self.intake.events) if event.WhichOneof("body") == body]

    @property
    def is_online(self):
        return bool(signs := self.events("presence")) and not signs[-1].presence.offline

    @property
    def gaps(self):
        samples = (sample for family in self._registry.collect() for sample in family.samples)
        return {
            one.labels["cause"]: one.value for one in samples if one.name.endswith("gaps_total") and one.value
        }

    def take_up_the_edit(self):
        with self.pump.lock:
            assert self.intake.refresh(), self.intake.live.problem


class Wire:
    """Passes bytes between clients and a server, and keeps a copy."""

    def __init__(self, endpoint):
        self.carried = bytearray()
        self.swallows_answers = self.is_cut = False
        self._server = "127.0.0.1", urlsplit(endpoint).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.endpoint = f"opc.tcp://127.0.0.1:{self._listener.getsockname()[1]}"

    def __enter__(self):
        Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._sockets.append(self._listener)
        self.cut()

    def cut(self):
        self.is_cut = True
        while self._sockets:
            with suppress(OSError), self._sockets.pop() as one:
                one.shutdown(socket.SHUT_RDWR)

    def mend(self):
        self.swallows_answers = self.is_cut = False

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                if self.is_cut:
                    client.close()
                    continue
                self._sockets += [client, server := socket.create_connection(self._server)]
                for ends in ((client, server, False), (server, client, True)):
                    Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, target, is_an_answer):
        with suppress(OSError):
            while data := source.recv(65536):
                self.carried += data
                if not (is_an_answer and self.swallows_answers):
                    target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)
