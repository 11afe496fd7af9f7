"""When devices that are behind the plant's time are right, and it must be set back."""

from racktwin.following.state.entities import Memory
from racktwin.v1.events_pb2 import Event
from racktwin.v1.state_pb2 import Leap

DEVICES_WHO_WIN = 3
_CONTESTED_FOR_MS = 86_400_000


class Votes:
    def __init__(self, memory: Memory, tolerance_ms: int) -> None:
        self._devices = memory.devices
        self._ledger = memory.ledger
        self._tolerance_ms = tolerance_ms

    @property
    def keeps_wall_time(self) -> bool:
        return abs(self._ledger.clock_ms - self._ledger.clock_received_ms) <= self._tolerance_ms

    def ahead_of(self, moment_ms: int) -> list[str]:
        """The devices that were believed about a later time."""
        return [name for name, one in self._devices.by_key.items() if one.trusted_ms >= moment_ms]

    def note_leap(self, from_ms: int, to_ms: int) -> None:
        """One leap is remembered. A larger one that few have followed is not forgotten for a smaller."""
        last = self._ledger.leap
        if to_ms - from_ms <= 2 * self._tolerance_ms:
            return
        if last.to_ms - last.from_ms > to_ms - from_ms and from_ms - last.to_ms < _CONTESTED_FOR_MS:
            clocks = sum(bool(one.trusted_ms) for one in self._devices)
            if 2 * len(self.ahead_of(last.to_ms)) <= clocks + 1:
                return
        last.CopyFrom(Leap(from_ms=from_ms, to_ms=to_ms))

    def undoes(self, event: Event, now_ms: int) -> bool:
        """Whether as many have stayed in the time before a leap as have followed it. The wall clock is one."""
        leap, device, lag_ms = self._ledger.leap, self._devices.edit(event.device), now_ms - event.time_ms
        size_ms, halfway_ms = leap.to_ms - leap.from_ms, now_ms - lag_ms // 2
        is_fresh = abs(event.time_ms - event.received_ms) <= self._tolerance_ms
        carries_on = event.time_ms >= leap.from_ms and 2 * abs(lag_ms - size_ms) < size_ms
        was_wrong = device.clock_error_ms and not device.stayed_ms
        if not is_fresh and (not carries_on or was_wrong or device.trusted_ms >= leap.to_ms):
            return False
        device.stayed_ms = now_ms
        stayers = {name for name, one in self._devices.by_key.items() if one.stayed_ms >= halfway_ms}
        followers = set(self.ahead_of(halfway_ms)) - stayers
        is_in_the_future = now_ms > event.received_ms + self._tolerance_ms
        # Late messages from before a gap look like this too, so without the wall clock a tie is not enough.
        return len(stayers) + (1 if is_in_the_future else -1) >= len(followers)

    def outvotes(self, event: Event) -> bool:
        """Whether this is the third device in a row to be far behind, with all three agreeing."""
        ledger, device = self._ledger, self._devices.edit(event.device)
        # A level that a gateway repeats with an old stamp is no clock: a clock runs.
        runs = event.HasField("presence") or 0 < device.behind_ms < event.time_ms
        device.behind_ms = event.time_ms
        if self.keeps_wall_time and not runs:
            return False
        passed_ms = max(0, event.received_ms - ledger.dissent_received_ms)
        if not -self._tolerance_ms <= event.time_ms - ledger.dissent_ms <= self._tolerance_ms + passed_ms:
            ledger.dissenters = 0
        ledger.dissent_ms, ledger.dissent_received_ms = event.time_ms, event.received_ms
        ledger.dissent_round += not ledger.dissenters
        ledger.dissenters += device.dissent_round != ledger.dissent_round
        device.dissent_round = ledger.dissent_round
        return ledger.dissenters >= DEVICES_WHO_WIN
