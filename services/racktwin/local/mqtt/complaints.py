"""Logging what is wrong with a client, which may well do it a thousand times a second."""

import logging
import time
from functools import lru_cache

_AGAIN_AFTER_S = 60

log = logging.getLogger("racktwin.broker")


def complain(message: str, **details: str) -> None:
    _log_once(message, tuple(details.items()), time.monotonic() // _AGAIN_AFTER_S)


@lru_cache(maxsize=4096)
def _log_once(message: str, details: tuple[tuple[str, str], ...], period: float) -> None:
    log.warning(message, extra={name: text[:300] for name, text in details})
