"""What the broker keeps on disk, in SQLite. Changes wait in memory until a transaction gets through."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from racktwin.errors import InputError

BROKER_FORMAT = 1

_MESSAGE = "payload BLOB, qos INTEGER, retain INTEGER, properties BLOB, expires REAL"
# With the file locked for good, SQLite maps no shared index, a write to which would crash on a full disk.
_OPTIONS = """
PRAGMA locking_mode = EXCLUSIVE; PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 8000000; PRAGMA temp_store = MEMORY;
"""
_TABLES = f"""
BEGIN;
CREATE TABLE sessions (client TEXT PRIMARY KEY, sent_to INTEGER, state TEXT);
CREATE TABLE queued (client TEXT, number INTEGER, topic TEXT, {_MESSAGE}, PRIMARY KEY (client, number));
CREATE TABLE retained (topic TEXT PRIMARY KEY, {_MESSAGE});
CREATE TABLE receipts (number INTEGER PRIMARY KEY, entries BLOB);
PRAGMA user_version = {BROKER_FORMAT};
COMMIT;
"""
_SPARE_PAGES = 1000


class Archive:
    def __init__(self, path: Path) -> None:
        self._changes: list[tuple[str, tuple[object, ...]]] = []
        self._database = sqlite3.connect(path, isolation_level=None)
        (found,) = self._database.executescript(_OPTIONS).execute("PRAGMA user_version").fetchone()
        if found > BROKER_FORMAT:
            raise InputError(f"{path} is of format {found}; this Racktwin reads {BROKER_FORMAT}. Upgrade it.")
        if not found:
            self._database.executescript(_TABLES)

    def change(self, statement: str, *values: object) -> None:
        self._changes.append((statement, values))

    def run(self, statement: str, *values: object) -> "closing[sqlite3.Cursor]":
        """At once, and forgotten if the transaction fails."""
        return closing(self._database.execute(statement, values))

    def rows(self, query: str) -> list[Any]:
        return self._database.execute(query).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """On disk when it returns. After `sqlite3.OperationalError` the changes wait for the next one."""
        with self._database as database:
            database.execute("BEGIN")
            for statement, values in self._changes:
                database.execute(statement, values)
            yield
        self._changes.clear()

    def give_back_room(self) -> None:
        """A little at a time: the room that a backlog took may be what Valkey needs to take it over."""
        if self.rows("PRAGMA freelist_count")[0][0] > _SPARE_PAGES:
            self._database.executescript(f"PRAGMA incremental_vacuum({_SPARE_PAGES}); PRAGMA wal_checkpoint;")

    def close(self) -> None:
        self._database.close()
