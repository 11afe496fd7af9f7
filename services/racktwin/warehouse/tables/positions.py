"""A rack position in one cell, in the form that needs no pattern: its numbers in order, then the side."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from racktwin.errors import Unsettled
from racktwin.warehouse.tables.columns import SIDES
from racktwin.warehouse.vocabulary.table import Table

_SIDE_OF = {word: side for side, words in SIDES.items() for word in (side, *words)}
_LONE_LETTERS = re.compile(r"(?<![^\W_])[^\W\d_]{1,2}(?![^\W_])")


def positions_in(table: Table, parts: Sequence[str], example: str) -> list[tuple[Any, ...]]:
    """Each row's `parts`, of which the last is the side: from their own columns, or else from `position`."""
    positions = list(zip(*map(table.__getitem__, parts), strict=True))
    form = re.compile(r"(\D*)(\d{1,6})" + r"(\D+)(\d{1,6})" * (len(parts) - 2) + r"[\W_]*([^\W_]+)\W*")
    read: dict[str, tuple[Any, ...]] = {}
    usual_labels = None
    for index, text in enumerate(table.columns.get("position", ())):
        if text is None or any(part is not None for part in positions[index]):
            continue
        if text not in read:
            match = form.fullmatch(text)
            if not match or (side := match.groups()[-1].lower()) not in _SIDE_OF:
                raise unknown_form(table, index, parts, example)
            # Letters that label a number, as in T2, are the same in every row. Others are a part of the place.
            labels = _letters(match.groups()[:-1:2])
            usual_labels = usual_labels or labels
            if (labels and labels != usual_labels) or (side.isdigit() and _LONE_LETTERS.search(text)):
                raise unknown_form(table, index, parts, example)
            read[text] = (*map(int, match.groups()[1:-1:2]), _SIDE_OF[side])
        positions[index] = read[text]
    return positions


def _letters(gaps: Iterable[str]) -> tuple[str, ...] | None:
    labels = tuple("".join(filter(str.isalpha, gap)).casefold() for gap in gaps)
    return labels if any(labels) else None


def unknown_form(table: Table, index: int, parts: Sequence[str], example: str) -> Unsettled:
    pattern = "-".join(f"{{{part}}}" for part in parts)
    expected = (
        f"{', '.join(parts[:-1])} and {parts[-1]}, as in {example}. Give another form as a pattern, such as "
        f'data.position = "{pattern}", or set workload.ignore_positions = true'
    )
    message = str(table.error(index, "position", table["position"][index], expected))
    return Unsettled(message, "workload.ignore_positions", (True,), usual=True)
