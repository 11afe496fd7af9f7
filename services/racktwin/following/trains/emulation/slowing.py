"""A lift or the belt of an emulated plant that slows down in mid-run."""

import re
from functools import partial

from racktwin.errors import InputError, quoted
from racktwin.following.emulation import checked_factor
from racktwin.following.trains.emulation.plant import TrainPlant
from racktwin.warehouse.engine.clock import ms, parse_clock
from racktwin.warehouse.sbsrs.places import Places
from racktwin.warehouse.sbsrs.plant.handler import Vehicle

_OPTION = re.compile(r"(lift-\d+(?:-up|-down)?|belt(?:-\d+)?)=(\d{1,3}(?:\.\d+)?)(?:@(.+))?")


def is_lift_or_belt(text: str) -> bool:
    return text.startswith(("lift", "belt"))


def slow_down(plant: TrainPlant, text: str) -> None:
    """`lift-2` is both its platforms, and `belt` is the belt from every aisle."""
    match = _OPTION.fullmatch(text)
    from_s = parse_clock(match[3] or "0:00") if match else None
    if not match or from_s is None:
        raise InputError(f"--slow is {quoted(text)}, expected one like lift-2-down=1.3@10:00 or belt=1.2.")
    name, factor, places = match[1], checked_factor(float(match[2])), Places(plant.site.rack)
    if name.startswith("belt"):
        aisle = 0 if name == "belt" else places[places.check(name)].aisle
        for move in plant.model.plan.moves:
            if move.due_ms >= ms(from_s) and aisle in (0, move.channel.position.aisle):
                move.belt_factor *= factor
        return
    places.check_machine(name)
    for one in plant.model.aisles:
        for platform in (one.lift_up, one.lift_down):
            if f"{platform.name}-".startswith(f"{name}-"):
                plant.model.env.at(max(ms(from_s), plant.now_ms), partial(_slow, platform, factor))


def _slow(platform: Vehicle, factor: float, _moment: object) -> None:
    travel_ms = platform.travel_ms
    platform.transfer_ms = round(platform.transfer_ms * factor)
    platform.travel_ms = lambda stop, *, loaded: round(factor * travel_ms(stop, loaded=loaded))  # type: ignore[method-assign]
