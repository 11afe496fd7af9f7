"""The commands that run the live twin."""

import os
import signal
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from threading import Timer
from typing import Annotated

from typer import Argument, Exit, Option

import racktwin
from racktwin.cli.options import Data, Json
from racktwin.errors import InputError, did_you_mean, quoted

_THREADS_END_WITHIN_S = 3

Sites = Annotated[list[Path] | None, Argument(metavar="[SITE]...", help="Site files.", show_default=False)]


def _say(line: str) -> None:
    print(line, flush=True)


def _stop_as_for_ctrl_c() -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)


def _known(service: str) -> str:
    from racktwin.runtime.settings import SERVICES

    if service not in SERVICES:
        known = ", ".join(SERVICES)
        raise InputError(
            f"Unknown service {quoted(service)}, expected one of: {known}.{did_you_mean(service, SERVICES)}"
        )
    return service


def secrets(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write them.")],
    host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A further name or IP that clients use. Repeatable.")
    ] = None,
) -> None:
    """Make the cluster's passwords, tokens and certificates."""
    try:
        from racktwin.local.secrets import expiry_warning, write_secrets
    except ModuleNotFoundError:
        raise InputError("This command needs Racktwin's 'cluster' extra.") from None
    print(
        f"Wrote new secrets to {folder}."
        if write_secrets(folder, host or ())
        else f"Kept the secrets in {folder}."
    )
    if warning := expiry_warning(folder, datetime.now(UTC)):
        print(f"Warning: {warning}")


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="Where to write the reports.")] = Path("out/demo"),
    keep: Annotated[
        bool, Option("--keep", help="Leave the plant playing and the control room open, until Ctrl-C.")
    ] = False,
) -> None:
    """Run the closed loop on an emulated plant, in about a minute."""
    from racktwin.cli.terminal import print_table
    from racktwin.local.demo import demo as run_demo

    _stop_as_for_ctrl_c()
    run_demo(out, _say, print_table, keep=keep)


def up(
    sites: Sites = None,
    data: Data = None,
    free_ports: Annotated[bool, Option("--free-ports", help="Listen on whichever ports are free.")] = False,
    give_up_after: Annotated[
        int | None,
        Option(min=1, metavar="SECONDS", help="Exit with 1 once a process has not answered for this long."),
    ] = None,
) -> None:
    """Run the live twin on this machine until Ctrl-C. With no SITE, the example's."""
    from racktwin.local.ports import on_free_ports
    from racktwin.local.stack import Stack
    from racktwin.local.watchdog import Watchdog
    from racktwin.runtime.access import exposure_warnings
    from racktwin.runtime.settings import SERVICES, TOKEN_FILE, load_settings, without_password

    settings = load_settings(data, of_running_stack=False)
    settings = on_free_ports(settings) if free_ports else settings
    if not sites:
        site = settings.data / "example" / "site.toml"
        sites = [site if site.exists() else racktwin.example("sbsrs", site.parent)]
    _stop_as_for_ctrl_c()
    stack = Stack(settings, sites, _say, with_room=True)
    watchdog = Watchdog(settings, give_up_after, give_up=stack.stop)
    with suppress(KeyboardInterrupt), stack, watchdog:
        _say(
            f"{'broker':<16}{without_password(settings.broker)}\n{'redis':<16}{without_password(settings.redis)}"
        )
        for name in SERVICES:
            metrics = f"http://{settings.listen_host}:{settings.metrics_port(name)}/metrics"
            _say(f"{name:<16}grpc {settings.address(name)}  {metrics}")
        _say(f"{'control room':<16}{settings.room_url}")
        if settings.control_token is None:
            _say(f"{'':<16}Approving there takes the token in {settings.data / TOKEN_FILE}")
        for warning in exposure_warnings(settings):
            _say(f"Warning: {warning}")
        first = next(iter(stack.sites)).path
        _say(
            f"Racktwin is up, with its data in {settings.data}. Ctrl-C stops it. Try: racktwin emulate {first}"
        )
        stack.wait()
    if watchdog.verdict:
        _say(watchdog.verdict)
        raise Exit(1)


def serve(
    service: Annotated[
        str,
        Argument(
            metavar="SERVICE", help="ingestion, sync, simulation, fitting, forecasting or recommendation."
        ),
    ],
    sites: Sites = None,
) -> None:
    """Run one service. Its addresses come from RACKTWIN_* variables."""
    from importlib import import_module

    from racktwin.runtime import service as runtime
    from racktwin.runtime import sites as site_files
    from racktwin.runtime.settings import load_settings

    _known(service)
    if not sites and service != "simulation":
        raise InputError(f"The {service} service needs a site file: racktwin serve {service} SITE.")
    kind = getattr(import_module(f"racktwin.{service}.service"), f"{service.capitalize()}Service")
    exit_status = runtime.serve(kind, load_settings(of_running_stack=False), site_files.Sites(sites or []))
    # Faust's thread is no daemon, and may wait for an absent Kafka for ever.
    last_resort = Timer(_THREADS_END_WITHIN_S, os._exit, [exit_status])
    last_resort.daemon = True
    last_resort.start()
    raise Exit(exit_status)


def room(data: Data = None) -> None:
    """Serve the control room for services that run elsewhere. racktwin up includes it."""
    from racktwin.room.server import serve as serve_room
    from racktwin.runtime.settings import load_settings

    serve_room(load_settings(data, of_running_stack=False))


def status(
    data: Data = None,
    only: Annotated[str | None, Option(metavar="SERVICE", help="Ask just this service.")] = None,
    alive: Annotated[
        bool, Option("--alive", help="Ask only whether each process of racktwin up answers: a health check.")
    ] = False,
    json: Json = False,
) -> None:
    """Say what is healthy and what is not. Exits with 1 if anything is not."""
    from dataclasses import asdict

    from racktwin.local.status import describe, part_of, parts_of, processes_of, sites_of
    from racktwin.runtime.access import exposure_warnings
    from racktwin.runtime.settings import ROOM, load_settings

    settings = load_settings(data)
    if only and alive:
        raise InputError("--only and --alive do not go together.")
    if only:
        parts = [part_of(settings, only if only == ROOM else _known(only))]
    else:
        parts = processes_of(settings) if alive else parts_of(settings)
    sites = [] if only or alive else sites_of(settings)
    healthy = not any(part.problem for part in parts) and not any(site.doubts for site in sites)
    warnings = [] if only or alive else exposure_warnings(settings)
    if json:
        from racktwin.cli.terminal import print_json
        from racktwin.following.messages import json_of

        summaries = [json_of(site) for site in sites]
        print_json(
            {
                "healthy": healthy,
                "parts": [asdict(part) for part in parts],
                "sites": summaries,
                "warnings": warnings,
            }
        )
    else:
        for part in parts:
            print(
                f"{part.name:<16}{part.address:<26}{f'NOT HEALTHY: {part.problem}' if part.problem else 'healthy'}"
            )
        for warning in warnings:
            print(f"Warning: {warning}")
        for site in sites:
            print(f"\n{describe(site)}")
    raise Exit(0 if healthy else 1)
