"""The watched folder. Its files are the user's: none is moved, changed or deleted."""

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from racktwin.errors import InputError
from racktwin.files.reader.grids import MAX_BYTES
from racktwin.files.reader.stock_lists import is_stock
from racktwin.files.tables import is_a_table
from racktwin.files.text import read_bytes
from racktwin.ingestion.cut_rows import lacks_its_last_line_break
from racktwin.warehouse.vocabulary.site import Site

# Assumed: how long a file must stand still if its last row may be cut, and if a program still has it open too.
OPEN_ENDED_S, STILL_OPEN_S = 10, 600


class Folder:
    def __init__(self) -> None:
        self._last_look: dict[Path, str] = {}
        self._still_since: dict[tuple[Path, str], float] = {}

    def settled(self, folder: Path, site: Site, known: Mapping[str, str]) -> Iterator[tuple[Path, str]]:
        """The files that seem whole, oldest first, each with a stamp of its version. `known` has those read."""
        found = {}
        for path in folder.iterdir():
            if is_a_table(path):
                try:
                    status = path.stat()
                except FileNotFoundError:
                    continue
                if path.is_file():
                    found[path] = (status.st_mtime_ns, status.st_size)
        before, self._last_look = self._last_look, {path: str(version) for path, version in found.items()}
        now = time.monotonic()
        self._still_since = {one: self._still_since.get(one, now) for one in self._last_look.items()}
        being_written = None
        for path in sorted(found, key=found.__getitem__):
            stamp = self._last_look[path]
            if before.get(path) == stamp != known.get(path.name.encode(errors="replace").decode()):
                being_written = _open_for_writing(folder) if being_written is None else being_written
                if now - self._still_since[path, stamp] >= _wait_s(
                    path, site, is_open=path.name in being_written
                ):
                    yield path, stamp


def _wait_s(path: Path, site: Site, *, is_open: bool) -> float:
    """Whole rows of orders can be read at any time, but half a stock list would empty the rest of the rack."""
    with suppress(OSError, InputError), path.open("rb") as file:
        head = file.read(4)
        file.seek(max(0, path.stat().st_size - 8))
        if lacks_its_last_line_break(head, file.read(8)):
            return STILL_OPEN_S if is_open else OPEN_ENDED_S
        if is_open and is_stock(path.name, read_bytes(path, MAX_BYTES), site):
            return STILL_OPEN_S
    return 0


def _open_for_writing(folder: Path) -> set[str]:
    """As far as Linux shows: not for another user's programs, nor another machine's."""
    names, folder = set(), folder.resolve()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for link in (process / "fd").iterdir():
                with suppress(OSError):
                    if (target := link.readlink()).parent == folder and link.lstat().st_mode & 0o200:
                        names.add(target.name)
    return names
