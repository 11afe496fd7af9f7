"""The plant's time, agreed from devices whose clocks may be missing or wrong.

The wall clock cannot be the judge: after an outage every event is old, and a replay runs at any speed.
It is one witness: a time that it agrees with is hard to leave, and one in its future is hard to reach.
"""

from collections.abc import Callable

from racktwin.following.state.clock_votes import DEVICES_WHO_WIN, Votes
from racktwin.following.state.entities import Memory
from racktwin.following.state.tallies import give_notice
from racktwin.following.wall import EARLIEST_MS
from racktwin.v1.events_pb2 import Event

_MOST_DOUBTED = 200
_BOLD_LEAP_MS = 600_000


def is_value(event: Event) -> bool:
    """Whether it says how something stands. Its stamp may be when that last changed, however long ago."""
    match event.WhichOneof("body"):
        case "measurement" | "count":
            return True
        case "machine":
            return not event.machine.job
        case "task":
            # Only a position, or a sampled busy signal, comes without units.
            return not (event.task.units or event.task.moves or event.task.lines)
    return False


class PlantClock:
    def __init__(self, memory: Memory, tolerance_ms: int, rewind: Callable[[int], None]) -> None:
        self._rewind = rewind
        self._memory = memory
        self._ledger = memory.ledger
        self._tolerance_ms = tolerance_ms
        self._votes = Votes(memory, tolerance_ms)

    def place(self, event: Event) -> list[Event]:
        """The events, this and earlier ones, whose `time_ms` is now settled in the plant's time."""
        ledger, doubted, tolerance_ms = self._ledger, self._memory.doubted, self._tolerance_ms
        if event.time_ms < EARLIEST_MS or (event.retained and event.time_ms > ledger.clock_ms):
            return [self._by_arrival(event)]
        if event.retained:
            return [event]
        settled = self._hear_on_the_leap(event) if len(doubted) else []
        ahead, past_the_wall = event.time_ms - self.estimate_ms(event), event.time_ms - event.received_ms
        if self._is_unset:
            if abs(past_the_wall) <= tolerance_ms and not len(doubted):
                return [*settled, self._trusted(event)]
            if past_the_wall < 0 and is_value(event) and not len(doubted):
                return [*settled, self._before_any_clock(event)]
        elif ahead < -tolerance_ms and is_value(event):
            return [*settled, self._old_value(event)]
        elif ahead > tolerance_ms and not len(doubted) and self._is_still_wrong(event, ahead):
            return [*settled, self._by_arrival(event)]
        if self._is_unset or ahead > tolerance_ms or len(doubted):
            doubted.put(str(len(doubted)), event)
            return settled
        if event.time_ms < ledger.clock_ms - tolerance_ms:
            return [*settled, self._far_behind(event)]
        return [*settled, self._trusted(event)]

    def lull(self) -> list[Event]:
        """No second opinion is coming. A leap stands unless it is past the wall clock or its device was wrong."""
        first = self._memory.doubted.get("0")
        if first is None:
            return []
        was_wrong = self._memory.devices.edit(first.device).clock_error_ms
        in_the_future = first.time_ms > first.received_ms + self._tolerance_ms
        runs_ahead = self._ledger.clock_ms > self._ledger.clock_received_ms + self._tolerance_ms
        return self._settle(believed=not was_wrong and (runs_ahead or not in_the_future))

    def estimate_ms(self, event: Event) -> int:
        """The plant's time when the event arrived."""
        ledger = self._ledger
        if not ledger.clock_ms or ledger.clock_from_values:
            return event.received_ms
        return ledger.clock_ms + max(0, event.received_ms - ledger.clock_received_ms)

    def note_alive(self, event: Event) -> None:
        """For an event whose stamp does not say when its device sent it."""
        device = self._memory.devices.edit(event.device)
        heard_ms = self._ledger.clock_ms if self._ledger.clock_from_values else self.estimate_ms(event)
        device.last_seen_ms = max(device.last_seen_ms, heard_ms)

    @property
    def _is_unset(self) -> bool:
        return not self._ledger.clock_ms or self._ledger.clock_provisional

    def _is_bold(self, leap: Event) -> bool:
        """Far ahead of both the plant and the wall clock. Two devices can share one faulty time server."""
        ahead_ms = leap.time_ms - max(self.estimate_ms(leap), leap.received_ms)
        return not self._is_unset and ahead_ms > max(_BOLD_LEAP_MS, self._tolerance_ms)

    def _is_still_wrong(self, event: Event, ahead_ms: int) -> bool:
        device = self._memory.devices.edit(event.device)
        return device.outvoted and 2 * ahead_ms > device.clock_error_ms

    def _hear_on_the_leap(self, event: Event) -> list[Event]:
        """Other devices show whether the first one's leap was the night passing, or its own fault."""
        doubted = self._memory.doubted
        first = doubted.by_key["0"]
        follows, is_bold = event.time_ms >= first.time_ms - self._tolerance_ms, self._is_bold(first)
        if not follows and is_value(event) and abs(event.time_ms - event.received_ms) > self._tolerance_ms:
            return self._settle(believed=not is_bold) if len(doubted) >= _MOST_DOUBTED else []
        if not follows and (is_bold or event.device != first.device):
            return self._settle(believed=False)
        leapers = {event.device, *(one.device for one in doubted)}
        if len(leapers) >= (DEVICES_WHO_WIN if is_bold else 2):
            return self._settle(believed=True)
        if len(doubted) < _MOST_DOUBTED:
            return []
        has_others = any(one.name and one.name not in leapers for one in self._memory.devices)
        return self._settle(believed=not (is_bold and has_others and self._votes.keeps_wall_time))

    def _settle(self, *, believed: bool) -> list[Event]:
        doubted = self._memory.doubted
        events = [doubted.by_key[str(place)] for place in range(len(doubted))]
        for place in range(len(events)):
            doubted.remove(str(place))
        if believed:
            if not self._is_unset:
                self._votes.note_leap(self.estimate_ms(events[0]), events[0].time_ms)
            return [self._trusted(event) for event in events]
        if self._is_bold(events[0]):
            for event in events:
                self._memory.devices.edit(event.device).outvoted = True
        return [self._by_arrival(event) for event in events]

    def _trusted(self, event: Event) -> Event:
        ledger, device = self._ledger, self._memory.devices.edit(event.device)
        device.trusted_ms = max(device.trusted_ms, event.time_ms)
        device.clock_error_ms = device.behind_since_ms = device.behind_ms = 0
        device.outvoted = False
        ledger.dissenters = 0
        if ledger.clock_provisional:
            self._set(event)
        elif event.time_ms > ledger.clock_ms:
            ledger.clock_ms, ledger.clock_received_ms = event.time_ms, event.received_ms
        return event

    def _set(self, event: Event) -> None:
        """Start the plant's time afresh, even backwards."""
        ledger = self._ledger
        ledger.clock_ms, ledger.clock_received_ms = event.time_ms, event.received_ms
        ledger.clock_provisional = ledger.clock_from_values = False
        ledger.ClearField("leap")
        self._rewind(event.time_ms)

    def _set_back(self, event: Event) -> Event:
        """The devices that led the plant's time astray cannot start another leap until they are right again."""
        error_ms = self.estimate_ms(event) - event.time_ms
        for name in self._votes.ahead_of(event.time_ms + error_ms // 2):
            device = self._memory.devices.edit(name)
            device.clock_error_ms, device.outvoted = error_ms, True
        for name, device in self._memory.devices.by_key.items():
            if abs(device.clock_error_ms + error_ms) < error_ms // 2:
                self._memory.devices.edit(name).clock_error_ms = 0
        self._set(event)
        self._ledger.set_back_received_ms = event.received_ms
        give_notice(self._ledger, event.time_ms, "clock_set_back", event.device, "seconds", error_ms / 1000)
        return self._trusted(event)

    def _before_any_clock(self, value: Event) -> Event:
        """Old values keep their own times while they are all that there is, as in a replay of sensors."""
        ledger = self._ledger
        if ledger.clock_ms and not ledger.clock_from_values:
            return self._by_arrival(value, blame=False)
        ledger.clock_provisional = ledger.clock_from_values = True
        ledger.clock_ms, ledger.clock_received_ms = max(ledger.clock_ms, value.time_ms), value.received_ms
        self.note_alive(value)
        return value

    def _old_value(self, value: Event) -> Event:
        """A value's age is not its device's clock: it blames nobody, and cannot move the time back."""
        ledger = self._ledger
        if value.time_ms >= ledger.clock_ms - self._tolerance_ms:
            self.note_alive(value)
            passed_ms = max(0, value.time_ms - ledger.clock_ms)
            ledger.clock_ms += passed_ms
            ledger.clock_received_ms += passed_ms
            return value
        is_fresh = abs(value.time_ms - value.received_ms) <= self._tolerance_ms
        if is_fresh and not len(self._memory.doubted) and self._votes.undoes(value, self.estimate_ms(value)):
            return self._set_back(value)
        self.note_alive(value)
        return value if self._is_catching_up(value) else self._by_arrival(value, blame=is_fresh)

    def _far_behind(self, event: Event) -> Event:
        """A device that is catching up on its own silence is late. One that stays behind, or went back, is wrong."""
        if self._votes.undoes(event, self.estimate_ms(event)):
            return self._set_back(event)
        if self._is_catching_up(event):
            return event
        return self._set_back(event) if self._votes.outvotes(event) else self._by_arrival(event)

    def _is_catching_up(self, event: Event) -> bool:
        ledger, device = self._ledger, self._memory.devices.edit(event.device)
        device.behind_since_ms = device.behind_since_ms or ledger.clock_ms
        is_brief = ledger.clock_ms - device.behind_since_ms <= self._tolerance_ms
        return 0 < device.trusted_ms <= event.time_ms and is_brief and not device.clock_error_ms

    def _by_arrival(self, event: Event, *, blame: bool = True) -> Event:
        ledger, estimate_ms = self._ledger, self.estimate_ms(event)
        if event.time_ms and not event.retained and blame:
            self._memory.devices.edit(event.device).clock_error_ms = event.time_ms - estimate_ms
        event.time_ms = estimate_ms
        ledger.clock_provisional |= not ledger.clock_ms
        ledger.clock_from_values = False
        # While devices with clocks are talking, a guess must not push their events out of the reorder window.
        if ledger.clock_provisional or estimate_ms - ledger.clock_ms > self._tolerance_ms:
            ledger.clock_ms, ledger.clock_received_ms = estimate_ms, event.received_ms
        return event
