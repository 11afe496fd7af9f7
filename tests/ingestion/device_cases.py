"""Plays a folder of `cases/` through the real intake into a twin of the example site, with no servers.

`devices.toml` is appended to the example `sbsrs` site, or to the kind that its first line names. In `messages.jsonl`,
`at` is the arrival in seconds after nine o'clock, and the payload is `json`, `text` or `hex`.
"""

import json
import re
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from racktwin.errors import InputError
from racktwin.following.state.view import state_of
from racktwin.following.way import twin_of
from racktwin.ingestion.intake import Intake
from racktwin.runtime.sites import LiveSite
from racktwin.v1.ingestion_pb2 import DeadLetter
from tests.live import LULL
from tests.plant_feed import NINE, at

CASES = Path(__file__).with_name("cases")


def devices_of(case):
    return (CASES / case / "devices.toml").read_text("utf-8")


def messages_of(case):
    return [json.loads(line) for line in (CASES / case / "messages.jsonl").read_text("utf-8").splitlines()]


def payload_of(message):
    if "hex" in message:
        return bytes.fromhex(message["hex"])
    return (message["text"] if "text" in message else json.dumps(message["json"])).encode()


def live_site(devices, zone="UTC"):
    kind = match[1] if (match := re.match(r"\s*# kind: (\w+)", devices)) else "sbsrs"
    example = (files("racktwin.warehouse") / kind / "example" / "site.toml").read_text("utf-8")
    example = example.replace('timezone = "UTC"', f'timezone = "{zone}"')
    with TemporaryDirectory() as folder:
        (path := Path(folder, "site.toml")).write_text(f"{example}\n{devices}", "utf-8")
        return LiveSite(path)


def second_of(event):
    return ((event.time_ms or event.received_ms) - NINE) / 1000


class Plant:
    """`events` and `letters` are all that ingestion has stored, and `state` is the twin once all has settled."""

    def __init__(self, devices, zone="UTC"):
        self.intake = Intake(live_site(devices, zone), None, None)
        self.site, self.letters = self.intake.live.site, self.intake.letters
        self.events, self._stream, self._wall_ms = [], [], NINE
        self._twin, self._offered = None, 0

    def play(self, messages):
        for message in messages:
            self.send(message["at"], message["topic"], payload_of(message), message.get("retained", False))
        return self

    def send(self, second, topic, payload, retained=False):
        """The payload is bytes, text, or what JSON is made from. Returns the events that it became."""
        if not isinstance(payload, bytes):
            payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
        if at(second) - self._wall_ms >= 1000 * self.site.live.reorder_s:
            self._stream.append(LULL)
        self._wall_ms = at(second)
        try:
            events = self.intake.translate(
                self.intake.mapping_for(topic), topic, payload, retained, at(second)
            )
        except InputError as error:
            letter = DeadLetter(topic=topic, payload=payload, retained=retained, received_ms=at(second))
            self.intake.bury(letter, error)
            return []
        return self.store(events)

    def edit(self, devices):
        live = live_site(devices, self.site.live.timezone)
        self.intake.live.file, self.intake.live.site, self.intake.live.refresh = (
            live.file,
            live.site,
            lambda: live.site,
        )
        self.intake.refresh()

    def replay(self):
        """As `dead-letters --replay` does. Returns the events."""
        events = []
        for letter in list(self.letters):
            with suppress(InputError):
                events += self.intake.read(DeadLetter.FromString(letter.SerializeToString()))
                self.letters.remove(letter)
        return self.store(events)

    def store(self, events):
        self.events += events
        self._stream += [event.SerializeToString() for event in events]
        return events

    @property
    def state(self):
        self._twin = self._twin or twin_of(self.site)
        for entry in (*self._stream[self._offered :], LULL):
            self._twin.offer(entry)
        self._offered = len(self._stream)
        return state_of(self._twin, self._wall_ms)

    @property
    def reasons(self):
        return [letter.reason for letter in self.letters]

    @property
    def passages(self):
        """The second, place and level of each."""
        found = [event for event in self.events if event.HasField("passage")]
        return [(second_of(one), one.passage.place, one.passage.blocked) for one in found]

    @property
    def availability(self):
        """The second, machine and level of each report."""
        found = [event for event in self.events if event.machine.HasField("available")]
        return [(second_of(one), one.machine.machine, one.machine.available) for one in found]

    @property
    def down(self):
        return sorted(
            one.name for one in self.state.machines if one.HasField("available") and not one.available
        )

    @property
    def sensors(self):
        """By sensor and quantity; None for a blank one."""
        found = [one.measurement for one in self.state.sensors]
        return {(one.sensor, one.quantity): one.value if one.HasField("value") else None for one in found}

    @property
    def offline(self):
        return sorted(one.name for one in self.state.devices if one.offline)


def device_text(format_name, *points, keys="", kind="sbsrs", topic="t"):
    head = f'# kind: {kind}\n[[devices]]\ntopic = "{topic}"\nformat = "{format_name}"'
    return f"{head}\npoints = [{', '.join(points)}]\n{keys}\n"


def device(*arguments, zone="UTC", **options):
    """A plant with one device."""
    return Plant(device_text(*arguments, **options), zone)


def play(case, devices=None, until=float("inf")):
    """`devices` stands in for the case's own file, and `until` is the last second to play."""
    return Plant(devices or devices_of(case)).play(one for one in messages_of(case) if one["at"] <= until)
