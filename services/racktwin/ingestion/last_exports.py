"""What was made of the watched folder's latest files, kept so that people can check it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import cast

from google.protobuf.json_format import MessageToJson, Parse
from redis import Redis

from racktwin.files.report.reading import reading_lines
from racktwin.following.wall import now_ms
from racktwin.runtime.store import key
from racktwin.v1.ingestion_pb2 import ExportReading
from racktwin.warehouse.vocabulary.table import Tables

# They are saved with the stamps of the folder's files, and no file's name has a slash.
_REFUSED, _ORDERS, _STOCK = _FIELDS = ("/last-refused", "/last-orders", "/last-stock")
_MOST_NOTES, _MOST_CHARACTERS = 20, 2000

Witness = Callable[[Tables], None]


@contextmanager
def noting_the_reading(name: str, saved: dict[str, str], unsaved: dict[str, str]) -> Iterator[Witness]:
    """Around all that may refuse the file, since a reading counts only if the twin gets its rows."""
    reading, seen = ExportReading(file=_fit(name), read_ms=now_ms()), list[Tables]()

    def remember(field: str, text: str) -> None:
        saved[field] = unsaved[field] = text

    try:
        yield seen.append
    except Exception as error:
        reading.refusal = _fit(str(error))
        remember(_REFUSED, MessageToJson(reading, indent=None))
        raise
    (tables,) = seen
    notes = [note for table in tables if table is not None for note in table.notes]
    reading.is_stock = tables.orders is None
    reading.lines.extend(map(_fit, reading_lines(tables.reading())))
    reading.notes.extend(map(_fit, notes[:_MOST_NOTES]))
    remember(_STOCK if reading.is_stock else _ORDERS, MessageToJson(reading, indent=None))
    if saved.get(_REFUSED) and _parsed(saved[_REFUSED]).file == reading.file:
        remember(_REFUSED, "")


def last_exports(redis: Redis, site: str) -> list[ExportReading]:
    """Newest first."""
    stored = cast(list[bytes | None], redis.hmget(key(site, "files"), list(_FIELDS)))
    return sorted((_parsed(text.decode()) for text in stored if text), key=lambda one: -one.read_ms)


def _parsed(text: str) -> ExportReading:
    return Parse(text, ExportReading(), ignore_unknown_fields=True)


def _fit(text: str) -> str:
    return text.encode(errors="replace").decode()[:_MOST_CHARACTERS]
