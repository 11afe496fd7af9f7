"""The life of a service's process: gRPC with health and reflection, /metrics, workers, and a clean stop."""

import gc
import logging
import signal
import socket
import ssl
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from threading import Event, Thread
from wsgiref.simple_server import WSGIRequestHandler, make_server

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from prometheus_client import CollectorRegistry, ProcessCollector, disable_created_metrics, make_wsgi_app
from prometheus_client.exposition import ThreadingWSGIServer

from racktwin.errors import InputError
from racktwin.files.text import read_bytes
from racktwin.runtime.access import Gate, check_exposure, guarded_page
from racktwin.runtime.channels import MAX_PEM_BYTES, PROBLEM
from racktwin.runtime.logs import log_as
from racktwin.runtime.presence import Presence
from racktwin.runtime.rpc import MAX_REQUEST_BYTES, Guard
from racktwin.runtime.settings import Settings
from racktwin.runtime.sites import Sites
from racktwin.runtime.store import Stopping

_THREADS = 64
_GRACE_S = 3

log = logging.getLogger(__name__)


class Service(ABC):
    name: str

    def __init__(self, settings: Settings, sites: Sites) -> None:
        self.settings = settings
        self.sites = sites
        self.stop = Event()
        self.registry = CollectorRegistry()

    @abstractmethod
    def register(self, server: grpc.Server) -> None: ...

    @abstractmethod
    def workers(self) -> list[Callable[[], None]]:
        """Each runs in a thread until `stop` is set. If one fails, the process ends, to be restarted."""

    @abstractmethod
    def problem(self) -> str | None:
        """Why the service cannot do its job just now."""

    @abstractmethod
    def close(self) -> None: ...


class _Health(health.HealthServicer):
    def __init__(self, *names: str) -> None:
        super().__init__()
        self._names = ("", *names)
        self.report("starting")

    def report(self, problem: str | None) -> None:
        self.problem = problem
        statuses = health_pb2.HealthCheckResponse
        for name in self._names:
            self.set(name, statuses.NOT_SERVING if problem else statuses.SERVING)

    def Check(
        self, request: health_pb2.HealthCheckRequest, context: grpc.ServicerContext
    ) -> health_pb2.HealthCheckResponse:
        if problem := self.problem:
            context.set_trailing_metadata(((PROBLEM, problem.encode(errors="replace")[:1000]),))
        return super().Check(request, context)


def serve(kind: type[Service], settings: Settings, sites: Sites) -> int:
    """Run until SIGTERM or Ctrl-C, and return the exit status."""
    log_as(kind.name)
    check_exposure(settings)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    presence = Presence(settings, sites, kind.name)
    presence.join()
    service, failures = kind(settings, sites), []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: service.stop.set())
    full_name = f"racktwin.v1.{kind.name.capitalize()}Service"
    checks = _Health(full_name)
    server = _listen(service, checks, full_name)

    def work(worker: Callable[[], None]) -> None:
        try:
            worker()
        except Stopping:
            pass
        except Exception as error:
            failures.append(error)
            log.error("stopping: %s", error, exc_info=not isinstance(error, InputError))
            service.stop.set()

    workers = [*service.workers(), partial(presence.keep_up, service.stop)]
    threads = [Thread(target=work, args=(worker,), daemon=True) for worker in workers]
    for thread in threads:
        thread.start()
    while not service.stop.wait(0.25):
        if (problem := service.problem()) != checks.problem:
            log.info("not serving" if problem else "serving", extra={"reason": problem})
            checks.report(problem)
    checks.enter_graceful_shutdown()
    stopped = server.stop(_GRACE_S)
    for thread in threads:
        thread.join(_GRACE_S)
    stopped.wait()
    service.close()
    log.info("stopped")
    return (2 if isinstance(failures[0], InputError) else 1) if failures else 0


def _listen(service: Service, checks: health.HealthServicer, full_name: str) -> grpc.Server:
    settings = service.settings
    # By default a second server binds the same port without a word, and takes half the calls.
    options = [("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", MAX_REQUEST_BYTES)]
    server = grpc.server(
        ThreadPoolExecutor(_THREADS), interceptors=[Gate(settings), Guard(service.registry)], options=options
    )
    service.register(server)
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection([full_name, health.SERVICE_NAME, reflection.SERVICE_NAME], server)
    ProcessCollector(registry=service.registry)
    host, port = settings.listen_host, settings.address(service.name).rpartition(":")[2]
    pem_file = settings.cert_file if settings.grpc_tls else None
    setting = f"RACKTWIN_{service.name.upper()}_ADDRESS"
    try:
        address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        if pem_file:
            pem = read_bytes(pem_file, MAX_PEM_BYTES)
            server.add_secure_port(address, grpc.ssl_server_credentials([(pem, pem)]))
        else:
            server.add_insecure_port(address)
        port, setting = (
            str(settings.metrics_port(service.name)),
            f"RACKTWIN_{service.name.upper()}_METRICS_PORT",
        )
        _serve_metrics(service, int(port), pem_file)
    except (RuntimeError, OSError) as error:
        raise InputError(f"Cannot listen on {host}:{port}. Is it in use? {setting} names another.") from error
    server.start()
    # What is loaded by now stays for good; left to the collector, it is a pause of 100 ms every so often.
    gc.freeze()
    return server


def _serve_metrics(service: Service, port: int, pem_file: Path | None) -> None:
    host = service.settings.listen_host
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    kind = type("Server", (ThreadingWSGIServer,), {"address_family": family, "handle_error": lambda *_: None})
    quiet = type("Handler", (WSGIRequestHandler,), {"timeout": 10, "log_message": lambda *_: None})
    pages: ThreadingWSGIServer = make_server(
        host, port, guarded_page(service.settings, make_wsgi_app(service.registry)), kind, quiet
    )
    if pem_file:
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(pem_file)
        # The handshake is left to each request's thread, or one stalled client would stop all scrapes.
        pages.socket = context.wrap_socket(pages.socket, server_side=True, do_handshake_on_connect=False)
    Thread(target=pages.serve_forever, daemon=True).start()
