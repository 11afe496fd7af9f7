"""What the broker knows of each client between its connections, and who gets a topic."""

import json
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from paho.mqtt.matcher import MQTTMatcher

from racktwin.local.mqtt.archive import Archive
from racktwin.local.mqtt.outbox import Outbox
from racktwin.local.mqtt.packets import FOR_EVER_S, Will

_IN_DOUBT_S, _RESENT_WITHIN_S = 1, 10


@dataclass(eq=False)
class Session:
    client_id: str
    outbox: Outbox
    user: str | None = None
    expiry_s: int = 0
    joined_at: float = 0
    left_at: float | None = None
    filters: dict[str, int] = field(default_factory=dict)
    """With the options of each."""
    unreleased: set[int] = field(default_factory=set)
    """The packet ids of its QoS 2 messages that we have, and that it may still repeat."""
    released: dict[int, float] = field(default_factory=dict)
    """Those that it has just released, and when."""
    in_doubt: set[int] = field(default_factory=set)
    """Those released as we last stopped. paho starts such a message over, unmarked, if it cannot reconnect at once."""
    will: Will | None = None

    def has_been_away(self, seconds: int) -> bool:
        return self.left_at is not None and seconds != FOR_EVER_S and time.time() - self.left_at >= seconds


class Sessions:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._by_id: dict[str, Session] = {}
        self._by_filter: Any = MQTTMatcher()  # type: ignore[no-untyped-call]
        self._unsaved: set[Session] = set()
        self._load()

    def __iter__(self) -> Iterator[Session]:
        return iter(list(self._by_id.values()))

    def get(self, client_id: str) -> Session | None:
        return self._by_id.get(client_id)

    def create(self, client_id: str, user: str | None, sent_to: int = 0) -> Session:
        session = self._by_id[client_id] = Session(client_id, Outbox(self._archive, client_id, sent_to), user)
        return session

    def discard(self, session: Session) -> None:
        for topic_filter in list(session.filters):
            self.unsubscribe(session, topic_filter)
        del self._by_id[session.client_id]
        self._unsaved.discard(session)
        if session.outbox.length:
            self._archive.change("DELETE FROM queued WHERE client = ?", session.client_id)
        self._archive.change("DELETE FROM sessions WHERE client = ?", session.client_id)

    def subscribe(self, session: Session, topic_filter: str, options: int) -> None:
        session.filters[topic_filter] = options
        try:
            self._by_filter[topic_filter][session] = options
        except KeyError:
            self._by_filter[topic_filter] = {session: options}
        self.touch(session)

    def unsubscribe(self, session: Session, topic_filter: str) -> bool:
        if session.filters.pop(topic_filter, None) is None:
            return False
        del self._by_filter[topic_filter][session]
        if not self._by_filter[topic_filter]:
            del self._by_filter[topic_filter]
        self.touch(session)
        return True

    def subscribers(self, topic: str) -> Iterator[tuple[Session, int]]:
        """With the options of each filter that matches."""
        for its_subscribers in self._by_filter.iter_match(topic):
            yield from its_subscribers.items()

    def release(self, session: Session, packet_id: int) -> None:
        session.unreleased.discard(packet_id)
        session.released[packet_id] = time.monotonic()
        self.touch(session)

    def forget_old_releases(self, session: Session) -> None:
        if (
            session.in_doubt
            and session.left_at is None
            and time.time() - session.joined_at > _RESENT_WITHIN_S
        ):
            session.in_doubt.clear()
            self.touch(session)
        if session.released:
            since = time.monotonic() - _IN_DOUBT_S
            session.released = {one: at for one, at in session.released.items() if at > since}
            self.touch(session)

    def touch(self, session: Session) -> None:
        if session.expiry_s:
            self._unsaved.add(session)

    def save(self) -> None:
        for one in self._unsaved:
            state = [
                one.user,
                one.expiry_s,
                one.left_at,
                one.filters,
                [*one.unreleased],
                [*one.released, *one.in_doubt],
            ]
            self._archive.change(
                "REPLACE INTO sessions VALUES (?, ?, ?)", one.client_id, one.outbox.sent_to, json.dumps(state)
            )
        self._unsaved.clear()

    def _load(self) -> None:
        for client_id, sent_to, state in self._archive.rows("SELECT * FROM sessions"):
            user, expiry_s, left_at, filters, unreleased, released = json.loads(state)
            session = self.create(client_id, user, sent_to)
            for topic_filter, options in filters.items():
                self.subscribe(session, topic_filter, options)
            session.expiry_s, session.left_at = expiry_s, left_at or time.time()
            session.unreleased, session.in_doubt = set(unreleased), set(released)
        queues = self._archive.rows("SELECT client, count(*), max(number) FROM queued GROUP BY client")
        for client_id, length, last in queues:
            if owner := self.get(client_id):
                owner.outbox.length, owner.outbox.queued_to = length, max(last, owner.outbox.sent_to)
            else:
                self._archive.change("DELETE FROM queued WHERE client = ?", client_id)
