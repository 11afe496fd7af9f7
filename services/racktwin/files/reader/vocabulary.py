"""The table of headings and codes that exports use, and how a text is looked up in it."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from racktwin.warehouse.table import folded, simplified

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
    return (key.lstrip("0") or "0") if key.isdecimal() else key


def looked_up(codes: Collection[str], book: Codes) -> dict[str, str]:
    """The meaning of each of `codes` that the book has, spelt out or by a pattern with * and ?."""
    exact = {code_key(code): meaning for meaning, spellings in book.items() for code in spellings}
    patterns = [
        (re.compile(re.escape(key).replace(r"\*", ".*").replace(r"\?", ".")), meaning)
        for key, meaning in exact.items()
        if "*" in key or "?" in key
    ]
    found = {}
    for code in codes:
        key = code_key(code)
        if meaning := exact.get(key) or next(
            (one for pattern, one in patterns if pattern.fullmatch(key)), None
        ):
            found[code] = meaning
    return found


def meanings(word: str, heading: str, codes: Collection[str]) -> dict[str, str]:
    """What each of a column's distinct codes is known to mean."""
    found: dict[str, str] = {}
    for entry in _table()["codes"].get(word, ()):
        known = looked_up(
            codes, {key: value for key, value in entry.items() if key not in ("under", "share")}
        )
        if (
            simplified(heading) in map(simplified, entry.get("under", ()))
            or ("share" in entry and len(known) >= max(2, entry["share"] * len(codes)))
            or not entry.keys() & {"under", "share"}
        ):
            found |= known
    return found
