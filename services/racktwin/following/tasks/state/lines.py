"""The open order lines."""

from collections.abc import Iterable

from racktwin.following.messages import dict_of
from racktwin.following.state.entities import Memory
from racktwin.following.state.outbox import Outbox
from racktwin.following.state.seen import Seen, fingerprint
from racktwin.following.state.tallies import MAX_OPEN_ORDERS, SAME_ORDER_MS, count_cycle_time, give_notice
from racktwin.following.state.withdrawals import Withdrawals
from racktwin.v1.events_pb2 import OrderLine, TaskReport
from racktwin.v1.state_pb2 import OpenLine

# An export that repeats every line would otherwise rewrite them all each time.
_SENT_WITHIN_MS = 3_600_000


def _key(line: OrderLine) -> str:
    return f"line:{line.release_ms}:{line.id}"


def _fingerprint(line: OrderLine) -> int:
    return fingerprint(_key(line))


def _is_storage(line: OrderLine) -> bool:
    return "operation" in line.cells and line.cells["operation"] == "store"


def _is_later(line: OrderLine, other: OrderLine) -> bool:
    return line.release_ms - other.release_ms > SAME_ORDER_MS


class LineBook:
    def __init__(self, memory: Memory, seen: Seen, outbox: Outbox) -> None:
        self._lines = memory.lines
        self._early = memory.early
        self._ledger, self._totals = memory.ledger, memory.ledger.totals
        self._seen = seen
        self._outbox = outbox
        self._withdrawals = Withdrawals(memory, seen)

    def has_room_for(self, lines: Iterable[OrderLine]) -> bool:
        """At the limit, lines can still be repeated, changed and cancelled."""
        return len(self._lines) < MAX_OPEN_ORDERS or all(
            one.cancelled or self._lines.get(one.id) or _fingerprint(one) in self._seen for one in lines
        )

    def take_in(self, line: OrderLine, moment: int) -> None:
        """Add, replace or cancel. A line that has started can only be cancelled, and one done before stays done."""
        known, quantity = self._lines.get(line.id), dict_of(line.cells).get("quantity", 1)
        is_cancelled = line.cancelled or quantity <= 0
        if _fingerprint(line) in self._seen:
            return
        if known and not is_cancelled and (known.served_ms or known.line == line):
            if moment - known.sent_ms >= _SENT_WITHIN_MS:
                self._lines.edit(line.id).sent_ms = moment
            return
        # Exports go on repeating a cancelled row, even once its id has gone to a later line.
        if line.cancelled and line.release_ms and (not known or _is_later(known.line, line)):
            return
        if known:
            self._note_demand(known.line, -1)
        if is_cancelled:
            self._outbox.cancellation()
            if not line.cancelled:
                # Every later export repeats such a row.
                self._seen.add(_fingerprint(line))
            if known:
                self._totals.withdrawn += 1
                self._lines.remove(line.id)
            return
        if known and known.line.release_ms != line.release_ms:
            # It may have been meant as a further line, which only its sender can tell.
            give_notice(self._ledger, moment, "line_replaced", line.id, "quantity", quantity)
        self._totals.orders += known is None
        number = known.number if known else self._totals.orders
        self._lines.put(line.id, OpenLine(line=line, number=number, sent_ms=moment))
        if known or not self._withdrawals.reopens(_key(line)):
            self._note_demand(line, 1)
        if early := self._early.get(line.id):
            self._early.remove(line.id)
            if early.served_ms >= line.release_ms:
                self._finish(self._lines.by_key[line.id], early.served_ms)

    def serve(self, line_id: str, task: TaskReport, moment: int) -> None:
        if (known := self._lines.get(line_id)) is None:
            # An export can take longer to arrive than the work that it orders.
            if task.finishes and len(self._early) < MAX_OPEN_ORDERS:
                self._early.put(line_id, OpenLine(served_ms=moment))
        elif task.finishes:
            self._finish(known, moment)
        else:
            is_untouched = not task.moves and (known.taken_by or not known.served_ms)
            line = self._lines.edit(line_id)
            line.served_ms, line.taken_by = moment, task.machine if is_untouched else ""

    def free(self, machine: str) -> None:
        for name in [one.line.id for one in self._lines if one.taken_by == machine]:
            line = self._lines.edit(name)
            line.served_ms, line.taken_by = 0, ""

    def _finish(self, known: OpenLine, moment: int) -> None:
        totals, cycle_ms = self._totals, max(0, moment - known.line.release_ms)
        if _is_storage(known.line):
            totals.storages, totals.stocking_ms = totals.storages + 1, totals.stocking_ms + cycle_ms
        else:
            totals.picks, totals.picking_ms = totals.picks + 1, totals.picking_ms + cycle_ms
            count_cycle_time(totals, cycle_ms)
        self._seen.add(_fingerprint(known.line))
        self._lines.remove(known.line.id)

    def expire(self, before_ms: int) -> None:
        """Withdraw what has not moved or been sent since then. It was demand all the same."""
        stale = [
            one for one in self._lines if max(one.served_ms, one.sent_ms, one.line.release_ms) < before_ms
        ]
        stale.sort(key=lambda one: one.number)
        for one in stale:
            self._totals.withdrawn += 1
            self._lines.remove(one.line.id)
        if stale:
            self._withdrawals.note([_key(one.line) for one in stale], stale[0].line.id, before_ms)
        for name in [name for name, one in self._early.by_key.items() if one.served_ms < before_ms]:
            self._early.remove(name)

    def _note_demand(self, line: OrderLine, sign: int) -> None:
        cells = dict_of(line.cells)
        if "sku" in cells and not _is_storage(line):
            self._outbox.demand(cells["sku"], line.release_ms, sign * cells.get("quantity", 1))
