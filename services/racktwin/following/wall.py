"""Wall-clock time, in the milliseconds since 1970 that messages carry."""

import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# The years 2000 and 2100. A time outside them is a clock that was never set, or a mistake of unit.
EARLIEST_MS, LATEST_MS = 946_684_800_000, 4_102_444_800_000


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def epoch_ms(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def iso(moment_ms: int) -> str:
    moment = _EPOCH + timedelta(milliseconds=moment_ms)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def midnight_ms(moment_ms: int, zone: ZoneInfo) -> int:
    local = (_EPOCH + timedelta(milliseconds=moment_ms)).astimezone(zone)
    return epoch_ms(local.replace(hour=0, minute=0, second=0, microsecond=0))
