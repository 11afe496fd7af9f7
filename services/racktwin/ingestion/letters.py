"""The newest dead letters of a site, kept up by reading only what has been added."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import Event, Lock

from racktwin.errors import quoted
from racktwin.following.state.trust import DOUBTED_FOR_MS, Reason
from racktwin.following.wall import now_ms
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.sites import LiveSite
from racktwin.runtime.streams.port import DEAD_LETTERS, START, Entry, Streams
from racktwin.v1.ingestion_pb2 import DeadLetter

NEWEST_AT_MOST = 25
_BATCH = 200
_LOOK_EVERY_S = 1


class NewestLetters:
    def __init__(
        self, live: LiveSite, streams: Streams, still_dead: Callable[[list[Entry]], list[Entry]]
    ) -> None:
        self._live = live
        self._streams = streams
        self._still_dead = still_dead
        self._lock = Lock()
        self._newest: list[Entry] = []
        self._position = START

    def newest(self, count: int) -> list[Entry]:
        with self._lock:
            if self._newest and self._has_lost_some():
                self._newest, self._position = [], START
            while entries := self._streams.read(DEAD_LETTERS, self._live.name, self._position, _BATCH):
                self._newest = [*self._newest, *self._still_dead(entries)][-NEWEST_AT_MOST:]
                self._position = entries[-1].position
            return self._newest[-(count or NEWEST_AT_MOST) :]

    def note_concern(self) -> None:
        self._live.set_concern(Reason.DEAD_LETTERS, "".join(map(_concern, self.newest(1))))

    def _has_lost_some(self) -> bool:
        """After a replay, older letters are the newest again."""
        kept = self._newest
        return self._still_dead(kept) != kept or not self._streams.length(DEAD_LETTERS, self._live.name)


def _concern(entry: Entry) -> str:
    letter = DeadLetter.FromString(entry.value)
    if now_ms() - letter.received_ms >= DOUBTED_FOR_MS:
        return ""
    return f"Input from {quoted(letter.topic or letter.file)} could not be read: {letter.reason[:300]}"


def watch(sites: Iterable[NewestLetters], stop: Event) -> None:
    while not stop.wait(_LOOK_EVERY_S):
        for letters in sites:
            with suppress(*STORE_ERRORS):
                letters.note_concern()
