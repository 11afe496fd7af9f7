"""What is healthy, and what is not."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from racktwin.errors import InputError
from racktwin.following.wall import iso, now_ms
from racktwin.local.ports import answers
from racktwin.runtime.channels import PROBLEM, channel_to
from racktwin.runtime.settings import ROOM, SERVICES, Settings, without_password
from racktwin.v1 import state_pb2, sync_pb2, sync_pb2_grpc

_WITHIN_S = 2
_SILENT = "not answering"


@dataclass(frozen=True)
class Part:
    name: str
    address: str
    problem: str | None


@contextmanager
def calling(settings: Settings, service: str) -> Iterator[grpc.Channel]:
    """For a command's own calls, whose failure is for the user to read."""
    with channel_to(settings, service, control=True) as channel:
        try:
            yield channel
        except grpc.RpcError as error:
            away = error.code() is grpc.StatusCode.UNAVAILABLE
            reason = "it is not available. Is racktwin up running?" if away else error.details()
            raise InputError(f"The {service} service at {settings.address(service)}: {reason}") from None


def parts_of(settings: Settings) -> list[Part]:
    # It doubles the cost of a container's health check, which never needs it.
    from racktwin.runtime import store

    with store.connect(settings) as redis:
        redis_is_up, kafka = store.is_up(redis), settings.kafka_url
    return [
        Part("broker", without_password(settings.broker), None if answers(settings.broker) else _SILENT),
        Part("redis", without_password(settings.redis), None if redis_is_up else _SILENT),
        *([Part("kafka", kafka, None if any(map(answers, _brokers(kafka))) else _SILENT)] if kafka else []),
        *(part_of(settings, name) for name in SERVICES),
    ]


def processes_of(settings: Settings) -> list[Part]:
    """Those of `racktwin up`, with no problem but silence: a restart mends no other, nor a server elsewhere."""
    servers = {
        "broker": None if settings.mqtt_url else settings.broker,
        "redis": None if settings.redis_url else settings.redis,
        ROOM: settings.room_url,
    }
    services = (part_of(settings, name) for name in SERVICES)
    return [
        *(
            Part(name, without_password(url), None if _hangs_up(url) else _SILENT)
            for name, url in servers.items()
            if url
        ),
        *(Part(one.name, one.address, _SILENT if one.problem == _SILENT else None) for one in services),
    ]


def _hangs_up(url: str) -> bool:
    """The kernel takes a connection even for a frozen process. Only a live one closes its end after we do."""
    parts = urlsplit(url)
    try:
        with socket.create_connection((parts.hostname, parts.port or 0), _WITHIN_S) as connection:
            connection.shutdown(socket.SHUT_WR)
            with suppress(ConnectionResetError):
                connection.recv(1)
    except OSError:
        return False
    return True


def _brokers(url: str) -> list[str]:
    return [f"kafka://{server}" for server in url.partition("://")[2].split(",")]


def part_of(settings: Settings, service: str) -> Part:
    return Part(service, settings.address(service), _problem_of(settings, service))


def sites_of(settings: Settings) -> list[state_pb2.Summary]:
    """Empty while sync cannot say."""
    with channel_to(settings, "sync") as channel:
        try:
            return list(
                sync_pb2_grpc.SyncServiceStub(channel)
                .ListSites(sync_pb2.ListSitesRequest(), timeout=_WITHIN_S)
                .sites
            )
        except grpc.RpcError:
            return []


def _problem_of(settings: Settings, service: str) -> str | None:
    if service == ROOM:
        return None if answers(settings.room_url) else _SILENT
    with channel_to(settings, service) as channel:
        try:
            check = health_pb2_grpc.HealthStub(channel).Check  # type: ignore[attr-defined]
            answer, call = check.with_call(health_pb2.HealthCheckRequest(), timeout=_WITHIN_S)
        except grpc.RpcError:
            return _SILENT
    if answer.status == health_pb2.HealthCheckResponse.SERVING:
        return None
    return bytes(dict(call.trailing_metadata()).get(PROBLEM, b"not serving")).decode()


def warnings_of(settings: Settings) -> list[str]:
    return [
        f"Warning for {site.site}: {doubt.detail}" for site in sites_of(settings) for doubt in site.doubts
    ]


def describe(site: state_pb2.Summary) -> str:
    doubts = [f"CANNOT BE TRUSTED: {doubt.detail}" for doubt in site.doubts]
    if not site.time_ms:
        return "\n  ".join([f"{site.site}: no event yet.", *doubts])
    events, totals = site.events, site.totals
    rejected = "".join(f", {count:,} {reason}" for reason, count in sorted(events.rejected.items()))
    return "\n  ".join(
        [
            f"{site.site}: at {iso(site.time_ms)}, last heard {(now_ms() - site.received_ms) / 1000:,.0f} s ago",
            *doubts,
            f"rule '{site.active_rule}'; {site.open_orders:,} orders open, {totals.picks + totals.storages:,} done; "
            + (f"rack {site.fill:.0%} full" if site.fill else f"{site.stacks:,} in stock"),
            f"events: {events.applied:,} applied, {events.duplicate:,} duplicate{rejected}; {site.lag_events:,} unread",
            f"machines down: {', '.join(site.machines_down) or 'none'}",
            f"silent devices: {', '.join(map(repr, site.silent_devices)) or 'none'}",
        ]
    )
