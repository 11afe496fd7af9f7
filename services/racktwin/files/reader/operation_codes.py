"""The direction of a move from a column of codes: which column that is, and what its codes mean."""

from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import NOTHING
from racktwin.files.reader.codes import NO_MOVES, meanings_of, unknown_codes
from racktwin.files.reader.draft import Draft, tally
from racktwin.files.reader.from_to import by_places
from racktwin.files.reader.headings import IGNORE, Sure
from racktwin.files.reader.roles import either, refuse_twins
from racktwin.warehouse.vocabulary.table import Column

_BOTH = {"store", "retrieve"}


def stated_operations(draft: Draft, column: Column) -> list[str | None] | None:
    """What each row's code or places mean, if the file has either."""
    place, sure = _code_column(draft, column)
    if place is None:
        return by_places(draft)
    texts = draft.texts(place)
    codes = set(texts) - {""}
    meaning = meanings_of(draft, column, place, codes)
    unknown = {code for code in codes - meaning.keys() if code.casefold() not in NOTHING}
    if unknown and sure > Sure.NAME and (by_place := by_places(draft, may_stop=False)):
        return by_place
    # One code throughout tells no row from another, and may well mean something else.
    if not meaning and len(unknown) <= 1 and "store" not in column.codes:
        return by_places(draft)
    is_listed = any(one.place == place for one in draft.matches.get("operation", ()))
    draft.use("operation", place, is_a_guess=not is_listed)
    if unknown:
        raise unknown_codes(draft, column, place, texts, unknown, ("store", "retrieve", IGNORE))
    _record(draft, place, texts, meaning)
    return list(map(meaning.get, texts))


def _record(draft: Draft, place: int, texts: list[str], meaning: dict[str, str]) -> None:
    draft.reading.direction = f"the codes in {draft.named(place)}"
    for code, found in sorted(meaning.items()):
        if found in NO_MOVES or found not in ("sign", code.casefold()):
            key = f"columns.operations.{IGNORE if found in NO_MOVES else found}"
            draft.reading.settings.setdefault(key, []).append(code)
    if left_out := {code for code, found in meaning.items() if found in NO_MOVES and found != IGNORE}:
        draft.notes.append(
            f"{draft.source}: {tally(texts, left_out)} in {draft.named(place)} are transfers, counts or reversals, "
            "and were left out. To use one, list it under [columns.operations] as store or retrieve."
        )


def _code_column(draft: Draft, column: Column) -> tuple[int | None, Sure]:
    if "operation" in draft.absent:
        return None, Sure.MAYBE
    # A column that selects rows can give their direction too.
    taken = {place for name, places in draft.places.items() if "." not in name for place in places}
    for match in draft.matches.get("operation", ()):
        if match.place not in taken and (match.sure < Sure.MAYBE or _says_a_way(draft, column, match.place)):
            refuse_twins(draft, "operation", match)
            return match.place, match.sure
    spoken_for = {
        place for name in ("from", "to", "unit", "warehouse", "area") for place in draft.candidates(name)
    }
    guesses = (
        one for one in draft.unused() if one not in spoken_for and _holds_directions(draft, column, one)
    )
    return next(guesses, None), Sure.MAYBE


def _says_a_way(draft: Draft, column: Column, place: int) -> bool:
    """For a heading such as Type, under which "stock" is more often a kind of item."""
    meaning = meanings_of(draft, column, place, draft.codes(place))
    vague = vocabulary.hint_words("vague")
    return any(found in _BOTH and code.casefold() not in vague for code, found in meaning.items())


def _holds_directions(draft: Draft, column: Column, place: int) -> bool:
    """For a heading that is not listed."""
    codes = draft.codes(place)
    meaning = meanings_of(draft, column, place, codes)
    if draft.hints(place, "operation"):
        return bool(meaning)
    if not _BOTH.issubset(meaning.values()) or 2 * len(meaning) <= len(codes):
        return False
    if draft.hints(place, "kind"):
        return True
    # Pickers and rooms are numbered 101 and 201 too. IN and WA are states, and A and E are zones.
    if all(map(str.isdecimal, meaning)):
        return draft.system == "sap"
    longest = max(map(len, meaning))
    if longest == 1 and any(map(str.isalpha, meaning)):
        raise either(draft, "operation", [place])
    return longest > 2 or len(meaning) == len(codes)
