"""The live path without its servers: emulated messages through the real decoders into the real reducer."""

import json
from datetime import date

from racktwin.following.emulation import Said
from racktwin.following.state.view import state_of
from racktwin.following.trains.messages import position_of
from racktwin.following.way import twin_of
from racktwin.ingestion.translator import Translator
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.setup import emulated_plant
from racktwin.runtime.sites import native_topic
from racktwin.v1.events_pb2 import Event, Lull
from racktwin.warehouse.engine.clock import NEVER

DAY = date(2026, 3, 2)
MIDNIGHT = 1_772_409_600_000
LULL = Event(lull=Lull()).SerializeToString()


def example_plant(example, **options):
    return emulated_plant(example, day=DAY, **options)


def noisy(said, seed=0, **noise):
    return Network(Noise(**noise), seed).carry(said, NEVER)


def entries(site, said, translator=None):
    """As in a fast replay, the wall clock hardly moves."""
    translator = translator or Translator(site, {})
    for one in said:
        topic = f"{native_topic(site.name)}/{one.device}"
        payload, received = json.dumps(one.content).encode(), MIDNIGHT + 200_000_000
        for event in translator.translate(translator.mapping_for(topic), topic, payload, False, received):
            yield event.SerializeToString()


def twin_after(site, said):
    twin = twin_of(site)
    for entry in (*entries(site, said), LULL):
        twin.offer(entry)
    return twin


class Script:
    """Hand-written messages for a twin, timed in seconds from midnight."""

    def __init__(self, site):
        self.twin, self._translator, self._sequence = twin_of(site), Translator(site, {}), 0

    def say(self, second, kind, device="plc", settle=True, **content):
        self._sequence += 1
        time_ms = None if second is None else MIDNIGHT + round(second * 1000)
        said = Said(0, device, {"type": kind, "time": time_ms, "seq": self._sequence, **content})
        for entry in (*entries(self.twin.site, [said], self._translator), *[LULL] * settle):
            self.twin.offer(entry)

    def order(self, second, name, operation, sku="A", **rest):
        order = {"unit_load": name, "operation": operation, "sku": sku, "release": MIDNIGHT + second * 1000}
        self.say(second, "orders", orders=[order | rest])

    def passage(self, second, place, blocked=True, **options):
        self.say(second, "photocell", place=place, blocked=blocked, **options)

    @property
    def state(self):
        return state_of(self.twin)

    @property
    def stages(self):
        return {train.order.unit_load: train.stage for train in self.state.trains}


def stock_in(state):
    return {position_of(one.position): (one.sku, list(one.stacks)) for one in state.stock}


def assert_mirrors(state, truth):
    totals = state.summary.totals
    assert stock_in(state) == truth.stock
    assert (totals.picks, totals.storages) == (truth.picks, truth.storages)
    assert (totals.picking_ms, totals.overlaps) == (truth.picking_ms, truth.overlaps)


def assert_adds_up(events):
    assert (
        events.received == events.applied + events.duplicate + sum(events.rejected.values()) + events.pending
    )
