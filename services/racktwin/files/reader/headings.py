"""Which heading could serve as which column: the site file's names, then ours, then the vocabulary's."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.reader import vocabulary
from racktwin.warehouse.vocabulary.table import Column, simplified

Renames = Mapping[str, tuple[str, ...] | Mapping[str, tuple[str, ...]]]

INVENTORY = "inventory"
"""The table under `[columns]` whose names hold for the inventory alone."""
IGNORE = "ignore"

_UNIT = re.compile(r"\s*[(\[](s|sec|seconds|mm|pcs)[)\]]$", re.IGNORECASE)


def _context(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, "text", words=(name,)) for name in names)


# Columns that the reader's own steps use. None is passed on to a system.
_OF_STOCK = _context("warehouse", "area")
_OF_A_MOMENT = _context("date", "month", "year")
_OF_A_MOVE = _context("status", "unit", "from", "to", "quantity_in", "quantity_out")


class Sure(IntEnum):
    """Why a heading matches, the surest first."""

    SITE = 0
    NAME = 1
    ALIAS = 2
    LISTED = 3
    REWORDED = 4
    MAYBE = 5


class Match(NamedTuple):
    sure: Sure
    rank: tuple[int, int]
    place: int


_Meaning = tuple[Column, Sure, tuple[int, int]]


def with_context(columns: Sequence[Column]) -> list[Column]:
    types, names = {column.type for column in columns}, {column.name for column in columns}
    context = [
        *(_OF_A_MOMENT if "time" in types else ()),
        *(_OF_A_MOVE if "direction" in types else ()),
        *(_OF_STOCK if "sku" in names else ()),
    ]
    return [*(column for column in columns if column.has_heading), *context]


def codes_key(column: Column) -> str:
    """The table of a column's codes: `[columns.operations]`, `[columns.sides]`."""
    return f"{column.name}s"


def own_codes(renames: Renames, key: str) -> Mapping[str, tuple[str, ...]]:
    return own if isinstance(own := renames.get(key), Mapping) else {}


def for_inventory(renames: Renames) -> Renames:
    return {**renames, **own_codes(renames, INVENTORY)}


def check_renames(renames: Renames, columns: Sequence[Column], source: str) -> None:
    names = [*dict.fromkeys(column.name for column in with_context(columns))]
    tables = {codes_key(column): [*column.codes] for column in columns if column.codes}
    tables |= {
        "operations": ["store", "retrieve", IGNORE],
        "places": ["inside", "outside", IGNORE],
        INVENTORY: names,
    }
    known = [*names, *tables]
    for key, value in renames.items():
        if key not in known:
            raise InputError(f"{source}: unknown key {quoted(f'columns.{key}')}.{did_you_mean(key, known)}")
        if isinstance(value, Mapping) != (key in tables):
            expected = "a table of codes" if key in tables else "the name of a column in your file"
            raise InputError(f"{source}: columns.{key} should be {expected}.")
        for meaning in value if isinstance(value, Mapping) else ():
            if meaning not in tables[key]:
                raise InputError(
                    f"{source}: unknown key {quoted(f'columns.{key}.{meaning}')}, "
                    f"expected {' or '.join(tables[key])}.{did_you_mean(meaning, tables[key])}"
                )


class Headings:
    def __init__(self, columns: Sequence[Column], renames: Renames) -> None:
        # An empty name says that the file has no such column, whatever its headings suggest.
        self.absent = {name for name, headings in renames.items() if headings == ("",)}
        self.columns = [column for column in with_context(columns) if column.name not in self.absent]
        self._renames = renames
        self._indices: dict[str | None, dict[str, list[_Meaning]]] = {}

    def find(self, row: Sequence[str]) -> dict[str, list[Match]]:
        """For each column that the row may name, its matches, the best first."""
        spellings = {place: _spellings(text) for place, text in enumerate(row) if text}
        index = self._index(vocabulary.system_of({keys[0] for keys in spellings.values()}))
        found: dict[str, list[Match]] = {}
        for place, (whole, without_unit, reworded) in spellings.items():
            matches = {
                column.name: Match(max(sure, Sure.REWORDED), rank, place)
                for column, sure, rank in index.get(reworded, ())
                if column.words and column.type in ("text", "direction", "time") and column.name != "position"
            }
            for column, sure, rank in (*index.get(without_unit, ()), *index.get(whole, ())):
                matches[column.name] = Match(sure, rank, place)
            for name, match in matches.items():
                found.setdefault(name, []).append(match)
        return {name: sorted(matches) for name, matches in found.items()}

    def _index(self, system: str | None) -> dict[str, list[_Meaning]]:
        if system not in self._indices:
            index = self._indices[system] = {}
            for column in self.columns:
                for heading, (sure, rank) in self._known(column, system).items():
                    index.setdefault(heading, []).append((column, sure, rank))
        return self._indices[system]

    def _known(self, column: Column, system: str | None) -> dict[str, tuple[Sure, tuple[int, int]]]:
        known = {
            heading: (Sure.MAYBE if source == "maybe" else Sure.LISTED, (turn, rank))
            for turn, word in reversed(list(enumerate(column.words)))
            for heading, (rank, source) in vocabulary.headings_for(word, system).items()
        }
        named = self._renames.get(column.name, ())
        known |= {simplified(alias): (Sure.ALIAS, (0, 0)) for alias in column.aliases}
        known[simplified(column.name)] = (Sure.NAME, (0, 0))
        return known | {simplified(name): (Sure.SITE, (0, turn)) for turn, name in enumerate(named)}


@lru_cache(maxsize=4096)
def _spellings(heading: str) -> tuple[str, str, str]:
    """Whole, without its unit, and without words that add nothing."""
    filler = vocabulary.hint_words("filler")
    reworded = (
        ""
        if re.search(r"\d", heading)
        else "".join(w for w in vocabulary.words_in(heading) if w not in filler)
    )
    return simplified(heading), simplified(_UNIT.sub("", heading)), reworded
