"""Messages into queues, queues onto the disk, and only then acknowledgements and deliveries."""

import asyncio
import logging
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from racktwin.local.disk import lack_of_room
from racktwin.local.mqtt.archive import Archive
from racktwin.local.mqtt.complaints import complain
from racktwin.local.mqtt.link import Link
from racktwin.local.mqtt.packets import (
    FOR_EVER_S,
    NO_LOCAL,
    QOS_BITS,
    RETAIN_AS_PUBLISHED,
    Connect,
    Message,
)
from racktwin.local.mqtt.repeats import Repeats
from racktwin.local.mqtt.rules import INGESTION, INGESTION_SESSION, Rules
from racktwin.local.mqtt.sessions import Session, Sessions
from racktwin.local.mqtt.wire import Reason, Violation
from racktwin.runtime.topics import covers

MAX_QUEUED = 1_000_000

log = logging.getLogger("racktwin.broker")


class _Presence(NamedTuple):
    link: Link
    version: int
    client: Connect


class Exchange:
    """All that arrives during one write to disk shares the next, which is where the speed comes from."""

    def __init__(self, folder: Path, rules: Rules) -> None:
        self.rules = rules
        self._folder = folder
        self._archive = archive = Archive(folder / "messages.db")
        self.sessions, self.repeats = Sessions(archive), Repeats(archive)
        self._retained = {row[0]: Message(*row) for row in archive.rows("SELECT * FROM retained")}
        self._present: dict[Session, _Presence] = {}
        self._to_serve: set[Session] = set()
        self._owed: set[Link] = set()
        self._is_due = False
        self._write_error: str | None = None
        self._lack_of_room = lack_of_room(folder)
        self._logged: str | None = None
        # There from the first moment, and given every message, so nothing depends on when ingestion subscribes.
        self._ingestion = self.sessions.get(INGESTION_SESSION) or self.sessions.create(
            INGESTION_SESSION, INGESTION
        )
        self.keep(self._ingestion, FOR_EVER_S)

    @property
    def problem(self) -> str | None:
        """Why no new message can be taken."""
        return self._lack_of_room or self._write_error

    def join(self, link: Link, version: int, client: Connect, user: str | None) -> tuple[Session, bool]:
        """The client's session, and whether it had one."""
        session = self.sessions.get(client.client_id)
        if session and session.user != user and (session in self._present or session is self._ingestion):
            raise Violation(Reason.NOT_AUTHORISED, "its client id belongs to another login")
        if session in self._present:
            self._present[session].link.refuse(
                Violation(Reason.TAKEN_OVER, "another connection has its client id")
            )
            session = self.sessions.get(client.client_id)
        if session and session is not self._ingestion and (client.is_clean or session.user != user):
            self._end(session)
            session = None
        is_known = session is not None and (session is not self._ingestion or bool(session.filters))
        session = session or self.sessions.create(client.client_id, user)
        session.joined_at, session.left_at, session.will = time.time(), None, client.will
        self.keep(session, client.session_expiry_s)
        session.outbox.rewind()
        self._present[session] = _Presence(link, version, client)
        self.serve(session)
        return session, is_known

    def keep(self, session: Session, expiry_s: int) -> None:
        """For this long after it has left."""
        # Touched before too, so that one which is no longer to last is saved as such.
        self.sessions.touch(session)
        session.expiry_s = FOR_EVER_S if session is self._ingestion else expiry_s
        self.sessions.touch(session)

    def leave(self, session: Session) -> None:
        del self._present[session]
        session.left_at = time.time()
        self.sessions.touch(session)
        self._follow_up(session)

    def route(self, message: Message, sender: Session) -> None:
        """A subscriber gets one copy, however many of its filters match."""
        if message.retain:
            self._retain(message)
        granted = {self._ingestion: (1, False)}
        for session, options in self.sessions.subscribers(message.topic):
            if not (options & NO_LOCAL and session is sender):
                qos, keeps_flag = granted.get(session, (0, False))
                granted[session] = (
                    max(qos, options & QOS_BITS),
                    keeps_flag or bool(options & RETAIN_AS_PUBLISHED),
                )
        for session, (qos, keeps_flag) in granted.items():
            self._queue(
                session, message._replace(qos=min(qos, message.qos), retain=message.retain and keeps_flag)
            )

    def send_retained(self, session: Session, topic_filter: str, qos: int) -> None:
        has_wildcard = "+" in topic_filter or "#" in topic_filter
        for topic in self._retained if has_wildcard else self._retained.keys() & {topic_filter}:
            if covers(topic_filter, topic) and not (message := self._retained[topic]).has_expired:
                self._queue(session, message._replace(qos=min(qos, message.qos)))

    def answer(self, link: Link, packet: bytes) -> None:
        """Once all that has happened so far is on disk."""
        link.owe(packet)
        self._owed.add(link)
        self._flush_soon()

    def serve(self, session: Session) -> None:
        if session in self._present and session.outbox.has_more:
            self._to_serve.add(session)
            self._flush_soon()

    def tend(self) -> None:
        for session in self.sessions:
            self.sessions.forget_old_releases(session)
            if session.left_at is not None:
                self._follow_up(session)
        self._lack_of_room = lack_of_room(self._folder)
        self._flush()
        with suppress(sqlite3.OperationalError):
            self._archive.give_back_room()
        if self.problem != self._logged:
            self._logged = self.problem
            if self.problem:
                log.error("acknowledging nothing", extra={"reason": self.problem})
            else:
                log.info("acknowledging again")

    def close(self) -> None:
        """No will is published: the devices are well, and it is we who go."""
        self._to_serve.clear()
        self._flush()
        self._archive.close()

    def _follow_up(self, absent: Session) -> None:
        if absent.has_been_away(absent.expiry_s):
            self._end(absent)
        elif absent.will and absent.has_been_away(absent.will.delay_s):
            self._publish_will(absent)

    def _end(self, session: Session) -> None:
        self._publish_will(session)
        self.sessions.discard(session)

    def _publish_will(self, session: Session) -> None:
        will, session.will = session.will, None
        if will and not self.rules.bar_to_publishing(session.user, will.message.topic):
            self.route(will.now(), session)

    def _retain(self, message: Message) -> None:
        if message.payload:
            self._retained[message.topic] = message
            self._archive.change("REPLACE INTO retained VALUES (?, ?, ?, ?, ?, ?)", *message)
        elif self._retained.pop(message.topic, None):
            self._archive.change("DELETE FROM retained WHERE topic = ?", message.topic)

    def _queue(self, session: Session, message: Message) -> None:
        if session is not self._ingestion:
            if not (message.qos or session in self._present) or not self.rules.may_read(
                session.user, message.topic
            ):
                return
            if session.outbox.length >= MAX_QUEUED:
                complain("a subscriber's queue is full: dropping its new messages", client=session.client_id)
                return
        session.outbox.put(message)
        self.serve(session)

    def _flush_soon(self) -> None:
        if not self._is_due and not self._write_error:
            self._is_due = True
            asyncio.get_running_loop().call_soon(self._flush)

    def _flush(self) -> None:
        self._is_due = False
        self.sessions.save()
        self.repeats.save()
        served = [
            (one, its) for one in self._to_serve if (its := self._present.get(one)) and its.link.is_writable
        ]
        try:
            with self._archive.transaction():
                batches = [one.outbox.next_batch(its.version, its.client) for one, its in served]
        except sqlite3.OperationalError as error:
            self._write_error = f"cannot write in {self._folder}: {error}"
            return
        self._write_error, owed, self._owed, self._to_serve = None, self._owed, set(), set()
        for link in owed:
            link.pay()
        for (session, presence), batch in zip(served, batches, strict=True):
            presence.link.write(batch.data)
            if session.outbox.note_sent(batch):
                self.serve(session)
