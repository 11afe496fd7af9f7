"""The command that plays a plant."""

import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from racktwin.cli.options import Data, Inventory, Json, Orders, Seed, Set, SiteArgument, settings_from
from racktwin.errors import InputError

USUAL_ENDPOINT = "opc.tcp://127.0.0.1:4840"


def emulate(
    site: SiteArgument,
    speed: Annotated[float, Option(min=0, metavar="X", help="Times real time; 0 is flat out.")] = 60,
    duplicates: Annotated[float, Option(metavar="SHARE", help="Of messages that come twice.")] = 0,
    delay: Annotated[float, Option(metavar="SECONDS", help="Each message comes up to this late.")] = 0,
    missed: Annotated[
        float, Option(metavar="SHARE", help="Of photocell edges and RFID reads that are lost.")
    ] = 0,
    fault: Annotated[
        list[str] | None, Option(metavar="MACHINE@START-END", help="As shuttle-2-3@10:00-11:30.")
    ] = None,
    worn: Annotated[
        float | None, Option(metavar="FACTOR", help="Hidden handling times, this much above nominal.")
    ] = None,
    slow: Annotated[
        list[str] | None,
        Option(metavar="NAME=FACTOR@TIME", help="As satellite-2-3=1.2@10:00; or lift-2-down, belt-3, belt."),
    ] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Write a photocell log, and send nothing.")
    ] = None,
    opcua: Annotated[bool, Option("--opcua", help="Be an OPC UA server, and use no broker.")] = False,
    endpoint: Annotated[
        str | None, Option(metavar="URL", help=f"With --opcua, where to listen. [default: {USUAL_ENDPOINT}]")
    ] = None,
    encrypt: Annotated[
        bool, Option("--encrypt", help="With --opcua, insist on SignAndEncrypt and a password.")
    ] = False,
    day: Annotated[
        datetime | None, Option(formats=["%Y-%m-%d"], help="[default: the first that the twin has not seen]")
    ] = None,
    orders: Orders = None,
    inventory: Inventory = None,
    set_: Set = None,
    seed: Seed = 0,
    data: Data = None,
    json: Json = False,
) -> None:
    """Play the site's orders over MQTT or OPC UA as its plant would, and obey commands."""
    from racktwin.cli.terminal import print_json
    from racktwin.files.output import csv_bytes, write_files
    from racktwin.files.report.reading import reading_lines
    from racktwin.files.report.summary import shown
    from racktwin.files.site_file import SiteFile
    from racktwin.following.trains.emulation.log import photocell_log
    from racktwin.following.trains.emulation.plant import TrainPlant
    from racktwin.local.emulator.noise import Network, Noise
    from racktwin.local.emulator.opcua_setup import address_for, instructions, served
    from racktwin.local.emulator.player import Player
    from racktwin.local.emulator.setup import emulated_plant
    from racktwin.local.status import sites_of
    from racktwin.runtime.settings import load_settings
    from racktwin.simulation.jobs import check_repeats

    check_repeats(seed)
    if not speed < 1e9:
        raise InputError(f"--speed is {speed}, expected a number; 0 is flat out.")
    settings, overrides, noise = load_settings(data), settings_from(set_), Noise(duplicates, delay, missed)
    if (endpoint or encrypt) and not opcua:
        raise InputError("--endpoint and --encrypt go with --opcua.")
    if opcua and (duplicates or delay or log):
        raise InputError(
            "--opcua cannot go with --duplicates, --delay or --log: a node's values come once, in order."
        )
    name = SiteFile.read(site).site(overrides).name
    address = address_for(endpoint or USUAL_ENDPOINT, site, encrypt=encrypt) if opcua else None
    seen_ms = next((one.time_ms for one in ([] if log else sites_of(settings)) if one.site == name), 0)
    readings: list[dict[str, Any] | None] = []
    plant = emulated_plant(
        site,
        settings=overrides,
        orders=orders,
        inventory=inventory,
        show_reading=readings.append,
        faults=fault or (),
        worn=worn,
        slow=slow or (),
        day=day.date() if day else None,
        after_ms=seen_ms,
        seed=seed,
    )
    if not json:
        print(*reading_lines(readings[0]), sep="\n")
    messages, commands = 0, list[str]()
    if log is not None:
        if not isinstance(plant, TrainPlant):
            raise InputError("--log writes photocell edges, which only an sbsrs site has.")
        plant.model.run()
        if not (rows := photocell_log(plant)):
            raise InputError("None of the orders can be served, so there is nothing to log.")
        write_files(log.parent, {log.name: csv_bytes(rows)})
    else:
        network = Network(noise, seed)
        player = served(plant, network, address) if address else Player(plant, network, settings)
        with player, suppress(KeyboardInterrupt):
            if address:
                print(instructions(plant, address), file=sys.stderr if json else sys.stdout, flush=True)
            if not json:
                print(f"Playing {len(plant):,} emulated orders. Watch in the control room.", flush=True)
            player.play(speed)
        messages, commands = player.published, player.obeyed
    kpis = plant.kpis()
    if json:
        print_json({"kpis": kpis, "messages": messages, "commands": commands, "reading": readings[0]})
    else:
        print(
            f"Wrote {log}." if log else f"Sent {messages:,} messages.",
            ", ".join(f"{key}: {shown(value)}" for key, value in kpis.items()),
        )
