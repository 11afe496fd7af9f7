"""The time in which the plant has worked. Nights, weekends and a leap of its clock are none."""

from racktwin.following.state.entities import Memory
from racktwin.v1.events_pb2 import Event
from racktwin.v1.state_pb2 import Spell

# Assumed. A longer pause counts for this much.
_LONGEST_PAUSE_MS = 900_000


def is_work(event: Event) -> bool:
    """Heartbeats, sensors, positions and the WMS go on while the plant stands still."""
    return event.WhichOneof("body") in ("passage", "tag_read") or bool(event.task.phase or event.machine.job)


class WorkingTime:
    def __init__(self, memory: Memory) -> None:
        self._ledger = memory.ledger
        self._spells = memory.spells

    def note_work(self, moment: int) -> None:
        present = self._ledger.spell
        if present.end_ms and moment - present.end_ms > _LONGEST_PAUSE_MS:
            ended = Spell(start_ms=present.start_ms, end_ms=present.end_ms + _LONGEST_PAUSE_MS)
            self._spells.put(str(ended.start_ms), ended)
            present.start_ms = moment
        present.start_ms, present.end_ms = present.start_ms or moment, max(present.end_ms, moment)

    def ago(self, worked_ms: int) -> int:
        """The moment since which the plant has worked for this long, or 0. Earlier spells are then forgotten."""
        spells = [*sorted(self._spells, key=lambda spell: spell.start_ms), self._ledger.spell]
        while spells:
            spell = spells.pop()
            if (worked_ms := worked_ms - (spell.end_ms - spell.start_ms)) <= 0:
                for earlier in spells:
                    self._spells.remove(str(earlier.start_ms))
                return spell.start_ms - worked_ms
        return 0

    def rewind(self, moment: int) -> None:
        for key, spell in list(self._spells.by_key.items()):
            if spell.start_ms >= moment:
                self._spells.remove(key)
            elif spell.end_ms > moment:
                self._spells.edit(key).end_ms = moment
        present = self._ledger.spell
        if present.start_ms > moment:
            present.Clear()
        present.end_ms = min(present.end_ms, moment)
