"""Why a site's twin cannot be trusted. `status`, the control room and the alert all show this one judgement."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum

from racktwin.errors import counted, quoted
from racktwin.following.state.entities import Memory
from racktwin.following.state.tallies import RECONCILIATION
from racktwin.v1.state_pb2 import Device, Doubt, Ledger
from racktwin.warehouse.engine.clock import DAY_S, ms

DOUBTED_FOR_MS = 900_000
"""Assumed: how long a passing fault stays a reason."""
# All assumed. Photocells miss a passage now and then, and the twin recovers; the other rejections are losses.
_ORDINARY = ("late", "unattributed")
_ORDINARY_EVENTS, _ORDINARY_SHARE = 3, 0.05
_WITHDRAWN_FOR_MS = ms(DAY_S)
_FURTHEST_AHEAD_MS = ms(31 * DAY_S)
_SLOT_MS = DOUBTED_FOR_MS // 5
_NAMED = 3


class Reason(StrEnum):
    EVENTS_REJECTED = "events_rejected"
    DEAD_LETTERS = "dead_letters"
    MOVES_REPEATED = "moves_repeated"
    CLOCK = "clock"
    ORDERS_WITHDRAWN = "orders_withdrawn"
    PLANS_FAILING = "plans_failing"
    DISK = "disk"
    SITE_FILE = "site_file"
    STARTED_EMPTY = "started_empty"
    STREAM_LOST = "stream_lost"
    OPCUA_SERVER = "opcua_server"
    OPCUA_GAP = "opcua_gap"
    OPCUA_COMMANDS = "opcua_commands"


def count_outcome(ledger: Ledger, rejection: str | None) -> None:
    """In slots of the time of receipt, since a share of all events ever would hide today's."""
    recent, start_ms = ledger.recent, ledger.received_ms // _SLOT_MS * _SLOT_MS
    if not recent or recent[-1].start_ms != start_ms:
        del recent[: -DOUBTED_FOR_MS // _SLOT_MS]
        recent.add(start_ms=start_ms)
    recent[-1].events += 1
    if rejection:
        ledger.events.rejected[rejection] += 1
        recent[-1].rejected[rejection] += 1
    else:
        ledger.events.applied += 1


def doubts_of(
    memory: Memory, devices: Sequence[Device], wall_ms: int, concerns: Mapping[str, str]
) -> list[Doubt]:
    """`concerns` has, by reason, what the state cannot know."""
    ledger = memory.ledger
    now_ms = max(wall_ms, ledger.received_ms)
    found = {
        Reason.EVENTS_REJECTED: _rejected(ledger, now_ms),
        Reason.CLOCK: " ".join(_clocks(ledger, devices, now_ms)),
        Reason.ORDERS_WITHDRAWN: _withdrawn(ledger, now_ms),
        Reason.MOVES_REPEATED: _repeated(ledger, now_ms),
        Reason.STREAM_LOST: _lost(memory),
    }
    details = {reason: found.get(reason) or concerns.get(reason) for reason in Reason}
    return [Doubt(reason=reason, detail=detail) for reason, detail in details.items() if detail]


def _rejected(ledger: Ledger, now_ms: int) -> str:
    slots = [one for one in ledger.recent if now_ms - one.start_ms < DOUBTED_FOR_MS + _SLOT_MS]
    events, rejected = sum(one.events for one in slots), Counter[str]()
    for slot in slots:
        rejected.update(dict(slot.rejected))
    ordinary = sum(rejected[reason] for reason in _ORDINARY)
    if rejected.total() == ordinary and ordinary < max(_ORDINARY_EVENTS, _ORDINARY_SHARE * events):
        return ""
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in sorted(rejected.items()))
    return f"Of the last {counted(events, 'event')}, the twin could not use {rejected.total():,}: {reasons}."


def _clocks(ledger: Ledger, devices: Sequence[Device], now_ms: int) -> Iterator[str]:
    if wrong := [one for one in devices if one.clock_error_ms and not one.silent]:
        named = [
            f"{quoted(one.name)} is {_span(one.clock_error_ms)} {'ahead' if one.clock_error_ms > 0 else 'behind'}"
            for one in wrong[:_NAMED]
        ]
        more = f" and {len(wrong) - _NAMED:,} more" if len(wrong) > _NAMED else ""
        yield f"Clocks disagree with the plant's, so their events count from arrival: {', '.join(named)}{more}."
    if ledger.set_back_received_ms and now_ms - ledger.set_back_received_ms < DOUBTED_FOR_MS:
        yield "The plant's time has just been set back."
    if (ahead_ms := ledger.clock_ms - ledger.clock_received_ms) > _FURTHEST_AHEAD_MS:
        yield f"The plant's time is {_span(ahead_ms)} ahead of this server's."


def _span(length_ms: int) -> str:
    seconds = abs(length_ms) / 1000
    for unit, size in (("days", DAY_S), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"


def _withdrawn(ledger: Ledger, now_ms: int) -> str:
    if not ledger.forgotten or now_ms - ledger.forgotten_received_ms >= _WITHDRAWN_FOR_MS:
        return ""
    return (
        f"The twin has withdrawn {counted(ledger.forgotten, 'order')} that the WMS did not cancel. "
        "Send those that are still open again."
    )


def note_withdrawn(ledger: Ledger, orders: int) -> None:
    is_recent = ledger.received_ms - ledger.forgotten_received_ms < _WITHDRAWN_FOR_MS
    ledger.forgotten, ledger.forgotten_received_ms = ledger.forgotten * is_recent + orders, ledger.received_ms


def _lost(memory: Memory) -> str:
    counted_ms = report.time_ms if (report := memory.reports.get(RECONCILIATION)) else 0
    if any(one.kind == Reason.STREAM_LOST and one.time_ms >= counted_ms for one in memory.ledger.notices):
        return "The stream has lost events. Send an inventory and the open orders."
    return ""


def _repeated(ledger: Ledger, now_ms: int) -> str:
    if not ledger.repeat_received_ms or now_ms - ledger.repeat_received_ms >= DOUBTED_FOR_MS:
        return ""
    return (
        f"{quoted(ledger.repeat_device)} sent the same move twice, with one time and no seq, and it counted once. "
        "If they were two moves, the stock is off. Give its messages a seq."
    )
