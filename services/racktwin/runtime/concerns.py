"""The reasons to doubt a twin, and how a service tells the others that it runs and what worries it."""

import json
from enum import StrEnum
from typing import cast

from redis import Redis

from racktwin.runtime.settings import SERVICES
from racktwin.runtime.store import key

DOUBTED_FOR_MS = 900_000
"""Assumed: how long a passing fault stays a reason."""
PRESENT_FOR_S = 15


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


def _key(site: str, service: str) -> str:
    return key(site, f"running:{service}")


def announce(redis: Redis, site: str, service: str, concerns: dict[str, str]) -> None:
    redis.set(_key(site, service), json.dumps(concerns), ex=PRESENT_FOR_S)


def take_leave(redis: Redis, site: str, service: str) -> None:
    redis.delete(_key(site, service))


def is_served(redis: Redis, site: str) -> bool:
    return bool(redis.exists(*(_key(site, service) for service in SERVICES)))


def concerns_about(redis: Redis, site: str) -> dict[str, str]:
    said = cast(list[bytes | None], redis.mget([_key(site, service) for service in SERVICES]))
    return {reason: detail for one in said if one for reason, detail in json.loads(one).items()}
