"""The watched folder. Its files are the user's: none is moved, changed or deleted."""

from collections.abc import Iterator
from pathlib import Path

from racktwin.files.tables import is_a_table


class Folder:
    def __init__(self) -> None:
        self._last_look: dict[Path, str] = {}

    def settled(self, folder: Path) -> Iterator[tuple[Path, str]]:
        """The files that have not changed since the last look, oldest first, each with a stamp of its version."""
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
        for path in sorted(found, key=found.__getitem__):
            if before.get(path) == self._last_look[path]:
                yield path, self._last_look[path]
