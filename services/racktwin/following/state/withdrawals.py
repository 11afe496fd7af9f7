"""Orders that the twin gives up by itself. It says so, and they open again if the WMS sends them again."""

from collections.abc import Sequence

from racktwin.following.state.entities import Memory
from racktwin.following.state.seen import Seen, fingerprint
from racktwin.following.state.tallies import give_notice
from racktwin.following.state.trust import note_withdrawn


class Withdrawals:
    def __init__(self, memory: Memory, seen: Seen) -> None:
        self._ledger = memory.ledger
        self._seen = seen

    def note(self, keys: Sequence[str], first_name: str, before_ms: int) -> None:
        ledger = self._ledger
        for key in keys:
            self._seen.add(fingerprint(f"withdrawn:{key}"))
        ledger.stale_ms = max(ledger.stale_ms, before_ms)
        note_withdrawn(ledger, len(keys))
        give_notice(ledger, ledger.time_ms, "orders_withdrawn", first_name, "orders", len(keys))

    def reopens(self, key: str) -> bool:
        """Call as an order opens. One that was withdrawn has counted as demand already."""
        if not self._ledger.forgotten_received_ms or fingerprint(f"withdrawn:{key}") not in self._seen:
            return False
        self._ledger.forgotten = max(0, self._ledger.forgotten - 1)
        return True
