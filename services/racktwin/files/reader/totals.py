"""Rows that sum others up. One without a label counts as that only where its place or its figure says so."""

import re
from collections.abc import Sequence
from itertools import groupby
from math import isclose

from racktwin.errors import counted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import text_of
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.numbers import number_of
from racktwin.warehouse.table import Column

_MARKED = re.compile(r"\*+(\s.*)?|.*\S \(\d+\)")
_EMPTY_BIN = re.compile(r"<<.*>>")
_TOTALS, _FOOTERS, _EMPTY_BINS = "totals", "footers", "empty bins"


def leave_out_totals(draft: Draft, columns: Sequence[Column]) -> None:
    if not len(draft):
        return
    keys = [draft.places[name][0] for name in ("sku", "date", "time") if name in draft.places]
    amounts = [
        draft.places[one.name][0]
        for one in columns
        if one.name in draft.places and (one.name == "count" or {"quantity", "stock"} & {*one.words})
    ]
    reasons: list[str | None] = [None] * len(draft)
    suspects = _suspects(draft, keys) if "sku" in draft.places else []
    sums, start = _Sums(draft, amounts), 0
    for _, run in groupby(enumerate(suspects), key=lambda one: one[1] - one[0]):
        block = [index for _, index in run]
        above = range(start, block[0])
        for index in block:
            row = [text_of(cells[index]) for cells in draft.cells]
            is_keyless, is_at_the_end = not any(row[key] for key in keys), block[-1] == len(draft) - 1
            if _is_labelled(row):
                reasons[index] = _TOTALS
            elif len(keys) == 1 and _is_an_empty_bin(draft, row, keys[0], amounts):
                reasons[index] = _EMPTY_BINS
            elif is_at_the_end and _is_a_footer(row):
                reasons[index] = _FOOTERS
            elif (is_keyless and is_at_the_end and _has_only_figures(draft, row)) or sums.are_in(
                index, block, above, reasons, is_keyless
            ):
                reasons[index] = _TOTALS
        start = block[-1] + 1
    last = next(filter(None, (text_of(cells[-1]) for cells in draft.cells)), "")
    if _is_a_label(last) and last.replace(" ", "").rstrip(":").isalpha() and len(last.split()) <= 2:
        words = vocabulary.words_in(last)
        reasons[-1] = _TOTALS if vocabulary.hint_words("total").issuperset(words) else reasons[-1]
    if totals := [index for index, reason in enumerate(reasons) if reason == _TOTALS]:
        rows = f"row {draft.row_numbers[totals[0]]}" + (
            f" and {counted(len(totals) - 1, 'other')}" * (len(totals) > 1)
        )
        draft.notes.append(
            f"{draft.source}, {rows}, {'were' if len(totals) > 1 else 'was'} taken for totals and left out."
        )
    draft.leave_out(reasons)


def _suspects(draft: Draft, keys: list[int]) -> list[int]:
    """Rows without a SKU or without a time."""
    found: set[int] = set()
    for key in keys:
        cells, is_sku = draft.cells[key], key == keys[0]
        texts = {
            cell: text_of(cell) for cell in set(cells) if isinstance(cell, str) and not cell[:1].isdigit()
        }
        odd = {
            cell
            for cell, text in texts.items()
            if not text or _EMPTY_BIN.fullmatch(text) or text[0] == "*" or (not is_sku and _is_a_label(text))
        }
        if odd and len(odd) < len(set(cells)):
            found.update(index for index, cell in enumerate(cells) if cell in odd)
    return sorted(found)


def _is_a_label(text: str) -> bool:
    words = vocabulary.words_in(text)
    return bool(words) and not vocabulary.hint_words("total").isdisjoint((words[0], words[-1]))


def _is_labelled(row: list[str]) -> bool:
    """By a word, by SAP's stars, or as one of Odoo's groups, such as "Desk (12)"."""
    first, *rest = [text for text in row if text] or [""]
    return bool(_MARKED.fullmatch(first)) or any(map(_is_a_label, [first, *rest[:1]]))


def _is_a_footer(row: list[str]) -> bool:
    filled = [text for text in row if text]
    return len(filled) == 1 and len(vocabulary.words_in(filled[0])) > 1 and " " in filled[0]


def _is_an_empty_bin(draft: Draft, row: list[str], sku: int, amounts: list[int]) -> bool:
    has_nothing = bool(amounts) and not any(
        number_of(row[place], ".") or number_of(row[place], ",") for place in amounts
    )
    return bool(_EMPTY_BIN.fullmatch(row[sku])) or (not row[sku] and has_nothing and len(draft.headings) > 2)


def _has_only_figures(draft: Draft, row: list[str]) -> bool:
    """A row that still has its order or its operation has lost its SKU, and is no total."""
    names = ("order", "position", "bin", "unit_load", "tray", "aisle", "tier")
    places = [place for name in names for place in draft.places.get(name, ())] + draft.candidates("operation")
    return not any(row[place] for place in places)


class _Sums:
    def __init__(self, draft: Draft, amounts: list[int]) -> None:
        self._columns = [(draft.cells[place], mark) for place in amounts[:1] for mark in ".,"]

    def are_in(
        self, index: int, block: list[int], above: range, reasons: list[str | None], is_keyless: bool
    ) -> bool:
        """Whether the row, or its block of such rows, holds the sum of those above it."""
        if len(above) < (1 if is_keyless or any(reasons[: above.start][-1:]) else 2):
            return False
        for cells, mark in self._columns:
            total = sum(number_of(text_of(cells[row]), mark) or 0 for row in above)
            own = [number_of(text_of(cells[row]), mark) or 0 for row in block[:20]]
            if total and any(isclose(total, figure) for figure in (own[0], sum(own))):
                return index == block[0] or is_keyless
        return False
