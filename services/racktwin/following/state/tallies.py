"""What every kind of twin counts the same way."""

from bisect import bisect_left

from racktwin.v1.state_pb2 import Ledger, Totals

RECONCILIATION = "inventory"
DIFFERENCES_KEPT = 1000
MAX_OPEN_ORDERS = 200_000
# A WMS reuses unit load numbers: released further apart than this, it is another order and not a change.
SAME_ORDER_MS = 6 * 3_600_000
# Part of the stored format: the histogram's counts are kept in the state.
CYCLE_TIME_BUCKETS_S = (60, 120, 180, 240, 300, 360, 480, 600, 900, 1200, 1800, 3600)

_NOTICES_KEPT = 20


def count_cycle_time(totals: Totals, cycle_ms: int) -> None:
    if not totals.picking_histogram:
        totals.picking_histogram.extend([0] * (len(CYCLE_TIME_BUCKETS_S) + 1))
    totals.picking_histogram[bisect_left(CYCLE_TIME_BUCKETS_S, cycle_ms / 1000)] += 1


def count_picks_by_day(totals: Totals, midnight_ms: int, picks: int) -> None:
    """So that a plan knows what share of a working day it is about."""
    if midnight_ms > totals.day_ms:
        totals.last_day_picks, totals.day_picks = totals.day_picks, 0
    totals.day_ms = midnight_ms
    totals.day_picks += picks


def give_notice(ledger: Ledger, moment: int, kind: str, source: str, subject: str, value: float) -> None:
    ledger.notices_total += 1
    ledger.notices.add(
        number=ledger.notices_total, time_ms=moment, kind=kind, source=source, subject=subject, value=value
    )
    del ledger.notices[:-_NOTICES_KEPT]
