"""What the reader made of a table, as every answer shows it."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass
class Reading:
    files: list[str]
    rows_read: int
    """Without empty rows, rules, titles and repeated headings."""
    left_out: dict[str, int] = field(default_factory=dict)
    """Rows, by reason."""
    first: str | None = None
    last: str | None = None
    days: int | None = None
    """Those with any row."""
    has_clock_times: bool = True
    pieces: int | None = None
    skus: int | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The headings that served as each column."""
    unused: list[str] = field(default_factory=list)
    direction: str | None = None
    """What told a storage from a retrieval, in words."""
    settings: dict[str, Any] = field(default_factory=dict)
    """What was worked out, as the site keys that would say the same."""
    mixed: dict[str, dict[str, int]] = field(default_factory=dict)
    """Rows by value, for each site key that could narrow them to one warehouse or status and does not."""

    @property
    def rows_used(self) -> int:
        return self.rows_read - sum(self.left_out.values())

    def leave_out(self, reason: str, rows: int) -> None:
        if rows:
            self.left_out[reason] = self.left_out.get(reason, 0) + rows

    def add(self, other: "Reading") -> None:
        """Takes in that of further files, whose headings may differ."""
        self.rows_read += other.rows_read
        for reason, rows in other.left_out.items():
            self.leave_out(reason, rows)
        for name, headings in other.columns.items():
            self.columns[name] = list(dict.fromkeys([*self.columns.get(name, ()), *headings]))
        self.unused = list(dict.fromkeys([*self.unused, *other.unused]))
        self.has_clock_times = other.has_clock_times or (
            self.has_clock_times and self.rows_read > other.rows_read
        )
        self.direction = self.direction or other.direction
        self.mixed |= other.mixed
        # Where the files differ, no one setting would be right for all.
        if self.rows_read > other.rows_read:
            self.settings = {
                key: value for key, value in self.settings.items() if other.settings.get(key) == value
            }
        else:
            self.settings = dict(other.settings)

    def as_json(self) -> dict[str, Any]:
        counts = {"rows_used": self.rows_used, "rows_left_out": self.rows_read - self.rows_used}
        return {"files": self.files, "rows_read": self.rows_read} | counts | asdict(self)
