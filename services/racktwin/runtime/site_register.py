"""The site files in force, kept in Redis, where every service finds the same."""

import json
from pathlib import Path
from typing import Any, cast
from urllib.parse import unquote

from redis import Redis

from racktwin.errors import refuse_newer_format
from racktwin.following.site_entry import content_of, text_of, version_of
from racktwin.runtime import concerns
from racktwin.runtime.store import key

REGISTER_FORMAT = 1
_NAMES = "racktwin:site-files"


class SiteRegister:
    """Any call may raise one of `STORE_ERRORS`."""

    def __init__(self, redis: Redis, service: str) -> None:
        self.redis = redis
        self.service = service
        self.takes_edits = service == "ingestion"
        """It alone does: a site has one, and it can put the edit among the events in the right place."""

    def name_at(self, path: Path) -> str | None:
        """Of the site that was last started from this file."""
        name = cast(bytes | None, self.redis.hget(_NAMES, _path_key(path)))
        return None if name is None else json.loads(name)

    def note_name(self, path: Path, name: str) -> None:
        self.redis.hset(_NAMES, _path_key(path), json.dumps(name))

    def is_served(self, name: str) -> bool:
        return concerns.is_served(self.redis, name)

    def version(self, name: str) -> str | None:
        version = cast(bytes | None, self.redis.hget(key(name, "site"), "version"))
        return None if version is None else version.decode()

    def content(self, name: str) -> dict[str, Any] | None:
        stored = cast(dict[bytes, bytes], self.redis.hgetall(key(name, "site")))
        if not stored:
            return None
        refuse_newer_format("The site in Redis", int(stored[b"format"]), REGISTER_FORMAT)
        return content_of(stored[b"content"].decode())

    def put(self, name: str, content: dict[str, Any]) -> None:
        fields: Any = {"format": REGISTER_FORMAT, "version": version_of(content), "content": text_of(content)}
        self.redis.hset(key(name, "site"), mapping=fields)

    def names_with_state(self) -> set[str]:
        found = self.redis.scan_iter("racktwin:{*}:state", count=10_000)
        return {unquote(one.decode().partition("{")[2].rpartition("}")[0]) for one in found}


def _path_key(path: Path) -> str:
    """Links stay unresolved: a mounted file is often a link whose target changes with each edit."""
    return json.dumps(str(path.absolute()))
