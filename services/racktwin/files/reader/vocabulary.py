"""The table of headings and codes that exports use, and how a text is looked up in it."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

from racktwin.warehouse.vocabulary.table import folded, simplified

Codes = Mapping[str, Sequence[str]]
"""Each meaning, with the codes that stand for it."""

_HEADINGS_OF_A_SYSTEM = 3
_LONG_WORD = 5


class Known(NamedTuple):
    rank: int
    """Lower for a likelier name."""
    source: str


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


@cache
def headings_for(word: str, system: str | None = None) -> dict[str, Known]:
    """The simplified headings that mean `word`, with those of `system` first."""
    sources = _table()["headings"].get(word, {})
    known = {simplified(word): Known(0, "en")}
    for source in sorted(sources, key=lambda source: source != system):
        for heading in sources[source]:
            known.setdefault(simplified(heading), Known(len(known), source))
    return known


def is_called(heading: str, word: str) -> bool:
    """Whether the heading is listed for `word`, and not just as a maybe."""
    known = headings_for(word).get(simplified(heading))
    return known is not None and known.source != "maybe"


@cache
def _headings_of(system: str) -> frozenset[str]:
    return frozenset(
        simplified(one) for sources in _table()["headings"].values() for one in sources.get(system, ())
    )


def system_of(headings: Collection[str]) -> str | None:
    """Which system wrote these simplified headings, if enough of them say so."""
    hits: dict[str, int] = {
        name: len(_headings_of(name).intersection(headings)) for name in _table()["systems"]
    }
    best = max(hits, key=hits.__getitem__)
    return best if hits[best] >= _HEADINGS_OF_A_SYSTEM else None


def words_in(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


@cache
def hint_words(hint: str) -> frozenset[str]:
    return frozenset(_table()["hints"][hint])


@lru_cache(maxsize=4096)
def hints(heading: str, hint: str) -> bool:
    """A long word also counts at the end of another, as in Liefermenge."""
    known = hint_words(hint)
    endings = tuple(word for word in known if len(word) >= _LONG_WORD)
    return any(word in known or word.endswith(endings) for word in words_in(heading))


@cache
def english_months() -> dict[str, str]:
    return {folded(name): month for month, names in _table()["months"].items() for name in names}


def code_key(code: str) -> str:
    """Unlike a heading, a code keeps its punctuation: +1 and -1 differ."""
    key = " ".join(folded(code).replace("_", " ").split())
    # A spreadsheet or a script may have made 101.0 of 0101.
    digits = key.removesuffix(".0")
    return (digits.lstrip("0") or "0") if digits.isdecimal() else key


class _Book:
    """Codes by their meaning, spelt out or as patterns with * and ?."""

    def __init__(self, book: Codes) -> None:
        self._exact = {code_key(code): meaning for meaning, spellings in book.items() for code in spellings}
        self._wild = [key for key in self._exact if "*" in key or "?" in key]
        patterns = (re.escape(key).replace(r"\*", ".*").replace(r"\?", ".") for key in self._wild)
        self._any = re.compile("|".join(f"({pattern})" for pattern in patterns))

    def meanings(self, keys: Mapping[str, str]) -> dict[str, str]:
        """`keys` has each code's `code_key`."""
        found = {code: self._exact[key] for code, key in keys.items() if key in self._exact}
        for code, key in keys.items() if self._wild else ():
            if code not in found and (match := self._any.fullmatch(key)):
                found[code] = self._exact[self._wild[(match.lastindex or 1) - 1]]
        return found


def looked_up(codes: Collection[str], book: Codes) -> dict[str, str]:
    """The meaning of each of `codes` that the book has."""
    return _Book(book).meanings({code: code_key(code) for code in codes})


@cache
def _books(word: str) -> list[tuple[_Book, set[str], float | None]]:
    """Each with the headings under which it holds, and the share of a column's codes that does instead."""
    return [
        (
            _Book({key: value for key, value in entry.items() if key not in ("under", "share")}),
            set(map(simplified, entry.get("under", ()))),
            entry.get("share"),
        )
        for entry in _table()["codes"].get(word, ())
    ]


def meanings(word: str, heading: str, codes: Collection[str]) -> dict[str, str]:
    """What each of a column's distinct codes is known to mean."""
    found: dict[str, str] = {}
    keys, name = {code: code_key(code) for code in codes}, simplified(heading)
    for book, under, share in _books(word):
        if name in under or not (under or share):
            found |= book.meanings(keys)
        elif share and len(known := book.meanings(keys)) >= max(2, share * len(keys)):
            found |= known
    return found
