"""Messages into a twin as they arrive by the wall clock, which `Script` holds still."""

import json
import os

from racktwin.files.site_file import SiteFile
from racktwin.following.site_entry import site_entry
from racktwin.following.state.view import state_of
from racktwin.following.way import twin_of
from racktwin.ingestion.translator import Translator, identify
from tests.live import LULL, MIDNIGHT

NINE = MIDNIGHT + 9 * 3_600_000
HOUR, DAY, YEAR = 3600, 86_400, 365 * 86_400


def at(second):
    return NINE + round(second * 1000)


def site_file(toml):
    """A hub is made small, since drawing it takes most of a twin's start."""
    small = '"hub"\nlayout = { reserve_slots = 4, forward_slots = 2 }\nhandlers.count = 4'
    return SiteFile.parse(toml.replace('"hub"', small), "site.toml")


class Feed:
    """Times are seconds from nine o'clock. With `replayed_at`, everything arrives at that one moment."""

    def __init__(self, toml='kind = "hub"', replayed_at=None):
        self.first_site = site_file(toml).site()
        self.twin, self.translator = twin_of(self.first_site), Translator(self.first_site, {})
        self.stream, self.wall_ms, self._replayed_at = [], 0, replayed_at

    def offer(self, *entries):
        for entry in entries:
            self.stream.append(entry)
            self.twin.offer(entry)

    def publish(self, second, topic, payload, lull=True):
        self.wall_ms = at(second if self._replayed_at is None else self._replayed_at)
        mapping = self.translator.mapping_for(topic)
        events = self.translator.translate(mapping, topic, json.dumps(payload).encode(), False, self.wall_ms)
        self.offer(*(event.SerializeToString() for event in events), *[LULL] * lull)

    def say(self, second, device, kind="heartbeat", off=0, lull=True, **content):
        """`off` is how far the device's clock is ahead; None for a device without one."""
        time = {} if off is None else {"time": at(second + off)}
        self.publish(second, f"racktwin/site/in/{device}", {"type": kind, **time, **content}, lull)

    def work(self, second, device="cart", **options):
        if self.first_site.kind == "sbsrs":
            self.say(second, device, "photocell", place="ib1-1", blocked=False, **options)
        else:
            task = {"machine": "handler-1", "activity": "pick", "phase": "end", "start": at(second - 8)}
            self.say(second, device, "task", **task | options)

    def order(self, second, name, release_s=0, **options):
        order = {"sku": "A", "release": at(release_s)}
        if self.first_site.kind == "sbsrs":
            self.say(
                second,
                "wms",
                "orders",
                orders=[order | {"unit_load": name, "operation": "retrieve"}],
                **options,
            )
        else:
            self.say(second, "wms", "lines", lines=[order | {"id": name}], **options)

    def submit(self, events):
        for event in events:
            self.translator.checks.check(event)
            self.offer(identify(event, self.wall_ms or NINE, os.urandom(8)).SerializeToString())
        self.offer(LULL)

    def edit(self, toml):
        self.translator = Translator(site_file(toml).site(), self.translator.memories)
        self.offer(site_entry(site_file(toml).content).SerializeToString())

    @property
    def state(self):
        return state_of(self.twin, self.wall_ms)

    @property
    def second(self):
        return (self.state.summary.time_ms - NINE) / 1000

    @property
    def open(self):
        state = self.state
        return sorted([one.line.id for one in state.lines] + [one.order.unit_load for one in state.trains])

    @property
    def doubts(self):
        return {doubt.reason: doubt.detail for doubt in self.state.summary.doubts}

    @property
    def wrong_clocks(self):
        return [device.name for device in self.state.devices if device.clock_error_ms]

    def assert_rebuilds_alike(self):
        """From the stream alone, with restarts."""
        twin, stored = twin_of(self.first_site), {}
        for number, entry in enumerate(self.stream):
            twin.offer(entry)
            if number % (1 + len(self.stream) // 6) == 0:
                stored = {
                    name: one for name, one in (stored | twin.memory.changes()).items() if one is not None
                }
                twin = twin_of(self.first_site, stored)
        assert state_of(twin, self.wall_ms) == self.state
