"""A site file as an entry of the event stream, so that each event meets the site that it was checked against."""

import json
from datetime import date, datetime, time
from hashlib import blake2b
from typing import Any, cast

from racktwin.following.wall import now_ms
from racktwin.v1.events_pb2 import Event, Lull
from racktwin.v1.state_pb2 import SiteEntry
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.site import Site


def text_of(content: dict[str, Any]) -> str:
    """JSON, with a tag on TOML's dates and times."""
    return json.dumps(content, default=lambda moment: {"$": [type(moment).__name__, moment.isoformat()]})


def version_of(content: dict[str, Any]) -> str:
    return blake2b(text_of(content).encode(), digest_size=12).hexdigest()


def content_of(text: str) -> dict[str, Any]:
    kinds: dict[str, Any] = {kind.__name__: kind for kind in (date, datetime, time)}

    def untagged(table: dict[str, Any]) -> object:
        tag = table.get("$")
        is_tagged = len(table) == 1 and isinstance(tag, list) and len(tag) == 2 and tag[0] in list(kinds)
        return kinds[table["$"][0]].fromisoformat(table["$"][1]) if is_tagged else table

    return cast(dict[str, Any], json.loads(text, object_hook=untagged))


def site_entry(content: dict[str, Any]) -> Event:
    entry = SiteEntry(received_ms=now_ms(), lull=Lull(), content=text_of(content))
    return Event.FromString(entry.SerializeToString())


def is_lull(event: Event) -> bool:
    """And not a site, which travels as one."""
    return event.HasField("lull") and not SiteEntry.FromString(event.SerializeToString()).content


def site_from(text: str, otherwise: Site) -> Site:
    """Without the files that it names: the reducer needs none. One of another kind, or invalid, is passed over."""
    try:
        content = content_of(text)
        if content.get("kind") != otherwise.kind:
            return otherwise
        return cast(Site, system_for(otherwise.kind).site_type.model_validate(content))
    except ValueError:
        return otherwise
