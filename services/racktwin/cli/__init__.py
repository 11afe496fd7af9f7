"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from racktwin.cli import (
    calibration,
    devices,
    emulate,
    files,
    forecast,
    headroom,
    init,
    listen,
    live,
    opcua,
    surrogate,
)
from racktwin.errors import InputError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    *(files.example, init.init, files.simulate, files.recommend, headroom.headroom, files.sweep),
    *(live.demo, live.up, live.status, emulate.emulate, live.serve, live.room, live.secrets),
    *(calibration.fit, calibration.validate, calibration.model, forecast.forecast, surrogate.train),
    *(listen.listen, devices.decode, devices.dead_letters, opcua.opcua_login),
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"racktwin {version('racktwin')}")
        raise typer.Exit


@app.callback()
def _racktwin(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """The open digital twin for automated warehouses."""


def main() -> None:
    # Our matrices are too small to gain by threads, and without any, workers can be forked.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A console in a legacy code page must not fail on a SKU that it cannot show.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    try:
        app(prog_name="racktwin")
    except InputError as error:
        print(f"racktwin: {error}", file=sys.stderr)
        sys.exit(2)
    except ModuleNotFoundError as error:
        if error.name != "fcntl":
            raise
        print("racktwin: The live twin needs Linux; on Windows, use WSL or a container.", file=sys.stderr)
        sys.exit(2)
