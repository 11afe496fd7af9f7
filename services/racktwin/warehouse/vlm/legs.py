"""How far the crane carried each tray that it stored. A fetch does not say which tray it went for."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from racktwin.warehouse.vlm.drawing import BAYS, CRANE
from racktwin.warehouse.vlm.shaft import homes_of
from racktwin.warehouse.vlm.shift import FETCH, STORE
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.workload import tray_name
from racktwin.warehouse.vocabulary.travel import Axis, Leg, Reported, Route, by_machine

_UP_AND_DOWN = ("crane.transfer_s", "crane.transfer_s")


def legs_of(site: VlmSite, tasks: Sequence[Reported]) -> Iterator[Leg]:
    rack = site.rack
    homes = {tray_name(tray): home.slot for tray, home in enumerate(homes_of(rack))}
    bays = dict(zip(BAYS, rack.bay_slots, strict=True))
    # A tray is stored to clear the bay that the next one goes to.
    for store, fetch in pairwise(by_machine(tasks)[CRANE]):
        if (store.activity, fetch.activity) == (STORE, FETCH) and store.at in homes and fetch.at in bays:
            distance_m = abs(homes[store.at] - bays[fetch.at]) * rack.slot_pitch_m
            axis = Axis(distance_m, "crane.speed_m_s", "crane.acceleration_m_s2")
            yield Leg(Route((axis,), _UP_AND_DOWN), store.seconds)
