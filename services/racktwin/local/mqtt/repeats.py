"""Recognising a message that a device sends again because our acknowledgement never reached it."""

from collections import OrderedDict
from hashlib import blake2b
from struct import Struct

from racktwin.local.mqtt.archive import Archive
from racktwin.local.mqtt.packets import Publish

# Fewer than there are packet ids, so a counter that has gone round does not meet its old self.
REMEMBERED = 50_000

_ENTRY = Struct("8s8s?")


def _digest(data: bytes) -> bytes:
    return blake2b(data, digest_size=8).digest()


class Repeats:
    """The last message under each of a client's packet ids. A repeat has the same id and content, and is marked."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._last: OrderedDict[bytes, tuple[bytes, bool]] = OrderedDict()
        self._unsaved: list[bytes] = []
        self._count = 0
        for self._count, entries in archive.rows("SELECT * FROM receipts ORDER BY number"):
            for entry in _ENTRY.iter_unpack(entries):
                self._remember(*entry)

    def is_new(self, client_id: str, publish: Publish) -> bool:
        topic = publish.message.topic
        # A client without a name is known by its topic.
        key = _digest(f"{publish.packet_id} {client_id or topic}".encode())
        content = _digest(topic.encode() + b"\0" + publish.message.payload)
        last, is_habit = self._last.get(key, (None, False))
        if publish.is_repeat and content == last and not is_habit:
            return False
        # Some devices give every pulse the same id and content. Theirs may be a new one, and must not be lost.
        self._remember(key, content, content == last)
        self._unsaved.append(_ENTRY.pack(key, content, content == last))
        return True

    def save(self) -> None:
        if self._unsaved:
            self._count += len(self._unsaved)
            self._archive.change("INSERT INTO receipts VALUES (?, ?)", self._count, b"".join(self._unsaved))
            self._archive.change("DELETE FROM receipts WHERE number < ?", self._count - REMEMBERED)
            self._unsaved.clear()

    def _remember(self, key: bytes, content: bytes, is_habit: bool) -> None:
        self._last[key] = content, is_habit
        self._last.move_to_end(key)
        if len(self._last) > REMEMBERED:
            self._last.popitem(last=False)
