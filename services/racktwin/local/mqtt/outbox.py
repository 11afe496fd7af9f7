"""One subscriber's queue on disk, and the part of it that is on its way."""

from typing import NamedTuple

from racktwin.local.mqtt import packets
from racktwin.local.mqtt.archive import Archive
from racktwin.local.mqtt.packets import Connect, Message

_IN_FLIGHT = 1000
_PACKET_IDS = 65_535
# Ingestion's receipts need the ids in flight to lie within a quarter of their range.
_WIDEST_SPAN = 8192
_BATCH_BYTES = 1_000_000
_FORGET = "DELETE FROM queued WHERE client = ? AND number = ?"


class Batch(NamedTuple):
    data: bytes
    up_to: int
    awaited: dict[int, int]
    finished: int


class Outbox:
    """A message's packet id follows from its number, so it is the same after a restart, and marked as a repeat."""

    def __init__(self, archive: Archive, client_id: str, sent_to: int = 0) -> None:
        self._archive = archive
        self._client_id = client_id
        self.sent_to = self.queued_to = sent_to
        self.length = 0
        self._cursor = 0
        self._awaited: dict[int, int] = {}

    @property
    def has_more(self) -> bool:
        return self._cursor < self.queued_to

    def put(self, message: Message) -> None:
        self.queued_to += 1
        self.length += 1
        self._archive.change(
            "INSERT INTO queued VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._client_id, self.queued_to, *message
        )

    def acknowledge(self, packet_id: int) -> None:
        if (number := self._awaited.pop(packet_id, None)) is not None:
            self.length -= 1
            self._archive.change(_FORGET, self._client_id, number)

    def rewind(self) -> None:
        self._cursor = 0
        self._awaited.clear()

    def next_batch(self, version: int, client: Connect) -> Batch:
        """Within a transaction, and without effect on us until `note_sent`."""
        room = min(_IN_FLIGHT, client.receive_maximum) - len(self._awaited)
        oldest = next(iter(self._awaited.values()), None)
        data, up_to, awaited, finished = bytearray(), self._cursor, dict[int, int](), list[int]()
        query = "SELECT * FROM queued WHERE client = ? AND number > ? ORDER BY number"
        with self._archive.run(query, self._client_id, self._cursor) as rows:
            for _, number, *fields in rows:
                oldest = oldest or number
                if len(awaited) >= room or number - oldest >= _WIDEST_SPAN or len(data) > _BATCH_BYTES:
                    break
                message, packet_id, up_to = Message(*fields), number % _PACKET_IDS + 1, number
                packet = packets.publish(version, message, packet_id, is_repeat=number <= self.sent_to)
                is_sent = not message.has_expired and len(packet) <= client.max_packet_bytes
                if is_sent:
                    data += packet
                if is_sent and message.qos:
                    awaited[packet_id] = number
                else:
                    finished.append(number)
            else:
                up_to = self.queued_to
        for number in finished:
            self._archive.run(_FORGET, self._client_id, number)
        if up_to > self.sent_to:
            self._archive.run("UPDATE sessions SET sent_to = ? WHERE client = ?", up_to, self._client_id)
        return Batch(bytes(data), up_to, awaited, len(finished))

    def note_sent(self, batch: Batch) -> bool:
        """Says whether the batch got us any further."""
        before, self._cursor, self.sent_to = self._cursor, batch.up_to, max(self.sent_to, batch.up_to)
        self._awaited |= batch.awaited
        self.length -= batch.finished
        return self._cursor > before
