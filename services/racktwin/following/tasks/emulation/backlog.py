"""The emulated WMS of a site that reports its tasks: which lines it has announced, and how far they are."""

from collections import deque
from collections.abc import Iterable

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.vocabulary.run import Record


class Backlog:
    """A line is known by the index of its row."""

    def __init__(self, rows: list[Record], midnight_ms: int) -> None:
        self.rows = rows
        self.open: dict[int, bool] = {}
        """The announced lines that are not done, and whether each has been begun."""
        self._midnight_ms = midnight_ms
        self._to_announce = deque(sorted(range(len(rows)), key=lambda number: rows[number]["time"]))

    def id_of(self, number: int) -> str:
        return f"line-{number + 1}"

    @property
    def waiting(self) -> list[int]:
        return [number for number, is_begun in self.open.items() if not is_begun]

    @property
    def next_to_announce_ms(self) -> int | None:
        return ms(self.rows[self._to_announce[0]]["time"]) if self._to_announce else None

    def announce(self, released_by_ms: int) -> list[Record]:
        """As lines of a native message."""
        lines = []
        while (release_ms := self.next_to_announce_ms) is not None and release_ms <= released_by_ms:
            row = self.rows[number := self._to_announce.popleft()]
            if row.get("quantity", 1) > 0:
                self.open[number] = False
            cells = {name: cell for name, cell in row.items() if name != "time"}
            lines.append({"id": self.id_of(number), "release": self._midnight_ms + release_ms} | cells)
        return lines

    def begin(self, numbers: Iterable[int]) -> None:
        self.open |= {number: True for number in numbers if number in self.open}

    def close(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self.open.pop(number, None)
