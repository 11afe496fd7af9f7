"""The reducer: the same events in the same order always give the same state."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from heapq import heappop, heappush

from google.protobuf.message import DecodeError
from google.protobuf.wrappers_pb2 import StringValue

from racktwin.following.site_entry import is_lull, site_from
from racktwin.following.state.clock import PlantClock
from racktwin.following.state.entities import SITE, Fields, Memory
from racktwin.following.state.outbox import Outbox
from racktwin.following.state.rewind import rewind
from racktwin.following.state.seen import Seen
from racktwin.following.state.tallies import count_picks_by_day, give_notice
from racktwin.following.state.trust import count_outcome
from racktwin.following.state.working_time import WorkingTime, is_work
from racktwin.following.wall import midnight_ms
from racktwin.v1.events_pb2 import Event
from racktwin.v1.history_pb2 import Fact, Outage
from racktwin.v1.state_pb2 import Shape, SiteEntry, State, Summary
from racktwin.warehouse.engine.clock import NEVER, ms
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.site import Site

MAX_DEVICES = MAX_SENSORS = 2000
REJECTIONS = ("unreadable", "unknown_place", "unattributed", "late", "over_limit", "does_not_fit")

_MOST_HELD = 100_000
_ANSWERS_KEPT = 20
_SWEEP_EVERY_MS = 30_000

Rejection = str | None
Samples = Mapping[str, float] | Mapping[tuple[str, str], float] | float


class Twin(ABC):
    """Puts events in order, and applies those that all kinds share. A kind adds an `_on_` for each of its own."""

    def __init__(self, site: Site, stored: Fields | None = None) -> None:
        """Called again after an edit of the site, so that a kind derives anew whatever it has from that."""
        if not hasattr(self, "memory"):
            self.memory = Memory(stored or {})
            self.outbox = Outbox(site, self.memory)
            self.until_ms = NEVER
            """Events after this stay held, which is how a past state is rebuilt."""
        self.site, memory = site, self.memory
        self.outbox.take_up(site)
        self._ledger, self._counts = memory.ledger, memory.ledger.events
        self._seen = Seen(memory)
        self._clock = PlantClock(memory, ms(site.live.clock_tolerance_s), self._rewind)
        self._window_ms = ms(site.live.reorder_s)
        self._working_time = WorkingTime(memory)
        self.decision = live_decision_of(site)
        self._default_rule = self.decision.in_use(site)
        self._held = self._held_in_order()
        self._arrivals = max((arrival for _, _, arrival in self._held), default=0)

    @property
    @abstractmethod
    def machines(self) -> list[str]:
        """Those that can be up or down."""

    @abstractmethod
    def summarise(self, summary: Summary) -> None:
        """Add the figures of orders and stock."""

    @abstractmethod
    def describe(self, state: State) -> None:
        """Add the orders and the stock."""

    @abstractmethod
    def drawing(self) -> list[Shape]: ...

    @abstractmethod
    def samples(self) -> dict[str, Samples]:
        """The metrics that only this kind has."""

    @abstractmethod
    def _sweep(self, since_ms: int, moment: int) -> None:
        """Called as the plant's time moves on, to give up on what is overdue."""

    def _fit_the_site(self) -> None:  # noqa: B027 - most kinds hold nothing that an edit could strand
        """Called after an edit, to give up on what the site no longer has room for."""

    def _stale_before_ms(self) -> int:
        """What has not moved since then has waited for `live.forget_s` of working time."""
        return self._working_time.ago(ms(self.site.live.forget_s))

    @property
    def rule(self) -> str:
        known = self._ledger.active_rule
        return known if known in self.decision.known else self._default_rule

    def machines_down(self) -> list[str]:
        return sorted(
            one.name for one in self.memory.machines if one.HasField("available") and not one.available
        )

    def offer(self, entry: bytes) -> None:
        """Take the next entry of the stream."""
        self._ledger.entries += 1
        try:
            event = Event.FromString(entry)
        except DecodeError:
            event = Event()
        if is_lull(event):
            self._hold(self._clock.lull())
            self._release(NEVER)
            return
        if event.HasField("lull"):
            self._take_up(SiteEntry.FromString(entry).content)
            return
        self._counts.received += 1
        self._ledger.received_ms = max(self._ledger.received_ms, event.received_ms)
        if event.WhichOneof("body") is None:
            count_outcome(self._ledger, "unreadable")
        elif event.id in self._seen and not self._is_sent_anew(event):
            self._note_duplicate(event)
        elif not self._has_room_for(event.device):
            count_outcome(self._ledger, "over_limit")
        else:
            self._seen.add(event.id)
            self.memory.devices.edit(event.device)
            self._counts.pending += 1
            self._hold(self._clock.place(event))
            # An event as late as the window is long must still find its place, hence the 1.
            self._release(self._ledger.clock_ms - self._window_ms - 1 if self._window_ms else NEVER)

    @property
    def is_past_its_end(self) -> bool:
        """Whether no further entry could belong before `until_ms`."""
        return self._ledger.clock_ms - self._window_ms > self.until_ms and not self._ledger.clock_provisional

    def _take_up(self, site_text: str) -> None:
        if site_text != self.memory.site_text:
            self.memory.site.put(SITE, StringValue(value=site_text))
            type(self).__init__(self, site_from(site_text, self.site))
            self._fit_the_site()

    def _has_room_for(self, device: str) -> bool:
        """Files and calls have no device."""
        known = self.memory.devices.by_key
        return not device or device in known or len(known) - ("" in known) < MAX_DEVICES

    def _is_sent_anew(self, event: Event) -> bool:
        """Orders that come again, word for word, after they were withdrawn. They then count from now."""
        if event.WhichOneof("body") in ("orders", "lines") and 0 < event.time_ms < self._ledger.stale_ms:
            event.time_ms = 0
            return True
        return False

    def _note_duplicate(self, event: Event) -> None:
        ledger = self._ledger
        self._counts.duplicate += 1
        if event.retained or self.memory.devices.get(event.device) is None:
            return
        # A gateway's heartbeat repeats the last value, stamp and all.
        self._clock.note_alive(event)
        if event.task.moves and event.time_ms and not event.sequence:
            ledger.repeat_device, ledger.repeat_received_ms = event.device, event.received_ms
            move = event.task.moves[0]
            give_notice(ledger, event.time_ms, "move_repeated", event.device, move.sku, move.quantity)

    def _held_in_order(self) -> list[tuple[int, int, int]]:
        return sorted((one.time_ms, one.sequence, int(key)) for key, one in self.memory.held.by_key.items())

    def _rewind(self, moment: int) -> None:
        rewind(self.memory, moment)
        self._working_time.rewind(moment)
        self._held = self._held_in_order()

    def _hold(self, events: list[Event]) -> None:
        for event in events:
            self._arrivals = self._arrivals + 1 if self._held else 1
            heappush(self._held, (event.time_ms, event.sequence, self._arrivals))
            self.memory.held.put(str(self._arrivals), event)

    def _release(self, up_to_ms: int) -> None:
        held, totals, up_to_ms = self._held, self._ledger.totals, min(up_to_ms, self.until_ms)
        while held and (held[0][0] <= up_to_ms or len(held) > _MOST_HELD):
            key = str(heappop(held)[-1])
            event = self.memory.held.by_key[key]
            self.memory.held.remove(key)
            self._counts.pending -= 1
            picks = totals.picks
            count_outcome(self._ledger, self._apply(event))
            if totals.picks > picks:
                count_picks_by_day(
                    totals, midnight_ms(self._ledger.time_ms, self.site.live.zone), totals.picks - picks
                )

    def _apply(self, event: Event) -> Rejection:
        ledger, moment = self._ledger, event.time_ms
        if event.device and not event.retained:
            device = self.memory.devices.edit(event.device)
            device.name, device.offline = event.device, event.presence.offline
            device.last_seen_ms = max(device.last_seen_ms, moment)
        if is_work(event):
            self._working_time.note_work(moment)
        if moment > ledger.time_ms:
            ledger.time_ms = moment
            if moment - ledger.swept_ms >= _SWEEP_EVERY_MS:
                since_ms, ledger.swept_ms = ledger.swept_ms, moment
                self._sweep(since_ms, moment)
                self.outbox.close_demand()
        handler = getattr(self, f"_on_{event.WhichOneof('body')}", None)
        rejection: Rejection = handler(event) if handler else "unreadable"
        if event.device and (place := event.passage.place or event.tag_read.place):
            device = self.memory.devices.edit(event.device)
            # At many a place a tail means nothing, and so is never rejected. Its nose has told.
            if rejection or event.passage.blocked or event.tag_read.place or place != device.last_passage:
                device.last_passage, device.last_passage_rejection = place, rejection or ""
        return rejection

    def _take_availability(self, name: str, event: Event) -> Rejection:
        status, moment = event.machine, event.time_ms
        if status.HasField("available"):
            machine = self.memory.machine(name)
            if moment < machine.reported_ms:
                return "late"
            if status.available and machine.down_since_ms:
                self.outbox.fact(
                    Fact(outage=Outage(machine=name, start_ms=machine.down_since_ms, end_ms=moment))
                )
            machine.down_since_ms = 0 if status.available else machine.down_since_ms or moment
            machine.available, machine.until_ms, machine.reported_ms = (
                status.available,
                status.until_ms,
                moment,
            )
        return None

    def _on_measurement(self, event: Event) -> Rejection:
        sensors, key = self.memory.sensors, repr((event.measurement.sensor, event.measurement.quantity))
        if len(sensors) >= MAX_SENSORS and sensors.get(key) is None:
            return "over_limit"
        sensor = sensors.edit(key)
        if event.time_ms < sensor.time_ms:
            return "late"
        sensor.measurement.CopyFrom(event.measurement)
        sensor.time_ms = event.time_ms
        if event.measurement.HasField("value"):
            reading = event.measurement.sensor, event.measurement.quantity, event.measurement.value
            if sensor.out_of_limits != any(limit.is_broken_by(*reading) for limit in self.site.limits):
                sensor.out_of_limits = not sensor.out_of_limits
                kind = "out_of_limits" if sensor.out_of_limits else "within_limits"
                give_notice(self._ledger, event.time_ms, kind, *reading)
        return None

    def _on_rule(self, event: Event) -> Rejection:
        ledger, report = self._ledger, event.rule
        if report.rule in self.decision.known and report.rule != ledger.active_rule:
            ledger.active_rule, ledger.rule_since_ms = report.rule, event.time_ms
        if report.command_id:
            ledger.answers.append(report)
            del ledger.answers[:-_ANSWERS_KEPT]
        return None

    def _on_presence(self, event: Event) -> Rejection:
        return None
