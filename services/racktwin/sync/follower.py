"""Following one site's stream: read a batch, reduce it, commit it."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Lock

from grpc import StatusCode
from redis import WatchError

from racktwin.following.state.entities import Memory
from racktwin.following.state.outbox import ENTRIES_KEPT
from racktwin.following.state.tallies import give_notice
from racktwin.following.state.twin import Twin
from racktwin.following.wall import iso
from racktwin.following.way import twin_of
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.rpc import Refused
from racktwin.runtime.streams.port import EVENTS, START, Entry, Streams, Subscription, order_of
from racktwin.sync.checkpoints import latest_checkpoint, save_checkpoint
from racktwin.sync.rejoining import end_of_the_known, is_same_stream, mark_of
from racktwin.sync.repository import CHECKPOINTS_KEPT, MARK, REJOINED, Repository
from racktwin.v1.history_pb2 import Checkpoint
from racktwin.warehouse.vocabulary.site import Site

_BATCH = 1000
_WAIT_S = 0.5
_CHECK_EVERY_S = 1

log = logging.getLogger(__name__)


class Follower:
    """The worker that owns a site reduces its events. Any other answers for it from what that one has stored."""

    def __init__(self, site: Site, streams: Streams, repository: Repository, retention_events: int) -> None:
        self.site = site
        self.is_ready = False
        self.is_owner = False
        self._streams = streams
        self._repository = repository
        self._checkpoint_every = retention_events // CHECKPOINTS_KEPT
        self._lock = Lock()
        self._twin: Twin | None = None
        self._position = START
        self._mark: bytes | None = None
        self._loaded_at = self._check_at = 0.0
        self._appended = 0

    @contextmanager
    def reading(self, stale_s: float = 0) -> Iterator[Twin]:
        """The twin as last committed, held still. A worker that stands by may be `stale_s` behind."""
        with self._lock:
            may_be_old = not self.is_owner and time.monotonic() - self._loaded_at >= stale_s
            if self._twin is None or (may_be_old and self._repository.position() != self._position):
                self._twin = self._load()
            yield self._twin

    def lag(self, twin: Twin) -> int:
        return max(0, self._appended - twin.memory.ledger.entries)

    def run(self, subscription: Subscription, stop: Event) -> None:
        counted_at = 0.0
        while not stop.is_set():
            try:
                if self.is_owner != subscription.owns(self.site.name):
                    with self._lock:
                        self._twin, self.is_owner = None, not self.is_owner
                    log.info("took over" if self.is_owner else "standing by", extra={"site": self.site.name})
                if self.is_owner:
                    self._step(subscription)
                else:
                    self._repository.position()
                    stop.wait(_WAIT_S)
                # Counted here and not for each caller, who would otherwise wait whenever the stream is away.
                if time.monotonic() - counted_at >= _WAIT_S:
                    self._appended, counted_at = (
                        self._streams.appended(EVENTS, self.site.name),
                        time.monotonic(),
                    )
                self.is_ready = True
            except STORE_ERRORS as error:
                if self.is_ready:
                    log.warning(
                        "reloading the state", extra={"site": self.site.name, "reason": str(error)[:300]}
                    )
                with self._lock:
                    self._twin, self.is_ready = None, False
                stop.wait(0.2)

    def _load(self) -> Twin:
        fields, self._position = self._repository.load()
        if not fields and self.is_owner and (checkpoint := latest_checkpoint(self._streams, self.site.name)):
            log.warning("Redis has no state: rebuilding it from the stream", extra={"site": self.site.name})
            fields, self._position = dict(checkpoint.fields), checkpoint.position
            self._repository.commit({**fields}, START, self._position, Memory(fields).ledger.time_ms)
        self._mark, self._check_at = fields.get(MARK), 0.0
        self._twin, self._loaded_at = twin_of(self.site, fields), time.monotonic()
        return self._twin

    def _step(self, subscription: Subscription) -> None:
        with self._lock:
            twin, name = self._twin or self._load(), self.site.name
        entries = subscription.next(name, self._position, min(_BATCH, self._checkpoint_every), _WAIT_S)
        if self._has_lost_its_stream(entries):
            subscription.start_over(name)
            self._rejoin(twin)
            return
        if entries and self._apply(twin, entries):
            self._save_checkpoint()
            if needed_from := self._repository.drop_old_checkpoints():
                self._streams.trim(EVENTS, name, needed_from)
        if not entries and self._repository.position() != self._position:
            raise WatchError("the stored state has moved on, or is lost")
        subscription.acknowledge(name, self._position)

    def _has_lost_its_stream(self, entries: list[Entry]) -> bool:
        goes_back = entries and order_of(entries[0].position) <= order_of(self._position)
        if not goes_back and time.monotonic() < self._check_at:
            return False
        self._check_at = time.monotonic() + _CHECK_EVERY_S
        return bool(goes_back) or not is_same_stream(
            self._streams, self.site.name, self._position, self._mark
        )

    def _rejoin(self, twin: Twin) -> None:
        """Keep the state, and go on from the first event in the stream that it does not hold."""
        name, ledger = self.site.name, twin.memory.ledger
        position, entries = end_of_the_known(self._streams, name, twin.memory)
        last = None if position == START else self._streams.at(EVENTS, name, position)
        with self._lock:
            self._twin = None
            give_notice(
                ledger, ledger.time_ms, "stream_lost", "stream", "events", max(0, ledger.entries - entries)
            )
            ledger.entries = entries
            changes = twin.memory.changes() | {MARK: mark_of(last or b""), REJOINED: b"1"}
            self._repository.commit(changes, self._position, position, ledger.time_ms)
        log.error(
            "the stream has lost events: any that were unread are gone, so send an inventory and the open orders",
            extra={"site": name, "was_at": self._position, "goes_on_from": position},
        )
        self._save_checkpoint()

    def _save_checkpoint(self) -> None:
        fields, position = self._repository.load()
        if fields:
            save_checkpoint(self._streams, self.site.name, Checkpoint(position=position, fields=fields))

    def _apply(self, twin: Twin, entries: list[Entry]) -> bool:
        """Says whether a checkpoint was due."""
        with self._lock:
            # Until the commit is known to have got through, only what Redis holds can be trusted.
            self._twin = None
            ledger, position = twin.memory.ledger, entries[-1].position
            period = ledger.entries // self._checkpoint_every
            for entry in entries:
                twin.offer(entry.value)
            is_due = ledger.entries // self._checkpoint_every > period
            # Before the commit: after a crash between the two they are written again, and not lost.
            for stream, values in twin.outbox.drain().items():
                self._streams.append(stream, self.site.name, values, keep=ENTRIES_KEPT)
            self._mark = mark_of(entries[-1].value)
            self._repository.commit(
                twin.memory.changes() | {MARK: self._mark},
                self._position,
                position,
                ledger.time_ms if is_due else None,
            )
            self._twin, self._position = twin, position
        return is_due

    def at(self, moment_ms: int) -> Twin:
        """The twin as it stood at a past moment: the checkpoint before it, and the events since."""
        checkpoints = self._repository.checkpoints()
        earlier = [position for taken_ms, position in checkpoints if taken_ms <= moment_ms]
        fields = self._repository.load_checkpoint(earlier[-1]) if earlier else {}
        name = self.site.name
        if (
            not fields
            and checkpoints
            and (
                self._repository.has_rejoined()
                or self._streams.appended(EVENTS, name) > self._streams.length(EVENTS, name)
            )
        ):
            raise Refused(
                StatusCode.OUT_OF_RANGE, f"Retention reaches back to {iso(checkpoints[0][0])} only."
            )
        twin, position = twin_of(self.site, fields), earlier[-1] if fields else START
        twin.until_ms = moment_ms
        while entries := self._streams.read(EVENTS, self.site.name, position, _BATCH):
            for position, value in entries:  # noqa: B007 - the last position is where the next read starts
                twin.offer(value)
                if twin.is_past_its_end:
                    return twin
        return twin
