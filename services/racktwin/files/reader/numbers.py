"""Numbers with decimal commas and thousands separators."""

import re
from collections.abc import Callable, Collection, Iterable
from math import isfinite
from typing import NamedTuple

from racktwin.files.reader.cells import BadCell

_SPACES = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# As SAP and accountants write a negative number: 5- and (5).
_MINUS_ELSEWHERE = re.compile(r"([\d.,]+)-|\(([\d.,]+)\)")
_OTHER = {".": ",", ",": "."}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(\d+|\d{{1,3}}([{group}]\d{{2,3}})*[{group}]\d{{3}})?([{mark}]\d*)?([eE][+-]?\d+)?"
    )
    for mark, group in _OTHER.items()
}


def _plainly(text: str) -> str:
    text = _SPACES.sub("", text.replace("\u2212", "-"))
    return f"-{found[1] or found[2]}" if (found := _MINUS_ELSEWHERE.fullmatch(text)) else text


def shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark, if some number can be read in one way only."""
    for cell in texts:
        if not cell.isdecimal() and not _EITHER_WAY.fullmatch(text := _plainly(cell)):
            fits = [mark for mark in _OTHER if _PATTERNS[mark].fullmatch(text)]
            if len(fits) == 1:
                return fits[0]
    return None


class Habits(NamedTuple):
    """What the rest of a file says about its numbers."""

    delimiter: str | None = None
    mark: str | None = None
    """As another column shows it."""
    has_dotted_dates: bool = False


def decimal_mark(
    texts: Collection[str], habits: Callable[[], Habits], *, of_counts: bool = False
) -> str | None:
    """None where it makes no difference. Raises where 1.234 stays open."""
    plain = {cell: _plainly(cell) for cell in texts if not cell.isdecimal()}
    if shown := shown_mark(plain):
        return shown
    if not (open_cases := [cell for cell, text in plain.items() if _EITHER_WAY.fullmatch(text)]):
        return None
    mark = plain[open_cases[0]][-4]
    bare = [digits for cell in texts if (digits := plain.get(cell, cell).lstrip("+-")).isdecimal()]
    if any(len(digits) > 3 for digits in bare):
        return mark
    delimiter, elsewhere, has_dotted_dates = habits()
    by_delimiter = {",": ".", ";": ","}.get(delimiter or "")
    by_dates = "," if has_dotted_dates else None
    if elsewhere:
        return elsewhere
    if of_counts and any(map(int, bare)):
        # Whatever writes 40 for forty does not write 2.000 for two. But 2.300 beside 40 may be kilograms.
        is_round = any(plain[cell].endswith("000") for cell in open_cases)
        if _OTHER[mark] == by_delimiter or (is_round and _OTHER[mark] == by_dates):
            return _OTHER[mark]
    elif by_delimiter and mark in (by_delimiter, delimiter):
        return by_delimiter
    elif delimiter in ("\t", "|") and mark == (by_dates or "."):
        return mark
    raise BadCell(
        open_cases[0],
        'data.decimal = "." or "," in the site file: this number can be read either way',
        "data.decimal",
        (".", ","),
    )


def number_of(cell: object, mark: str) -> float | None:
    """None for a cell that is no number."""
    if isinstance(cell, str) and cell.isdecimal() and len(cell) < 100:
        return float(cell)
    if isinstance(cell, str):
        text = _plainly(cell)
        if not _PATTERNS[mark].fullmatch(text):
            return None
        try:
            cell = float(text.replace(_OTHER[mark], "").replace(mark, "."))
        except ValueError:
            return None
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not isfinite(cell):
        return None
    return float(cell)


def is_number(cell: object) -> bool:
    return any(number_of(cell, mark) is not None for mark in _OTHER)
