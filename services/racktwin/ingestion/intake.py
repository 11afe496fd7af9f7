"""All that enters one site: what is read becomes events or a dead letter, and is stored in that order."""

import json
import logging
import os
from collections.abc import Collection, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

from redis import Redis
from redis.client import Pipeline

from racktwin.errors import InputError, quoted
from racktwin.following.site_entry import is_lull, site_entry
from racktwin.following.wall import now_ms
from racktwin.ingestion.cut_rows import read_export
from racktwin.ingestion.folder import Folder
from racktwin.ingestion.last_exports import noting_the_reading
from racktwin.ingestion.signals import DeviceMemory
from racktwin.ingestion.translator import Translator, identify
from racktwin.runtime.plc import plc_topic
from racktwin.runtime.sites import LiveSite, native_topic
from racktwin.runtime.store import key
from racktwin.runtime.streams.port import DEAD_LETTERS, EVENTS, Entry, Streams
from racktwin.v1.events_pb2 import Event, Lull
from racktwin.v1.ingestion_pb2 import DeadLetter
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.vocabulary.live import DeviceMapping

DEAD_LETTERS_KEPT = 5000
_KEPT_PAYLOAD_BYTES = 100_000

log = logging.getLogger(__name__)


class Intake:
    """Not thread-safe: the pump's lock guards it."""

    def __init__(
        self, live: LiveSite, redis: Redis, streams: Streams, *, only_plc_confirms: bool = False
    ) -> None:
        self.live = live
        self._plc = f"{plc_topic(live.name)}/" if only_plc_confirms else None
        self.translator = Translator(live.site, {})
        self.events: list[Event] = []
        self.letters: list[DeadLetter] = []
        self.folder_problem: str | None = None
        self._redis = redis
        self._streams = streams
        self._devices_key, self._files_key = key(live.name, "devices"), key(live.name, "files")
        self._revived_key = key(live.name, "revived")
        self._folder = Folder()
        self._files: dict[str, str] = {}
        self._new_files: dict[str, str] = {}
        # A restart may have come between the last event and its lull.
        self._last_event_ms: int | None = now_ms()

    def load(self) -> None:
        # If Redis has lost the devices' counters, they must not make the same ids over again.
        self._redis.set(epoch_key := key(self.live.name, "epoch"), os.urandom(8), nx=True)
        self.translator.epoch = cast(bytes, self._redis.get(epoch_key))
        devices, files = (
            cast(dict[bytes, bytes], self._redis.hgetall(one)) for one in (self._devices_key, self._files_key)
        )
        self.translator.memories.update(
            {name.decode(): DeviceMemory.from_json(json.loads(text)) for name, text in devices.items()}
        )
        self._files = {name.decode(): stamp.decode() for name, stamp in files.items()}
        self.refresh()
        self.store_now([site_entry(self.live.file.content)])

    def refresh(self) -> bool:
        """Take up an edit of the site file, and say whether there was one."""
        old = self.translator
        if self.live.refresh() is old.site:
            return False
        self.translator = Translator(self.live.site, old.memories)
        self.translator.touched, self.translator.epoch = old.touched, old.epoch
        self.events.append(site_entry(self.live.file.content))
        return True

    @property
    def filters(self) -> list[str]:
        return [one.topic for one in self.translator.mappings] + ([f"{self._plc}#"] if self._plc else [])

    def mapping_for(self, topic: str) -> DeviceMapping | None:
        return self.translator.mapping_for(self._as_native(topic))

    def translate(
        self,
        mapping: DeviceMapping,
        topic: str,
        payload: bytes,
        retained: bool,
        received_ms: int,
        used_parts: Collection[int] = (),
    ) -> list[Event]:
        """MQTT does not say who sent a message, so the PLC is known by topics that the broker keeps for it."""
        events = self.translator.translate(
            mapping, self._as_native(topic), payload, retained, received_ms, used_parts
        )
        if mapping.format != "native":
            self._bury_the_refused()
        if self._plc and not topic.startswith(self._plc) and any(event.rule.command_id for event in events):
            raise InputError(
                f"Only the PLC's login can answer a command, on {self._plc}DEVICE. Have the PLC publish there. "
                "Until it can, in the cluster, RACKTWIN_ONLY_PLC_CONFIRMS=false lets any device answer."
            )
        return events

    def tend_edge_nodes(self, now_ms: int) -> list[Event]:
        events = self.translator.edge_nodes.tend(now_ms)
        self._bury_the_refused()
        return events

    def _bury_the_refused(self) -> None:
        for refused in (self.translator.refused, self.translator.edge_nodes.refused):
            while refused:
                self.bury(*refused.pop(0))

    def _as_native(self, topic: str) -> str:
        if self._plc and topic.startswith(self._plc):
            return f"{native_topic(self.live.name)}/{topic.removeprefix(self._plc)}"
        return topic

    def read(self, letter: DeadLetter) -> list[Event]:
        """A message or a file, as a dead letter describes it. Raises InputError if no more of it can be read.

        If more can, and still not all, a new letter stands for the rest.
        """
        if letter.file:
            return self._read_file(self._watched() / letter.file)
        mapping = self.mapping_for(letter.topic)
        if mapping is None or letter.truncated:
            raise InputError("The payload was not kept whole." if mapping else "No device has this topic.")
        if mapping.format == "sparkplug":
            events = self.translator.edge_nodes.replay(letter)
            self._bury_the_refused()
            return events
        return self.translate(
            mapping, letter.topic, letter.payload, letter.retained, letter.received_ms, letter.used_parts
        )

    def checked(self, events: list[Event]) -> list[Event]:
        """Events from a call or a file. Orders and inventories are harmless twice, so their ids are random."""
        for event in events:
            self.translator.checks.check(event)
            identify(event, now_ms(), os.urandom(8))
        return events

    def bury(self, letter: DeadLetter, error: Exception) -> None:
        if not isinstance(error, InputError):
            log.error("a message met a bug", exc_info=error, extra={"topic": letter.topic})
        letter.reason = str(error).encode(errors="replace").decode()[:1000]
        if len(letter.payload) > _KEPT_PAYLOAD_BYTES:
            letter.payload, letter.truncated = letter.payload[:1000], True
        self.letters.append(letter)

    def still_dead(self, letters: list[Entry]) -> list[Entry]:
        """A stream cannot lose an entry from its middle, so the replayed ones are listed beside it."""
        revived = cast(set[bytes], self._redis.smembers(self._revived_key))
        return [letter for letter in letters if letter.position.encode() not in revived]

    def note_revived(self, positions: set[str]) -> None:
        """All that are still in the stream; the rest need no remembering."""
        with self._redis.pipeline() as pipeline:
            pipeline.delete(self._revived_key)
            if positions:
                pipeline.sadd(self._revived_key, *positions)
            pipeline.execute()

    def look_in_the_folder(self) -> None:
        self.folder_problem = None
        if self.live.site.live.watch is None:
            return
        try:
            self._watched().mkdir(exist_ok=True)
            settled = list(self._folder.settled(self._watched(), self.live.site, self._files))
        except OSError as error:
            self.folder_problem = f"cannot watch {self._watched()}: {error.strerror}"
            return
        for path, stamp in settled:
            name = path.name.encode(errors="replace").decode()
            if self._files.get(name) != stamp:
                self._files[name] = self._new_files[name] = stamp
                try:
                    self.events += self._read_file(path)
                except Exception as error:
                    self.bury(DeadLetter(file=name, received_ms=now_ms()), error)

    def note_a_lull(self) -> None:
        window_ms = ms(self.live.site.live.reorder_s)
        if self._last_event_ms is not None and now_ms() - self._last_event_ms >= max(window_ms, 250):
            # With its time, no two are alike, and sync can tell this stream from another by its last entry.
            self.events.append(Event(lull=Lull(), received_ms=now_ms()))

    def put_off_the_lull(self) -> None:
        """While the broker or Redis is away, quiet proves nothing."""
        self._last_event_ms = self._last_event_ms and now_ms()

    def store(self) -> None:
        """Safe to call again after a failure: at worst an event is stored twice, and counts once."""
        if self.events:
            self.store_now(self.events)
            self.events = []
        if self.letters:
            letters = [letter.SerializeToString() for letter in self.letters]
            self._streams.append(DEAD_LETTERS, self.live.name, letters, keep=DEAD_LETTERS_KEPT)
            self.letters = []

    def store_now(self, events: Iterable[Event]) -> None:
        events = list(events)
        if events:
            self._streams.append(EVENTS, self.live.name, [event.SerializeToString() for event in events])
            self._last_event_ms = None if is_lull(events[-1]) else now_ms()

    def save_memory(self, pipeline: Pipeline) -> None:
        memories = self.translator.memories
        changed: Any = {name: json.dumps(asdict(memories[name])) for name in self.translator.touched}
        for name, fields in ((self._devices_key, changed), (self._files_key, self._new_files)):
            if fields:
                pipeline.hset(name, mapping=cast(Any, fields))

    def memory_is_saved(self) -> None:
        self.translator.touched.clear()
        self._new_files.clear()

    def _watched(self) -> Path:
        folder = self.live.file.data_path(self.live.site.live.watch)
        if folder is None:
            raise InputError(f"Site {quoted(self.live.name)} watches no folder.")
        return folder

    def _read_file(self, path: Path) -> list[Event]:
        with noting_the_reading(path.name, self._files, self._new_files) as witness:
            return self.checked(read_export(self.live.site, path, self._files, self._new_files, witness))
