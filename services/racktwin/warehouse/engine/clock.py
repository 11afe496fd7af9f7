"""Model time: whole milliseconds from the first midnight.

Integers make simultaneous events exactly simultaneous, and survive a trip through a device's timestamp.
"""

import re

DAY_S = 86_400
LATEST_S = 3660 * DAY_S
NEVER = 2**62

_CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)


def ms(seconds: float) -> int:
    return round(seconds * 1000)


def parse_clock(text: str) -> float | None:
    """Seconds from midnight for `7:00`, `31:15:20.5` or `7:00 PM`; None for anything else."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        return None
    hours, half = int(match[1]), match[4]
    if half:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    return hours * 3600 + int(match[2]) * 60 + float((match[3] or "0").replace(",", "."))
