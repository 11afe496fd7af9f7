"""A table part of the way through the reader. Each step narrows it, and records here what it did."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import compress
from typing import Any, Literal, TypeVar

from racktwin.errors import InputError, Unsettled, counted, quoted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import BadCell, cleaned, text_of
from racktwin.files.reader.headings import Headings
from racktwin.files.reader.numbers import Habits, is_number, shown_mark
from racktwin.files.reader.sheet import Sheet
from racktwin.files.reader.times import Shape, is_dotted_date, shape_of
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import cell_message, simplified

T = TypeVar("T")
Origin = Literal["file", "live file", "records"]
"""A live table can cancel the lines of an earlier one. Records have no totals, and only the keys they need."""

_SAMPLE = 200
_MOST_CODES = 200
_VALUES_SHOWN = 40


class Draft:
    """Columns are known by their place among the sheet's headings."""

    def __init__(self, sheet: Sheet, site: Site, headings: Headings, reading: Reading) -> None:
        self.source, self.headings, self.site, self.reading = sheet.source, sheet.headings, site, reading
        self.all_cells = sheet.columns
        """With the rows that are left out: they are evidence of how the file is written."""
        self.cells = list(sheet.columns)
        self.row_numbers = sheet.row_numbers
        self.file_ends = sheet.file_ends or [len(sheet.row_numbers)]
        self.notes = list(sheet.notes)
        self.matches = headings.find(sheet.headings)
        self.absent = headings.absent
        self.system = vocabulary.system_of({simplified(heading) for heading in sheet.headings})
        self.places: dict[str, tuple[int, ...]] = {}
        """Where each column was found."""
        self.values: dict[str, list[Any]] = {}
        """The columns that are typed so far."""
        self._matched = {(one.place, name) for name, matches in self.matches.items() for one in matches}
        self._delimiter = sheet.delimiter
        self._shapes: dict[int, Shape | None] = {}
        self._samples: dict[int, list[object]] = {}
        self._distinct: dict[int, list[object]] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def is_unused(self, place: int) -> bool:
        return not any(place in places for places in self.places.values())

    def unused(self) -> list[int]:
        return [place for place, heading in enumerate(self.headings) if heading and self.is_unused(place)]

    def candidates(self, name: str) -> list[int]:
        """The unused columns whose headings could mean `name`, the likeliest first."""
        return [match.place for match in self.matches.get(name, ()) if self.is_unused(match.place)]

    def could_be(self, place: int, name: str) -> bool:
        """Whether it is one of the `candidates`."""
        return (place, name) in self._matched and self.is_unused(place)

    def add(self, heading: str, cells: Sequence[object]) -> int:
        """A column of raw cells that is made from others. Returns its place."""
        self.headings = [*self.headings, heading]
        self.cells, self.all_cells = [*self.cells, cells], [*self.all_cells, cells]
        return len(self.cells) - 1

    def replace(self, place: int, cells: Sequence[object]) -> None:
        self.cells[place] = cells
        self._distinct.pop(place, None)

    def hints(self, place: int, *hints: str) -> bool:
        return any(vocabulary.hints(self.headings[place], hint) for hint in hints)

    def use(self, name: str, *places: int, is_a_guess: bool = False) -> None:
        self.places[name] = places
        if is_a_guess:
            self.notes.append(
                f"{self.source}: column {self.named(*places)} was taken for the {name}. "
                f'If it is not, set columns.{name} to the right heading, or to "" for none.'
            )

    def named(self, *places: int) -> str:
        return " and ".join(quoted(self.headings[place]) for place in places)

    def sample(self, place: int) -> list[object]:
        """Some of its filled cells, from all over the column."""
        if place not in self._samples:
            cells = self.all_cells[place]
            found = _filled(cells[:: 1 + len(cells) // _SAMPLE])
            self._samples[place] = found or _filled(list(dict.fromkeys(cells))[:_SAMPLE])
        return self._samples[place]

    def distinct(self, place: int) -> list[object]:
        """Its raw cells, each once, in the order of their first rows."""
        if place not in self._distinct:
            self._distinct[place] = list(dict.fromkeys(self.cells[place]))
        return self._distinct[place]

    def codes(self, place: int) -> set[str]:
        """All its texts, as a rare code matters as much as a common one. None if they are too many to be codes."""
        if 2 * len(set(self.sample(place))) > _MOST_CODES or len(self.distinct(place)) > _MOST_CODES:
            return set()
        return set(map(text_of, self.distinct(place))) - {""}

    def holds_numbers(self, place: int) -> bool:
        sample = self.sample(place)
        return 2 * sum(map(is_number, sample)) > len(sample)

    def shape(self, place: int) -> Shape | None:
        """What most of its cells are, as times. Dates are moments if any of them has a clock time."""
        if place not in self._shapes:
            shape = {cell: shape_of(cell) for cell in set(self.sample(place))}
            shapes = Counter(map(shape.get, self.sample(place)))
            if shapes["moment"] and shapes["moment"] + shapes["date"] > shapes["number"]:
                shapes["moment"] += shapes.pop("date", 0)
            self._shapes[place] = max(shapes, key=lambda shape: (shapes[shape], bool(shape)), default=None)
        return self._shapes[place]

    @cached_property
    def _habits(self) -> Habits:
        codes = {*self.places.get("sku", ()), *self.places.get("order", ())}
        samples = [self.sample(place) for place in range(len(self.headings)) if place not in codes]
        texts = [[cell for cell in sample if isinstance(cell, str)] for sample in samples]
        marks = {shown_mark(column) for column in texts if all(map(is_number, column))} - {None}
        has_dotted_dates = any(is_dotted_date(text) for column in texts for text in column[:5])
        return Habits(self._delimiter, marks.pop() if len(marks) == 1 else None, has_dotted_dates)

    def habits(self) -> Habits:
        return self._habits

    def texts(self, place: int) -> list[str]:
        text = {cell: text_of(cell) for cell in self.distinct(place)}
        return list(map(text.__getitem__, self.cells[place]))

    def typed(
        self,
        place: int,
        read: Callable[[list[object]], dict[object, T]],
        *,
        required: bool = False,
        clean: Callable[[object], object] = cleaned,
    ) -> list[T | None]:
        """A column's values. `read` gets each distinct cell once, however often it repeats."""
        raw, distinct = self.cells[place], self.distinct(place)
        cleans = list(map(clean, distinct))
        is_clean = cleans == distinct
        try:
            if required and None in cleans:
                raise BadCell(None, "a value")
            values = read(cleans if is_clean else [one for one in dict.fromkeys(cleans) if one is not None])
        except BadCell as bad:
            index = raw.index(distinct[cleans.index(bad.cell)]) if bad.cell in cleans else 0
            raise self.error(index, place, bad.expected, bad.key, bad.choices) from None
        value_of = values if is_clean else dict(zip(distinct, map(values.get, cleans), strict=True))
        return list(map(value_of.__getitem__, raw))

    def error(
        self, index: int, place: int, expected: str, key: str = "", choices: Sequence[object] = ()
    ) -> InputError:
        message = self.message(index, place, expected)
        return Unsettled(message, key, choices) if key else InputError(message)

    def message(self, index: int, place: int, expected: str) -> str:
        found = text_of(self.cells[place][index])
        return cell_message(self.source, self.row_numbers[index], self.headings[place], found, expected)

    def leave_out(self, reasons: Sequence[str | None]) -> None:
        """`reasons` has an entry a row, and None for one that stays."""
        if not any(reasons):
            return
        for reason, rows in Counter(filter(None, reasons)).items():
            self.reading.leave_out(reason, rows)
        stays = [reason is None for reason in reasons]
        self.row_numbers = list(compress(self.row_numbers, stays))
        self.cells = [list(compress(cells, stays)) for cells in self.cells]
        self.values = {name: list(compress(values, stays)) for name, values in self.values.items()}
        self._distinct.clear()


def _filled(cells: Iterable[object]) -> list[object]:
    return [cell for cell in map(cleaned, cells) if cell is not None]


def tally(values: Iterable[str], only: Collection[str] | None = None, most: int = _VALUES_SHOWN) -> str:
    """As in `'count' (2 rows), 'move' (1 row)`, the commonest first."""
    counts = Counter(value for value in values if only is None or value in only)
    shown = [f"{quoted(value)} ({counted(rows, 'row')})" for value, rows in counts.most_common(most)]
    more = len(counts) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
