"""Rows that sum others up. One without a label counts as that only where its place or its figure says so."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from math import isclose

from racktwin.errors import counted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import text_of
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.numbers import number_of
from racktwin.warehouse.vocabulary.table import Column

_MARKED = re.compile(r"\*+(\s.*)?|.*\S \(\d+\)")
_EMPTY_BIN = re.compile(r"<<.*>>")
_TOTALS, _FOOTERS, _EMPTY_BINS = "totals", "footers", "empty bins"
_OF_ONE_ROW = ("order", "position", "bin", "unit_load", "tray", "aisle", "tier")


def leave_out_totals(draft: Draft, columns: Sequence[Column]) -> None:
    reasons = _Search(draft, columns).reasons()
    if totals := reasons.count(_TOTALS):
        others = f" and {counted(totals - 1, 'other')}, were" if totals > 1 else ", was"
        draft.notes.append(
            f"{draft.source}, row {draft.row_numbers[reasons.index(_TOTALS)]}{others} taken for totals and left out."
        )
    draft.leave_out(reasons)


class _Search:
    def __init__(self, draft: Draft, columns: Sequence[Column]) -> None:
        self._draft = draft
        self._keys = [draft.places[name][0] for name in ("sku", "date", "time") if name in draft.places]
        self._amounts = [
            draft.places[one.name][0]
            for one in columns
            if one.name in draft.places and (one.name == "count" or {"quantity", "stock"} & {*one.words})
        ]
        self._is_stock = "sku" in draft.places and not any(one.type == "time" for one in columns)
        self._found: list[str | None] = [None] * len(draft)

    def reasons(self) -> list[str | None]:
        draft = self._draft
        lacking = self._lacking_a_key() if "sku" in draft.places else set()
        suspects = lacking | self._like_subtotals_of_stock() if self._is_stock else lacking
        for start, end in pairwise([0, *draft.file_ends]):
            for above, block in _blocks(suspects, start, end):
                for index in block:
                    plain = self._plain_reason(index, block.stop == end) if index in lacking else None
                    is_a_sum = not plain and self._holds_a_sum(index, block, above, start)
                    self._found[index] = _TOTALS if is_a_sum else plain
            if end > start and _is_only_a_label(next(filter(None, self._row(end - 1)), "")):
                self._found[end - 1] = _TOTALS
        return self._found

    def _row(self, index: int) -> list[str]:
        return [text_of(cells[index]) for cells in self._draft.cells]

    def _rows_with(self, place: int, odd: set[object]) -> set[int]:
        if not odd or len(odd) == len(self._draft.distinct(place)):
            return set()
        return {index for index, cell in enumerate(self._draft.cells[place]) if cell in odd}

    def _texts(self, place: int) -> Iterator[tuple[object, str]]:
        """Its distinct cells that start with no digit."""
        for cell in self._draft.distinct(place):
            if isinstance(cell, str) and not "0" <= cell < ":":
                yield cell, text_of(cell)

    def _lacking_a_key(self) -> set[int]:
        """Rows without a SKU or without a time."""
        found = set()
        for key in self._keys:
            odd = {
                cell
                for cell, text in self._texts(key)
                if text[:1] in "*"
                or _EMPTY_BIN.fullmatch(text)
                or (key != self._keys[0] and _is_a_label(text))
            }
            found |= self._rows_with(key, odd)
        return found

    def _like_subtotals_of_stock(self) -> set[int]:
        """Rows with a label for their SKU, or without their bin. Only their figure can make them totals."""
        draft, sku = self._draft, self._keys[0]
        found = self._rows_with(sku, {cell for cell, text in self._texts(sku) if _is_a_label(text)})
        for place in [
            *draft.places.get("bin", ()),
            *draft.places.get("position", ()),
            *draft.candidates("position"),
        ][:1]:
            blank = self._rows_with(place, {cell for cell, text in self._texts(place) if not text})
            found |= {
                index for index in blank if index and draft.cells[sku][index - 1] == draft.cells[sku][index]
            }
        return found

    def _plain_reason(self, index: int, is_at_the_end: bool) -> str | None:
        row = self._row(index)
        if _is_labelled(row):
            return _TOTALS
        if len(self._keys) == 1 and self._is_an_empty_bin(row):
            return _EMPTY_BINS
        if is_at_the_end and _is_a_footer(row):
            return _FOOTERS
        # A row that still has its order or its operation has lost its SKU, and is no total.
        own = [place for name in _OF_ONE_ROW for place in self._draft.places.get(name, ())]
        is_bare = not any(row[place] for place in (*self._keys, *own, *self._draft.candidates("operation")))
        return _TOTALS if is_at_the_end and is_bare else None

    def _is_an_empty_bin(self, row: list[str]) -> bool:
        sku = row[self._keys[0]]
        has_nothing = not any(number_of(row[place], mark) for place in self._amounts for mark in ".,")
        return bool(_EMPTY_BIN.fullmatch(sku) or (not sku and self._amounts and has_nothing and len(row) > 2))

    @cached_property
    def _running_sums(self) -> list[list[float]]:
        """Of the quantities, with either decimal mark, as that is not settled yet."""
        return [
            list(accumulate(map(numbers.__getitem__, self._draft.cells[place]), initial=0.0))
            for place in self._amounts[:1]
            for mark in ".,"
            for numbers in [
                {cell: number_of(text_of(cell), mark) or 0 for cell in self._draft.distinct(place)}
            ]
        ]

    def _holds_a_sum(self, index: int, block: range, above: range, start: int) -> bool:
        """Whether the row, or its block of such rows, holds the sum of those above it."""
        is_keyless = not any(text_of(self._draft.cells[key][index]) for key in self._keys)
        follows_a_total = above.start > start and self._found[above.start - 1]
        is_labelled = _is_a_label(text_of(self._draft.cells[self._keys[0]][index]))
        if index > block.start:
            if is_labelled and self._found[index - 1] == _TOTALS:
                return True
            if not is_keyless:
                return False
        if len(above) < (1 if is_keyless or follows_a_total or is_labelled else 2):
            return False
        return any(
            total and isclose(total, sums[end] - sums[block.start], abs_tol=1e-4)
            for sums in self._running_sums
            for total in [sums[above.stop] - sums[above.start]]
            for end in (block.start + 1, block.stop)
        )


def _blocks(suspects: set[int], start: int, end: int) -> Iterator[tuple[range, range]]:
    """Each run of suspects among these rows, after the run of other rows above it."""
    for is_suspect, run in groupby(range(start, end), suspects.__contains__) if suspects else ():
        if is_suspect:
            first, *others = run
            block = range(first, first + 1 + len(others))
            yield range(start, first), block
            start = block.stop


def _is_a_label(text: str) -> bool:
    words = vocabulary.words_in(text)
    return bool(words) and not vocabulary.hint_words("total").isdisjoint((words[0], words[-1]))


def _is_only_a_label(text: str) -> bool:
    words = vocabulary.words_in(text)
    return text.replace(" ", "").rstrip(":").isalpha() and vocabulary.hint_words("total").issuperset(words)


def _is_labelled(row: list[str]) -> bool:
    """By a word, by SAP's stars, or as one of Odoo's groups, such as "Desk (12)"."""
    first, *rest = [text for text in row if text] or [""]
    return bool(_MARKED.fullmatch(first)) or any(map(_is_a_label, [first, *rest[:1]]))


def _is_a_footer(row: list[str]) -> bool:
    filled = [text for text in row if text]
    return len(filled) == 1 and len(vocabulary.words_in(filled[0])) > 1 and " " in filled[0]
