"""How a service tells the others that it runs and what worries it."""

import json
from typing import cast

from redis import Redis

from racktwin.runtime.settings import SERVICES
from racktwin.runtime.store import key

PRESENT_FOR_S = 15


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
