"""An emulated plant with photocells from the emulator's options."""

import re

from pydantic import ValidationError

from racktwin.errors import InputError, quoted
from racktwin.files.validation import explained
from racktwin.following.emulation import Script, checked_factor
from racktwin.following.trains.emulation.plant import TrainPlant
from racktwin.following.trains.emulation.slowing import is_lift_or_belt, slow_down
from racktwin.following.trains.emulation.wear import Wear
from racktwin.warehouse.engine.clock import parse_clock
from racktwin.warehouse.sbsrs.faults import fault_at
from racktwin.warehouse.sbsrs.places import Places, machine_position
from racktwin.warehouse.sbsrs.site import Fault, SbsrsSite


def emulated(site: SbsrsSite, script: Script) -> TrainPlant:
    satellites = dict(_slowing(site, text) for text in script.slow if not is_lift_or_belt(text))
    wear = Wear(None if script.worn is None else checked_factor(script.worn), satellites)
    faults = [_fault(site, text) for text in script.faults]
    plant = TrainPlant(site, script.workload, script.midnight_ms, script.seed, faults, wear)
    for text in filter(is_lift_or_belt, script.slow):
        slow_down(plant, text)
    return plant


def _slowing(site: SbsrsSite, text: str) -> tuple[str, tuple[float, float]]:
    match = re.fullmatch(r"(satellite-[\d-]+)=(\d{1,3}(?:\.\d+)?)(?:@(.+))?", text)
    from_s = parse_clock(match[3] or "0:00") if match else None
    if not match or from_s is None:
        raise InputError(f"--slow is {quoted(text)}, expected one like satellite-2-3=1.2@10:00.")
    return Places(site.rack).check(match[1]), (checked_factor(float(match[2])), from_s)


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
