"""When the data folder's disk counts as full."""

import shutil
from pathlib import Path

_RESERVE_BYTES, _RESERVE_SHARE = 64_000_000, 0.05


def lack_of_room(folder: Path) -> str | None:
    """The reserve lets what has been acknowledged still move from the broker into the state."""
    try:
        total, _, free = shutil.disk_usage(folder)
    except OSError as error:
        return f"{folder} cannot be reached: {error.strerror}"
    reserve = min(_RESERVE_BYTES, total * _RESERVE_SHARE)
    return f"the disk of {folder} is full (under {reserve / 1e6:.0f} MB free)" if free < reserve else None
