"""An emulated controller from the emulator's options."""

from math import inf
from typing import cast

from racktwin.errors import InputError, quoted
from racktwin.following.emulation import Script, checked_factor
from racktwin.following.tasks.emulation.plant import TaskPlant
from racktwin.following.tasks.layout import Layout, mirror_of
from racktwin.warehouse.engine.clock import NEVER, ms, parse_clock
from racktwin.warehouse.vocabulary.course import Outage
from racktwin.warehouse.vocabulary.site import Site


def emulated(site: Site, script: Script) -> TaskPlant:
    (orders, inventory), worn = script.tables, script.worn
    if script.slow:
        raise InputError(f"--slow is for the machines of an sbsrs site. For {site.kind}, use --worn.")
    if orders is None or inventory is None:
        raise InputError("The emulator needs an order file and an inventory.")
    outages = [_outage(site, text) for text in script.faults]
    for key in dict.fromkeys(mirror_of(site).handling.values()) if worn is not None else ():
        site = site.with_setting(key, cast(float, site.setting(key)) * checked_factor(worn or 0))
    return TaskPlant(site, orders, inventory, script.midnight_ms, script.seed, outages)


def _outage(site: Site, text: str) -> Outage:
    name, _, window = text.partition("@")
    start, _, end = window.partition("-")
    layout, start_s, end_s = Layout(site), parse_clock(start), parse_clock(end) if end else inf
    if start_s is None or end_s is None or end_s <= start_s:
        raise InputError(f"--fault is {quoted(text)}, expected one like {layout.machines[0]}@10:00-11:30.")
    return Outage(layout.check_machine(name), ms(start_s), ms(end_s) if end else NEVER)
