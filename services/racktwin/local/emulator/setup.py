"""An emulated plant from a site file and the emulator's options."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from racktwin.files.site_file import Orders, Settings, SiteFile
from racktwin.following.emulation import EmulatedPlant, Script
from racktwin.following.wall import epoch_ms, midnight_ms, now_ms
from racktwin.following.way import way_of
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.run import Record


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
    return way_of(site).emulated(site, Script(tables, workload, start_ms, seed, faults, worn, slow))
