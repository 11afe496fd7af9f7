"""An emulated plant from a site file and the emulator's options."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from math import inf
from pathlib import Path
from typing import Any, cast

from pydantic import ValidationError

from racktwin.errors import InputError, quoted
from racktwin.files.site_file import Orders, Settings, SiteFile
from racktwin.files.validation import explained
from racktwin.local.emulator.plant import EmulatedPlant
from racktwin.local.emulator.tasks import TaskPlant
from racktwin.local.emulator.trains import TrainPlant
from racktwin.local.emulator.wear import Wear
from racktwin.runtime.wall import epoch_ms, midnight_ms, now_ms
from racktwin.warehouse.engine.clock import DAY_S, NEVER, ms, parse_clock
from racktwin.warehouse.layout import Layout
from racktwin.warehouse.sbsrs.faults import fault_at
from racktwin.warehouse.sbsrs.places import Places, machine_position
from racktwin.warehouse.sbsrs.site import Fault, SbsrsSite
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload
from racktwin.warehouse.vocabulary.course import Outage
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import Site


def emulated_plant(
    path: Path,
    *,
    settings: Settings | None = None,
    orders: Orders = None,
    inventory: Path | None = None,
    show_reading: Callable[[Record | None], None] | None = None,
    faults: Sequence[str] = (),
    worn: float | None = None,
    slow: Sequence[str] = (),
    day: date | None = None,
    after_ms: int = 0,
    seed: int = 0,
) -> EmulatedPlant[Any]:
    """Without a `day` it plays today, or if a twin has already seen time `after_ms`, the day after that."""
    file = SiteFile.read(path)
    site = file.site(settings)
    zone = site.live.zone
    start_ms = epoch_ms(datetime.combine(day, time(), zone)) if day else midnight_ms(now_ms(), zone)
    if day is None and after_ms >= start_ms:
        # Noon of the next day, since a day can have 23 or 25 hours.
        start_ms = midnight_ms(midnight_ms(after_ms, zone) + DAY_S * 1500, zone)
    # Read as for a run, so that a bad row is reported before anything is sent.
    tables = file.tables(site, orders, inventory)
    workload = file.workload_of(site, tables)
    if show_reading:
        show_reading(tables.reading())
    if not isinstance(site, SbsrsSite):
        if slow:
            raise InputError(f"--slow is for the satellites of an sbsrs site. For {site.kind}, use --worn.")
        if tables.orders is None or tables.inventory is None:
            raise InputError(f"{file.source}: the emulator needs an order file and an inventory.")
        outages = [_outage(site, text) for text in faults]
        return TaskPlant(
            Wear(worn).on_handling(site), tables.orders, tables.inventory, start_ms, seed, outages
        )
    wear = Wear(worn, dict(_slowing(site, text) for text in slow))
    return TrainPlant(
        site, cast(SbsrsWorkload, workload), start_ms, seed, [_fault(site, text) for text in faults], wear
    )


def _outage(site: Site, text: str) -> Outage:
    name, _, window = text.partition("@")
    start, _, end = window.partition("-")
    layout, start_s, end_s = Layout(site), parse_clock(start), parse_clock(end) if end else inf
    if start_s is None or end_s is None or end_s <= start_s:
        raise InputError(f"--fault is {quoted(text)}, expected one like {layout.machines[0]}@10:00-11:30.")
    return Outage(layout.check_machine(name), ms(start_s), ms(end_s) if end else NEVER)


def _slowing(site: SbsrsSite, text: str) -> tuple[str, tuple[float, float]]:
    match = re.fullmatch(r"(satellite-[\d-]+)=(\d{1,3}(?:\.\d+)?)(?:@(.+))?", text)
    from_s = parse_clock(match[3] or "0:00") if match else None
    if not match or from_s is None:
        raise InputError(f"--slow is {quoted(text)}, expected one like satellite-2-3=1.2@10:00.")
    return Places(site.rack).check(match[1]), (float(match[2]), from_s)


def _fault(site: SbsrsSite, text: str) -> Fault:
    name, _, window = text.partition("@")
    start, _, end = window.partition("-")
    position = machine_position(Places(site.rack).check_machine(name))
    if not start or position is None:
        raise InputError(f"--fault is {quoted(text)}, expected one like shuttle-2-3@10:00-11:30.")
    try:
        return fault_at(position, start, end or None)
    except ValidationError as error:
        raise explained(error, Fault, f"--fault {text}") from None
