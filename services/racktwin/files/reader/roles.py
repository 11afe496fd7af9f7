"""Step 2, the columns: which heading serves as what. Times and the direction have steps of their own."""

from collections.abc import Sequence

from racktwin.errors import InputError, Unsettled, quoted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import text_of
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.headings import Match, Sure
from racktwin.warehouse.vocabulary.table import Column

_NUMERIC = ("whole", "amount", "number")
_HEADINGS_SHOWN = 30


def assign(draft: Draft, columns: Sequence[Column]) -> None:
    """The surest matches choose first, and a heading serves one column."""
    plain = [column for column in columns if column.type not in ("time", "direction")]
    surest: dict[int, Sure] = {}
    for match in (match for matches in draft.matches.values() for match in matches):
        surest[match.place] = min(match.sure, surest.get(match.place, match.sure))
    turns = [(match, column) for column in plain for match in draft.matches.get(column.name, ())]
    for match, column in sorted(turns, key=lambda turn: (turn[0].sure, not turn[1].required, turn[0].rank)):
        is_free = draft.is_unused(match.place) and surest[match.place] >= min(match.sure, Sure.LISTED)
        if column.name not in draft.places and is_free and _suits(draft, column, match):
            draft.use(column.name, *_places(draft, column, match), is_a_guess=match.sure == Sure.MAYBE)
    for column in plain:
        if column.required and column.name not in draft.places:
            raise missing(draft, column.name)


def guess_quantity(draft: Draft, columns: Sequence[Column]) -> None:
    """By a word in its heading, as in "Shipped qty (ea)", where no heading is a known one."""
    wanted = [one for one in columns if "pieces" in one.words and one.name not in draft.absent]
    if not wanted or wanted[0].name in draft.places or has_in_and_out(draft):
        return
    name = wanted[0].name
    places = [
        place
        for place in draft.unused()
        if draft.hints(place, "quantity") and not draft.hints(place, "other") and draft.holds_numbers(place)
    ]
    if len({tuple(draft.cells[place]) for place in places}) > 1:
        raise either(draft, name, places)
    if places:
        draft.use(name, places[0], is_a_guess=True)


def has_in_and_out(draft: Draft) -> bool:
    """Whether receipts and issues have a column of quantities each."""
    found = [draft.candidates(name) for name in ("quantity_in", "quantity_out")]
    return all(places and (draft.holds_numbers(places[0]) or not draft.sample(places[0])) for places in found)


def missing(draft: Draft, name: str, otherwise: str = "") -> Unsettled:
    headings = [heading for heading in draft.headings if heading][:_HEADINGS_SHOWN]
    return Unsettled(
        f"{draft.source} has no column {quoted(name)}. Its headings are: {', '.join(map(quoted, headings))}. "
        f'If it goes by another name, add {name} = "that name" under [columns] in the site file '
        f"(columns.{name}).{otherwise}",
        f"columns.{name}",
        [draft.headings[place] for place in draft.unused()],
    )


def either(draft: Draft, name: str, places: Sequence[int]) -> Unsettled:
    which = f"{draft.named(*places)} could {'each ' * (len(places) > 1)}be the {name}"
    return Unsettled(
        f'{draft.source}: {which}. Set columns.{name} in the site file to the right heading, or to "" for none.',
        f"columns.{name}",
        [*(draft.headings[place] for place in places), ""],
    )


def refuse_twins(draft: Draft, name: str, match: Match) -> None:
    """Two headings that match equally well are one column only if their cells are the same."""
    for twin in draft.matches[name]:
        is_a_copy = twin is match or (len(draft) > 0 and draft.cells[twin.place] == draft.cells[match.place])
        if twin[:2] == match[:2] and not is_a_copy:
            both = " and ".join(f"{draft.named(one.place)} (column {one.place + 1})" for one in (match, twin))
            raise InputError(
                f"{draft.source}: {both} could both be {name}. Rename one, or name one under [columns]."
            )


def _places(draft: Draft, column: Column, match: Match) -> list[int]:
    refuse_twins(draft, column.name, match)
    named = {one.rank: one.place for one in reversed(draft.matches[column.name]) if one.sure == Sure.SITE}
    if len(named) > 1 and column.type != "text":
        raise either(draft, column.name, list(named.values()))
    return [named[rank] for rank in sorted(named)] or [match.place]


def _suits(draft: Draft, column: Column, match: Match) -> bool:
    """A name from the vocabulary is a common word, so its cells must not contradict it."""
    if match.sure > Sure.SITE and draft.could_be(match.place, "date") and draft.shape(match.place) == "date":
        return False
    if match.sure < Sure.LISTED or not len(draft):
        return True
    if column.name == "position":
        return draft.site.data.position is not None
    texts = [text_of(cell) for cell in draft.sample(match.place)]
    if not texts:
        return draft.matches[column.name][-1] == match
    heading = draft.headings[match.place]
    if column.name == "sku":
        is_odoo_s_reference = match.sure == Sure.MAYBE and draft.system == "odoo"
        return not is_odoo_s_reference and not _has_a_better_rival(draft, match.place, texts)
    if column.name == "order" and (match.sure == Sure.MAYBE or draft.hints(match.place, "vague")):
        is_a_number = _have_digits(texts) and draft.shape(match.place) not in ("date", "moment")
        return is_a_number and (match.sure < Sure.MAYBE or draft.system is not None)
    if column.name == "quantity" and "count" in draft.places:
        # Beside a count, the quantity is that of each, and the stock is that of all.
        return not vocabulary.is_called(heading, "stock") and _have_digits(texts)
    if column.type == "code":
        return bool(vocabulary.meanings(column.name, heading, texts))
    if column.type not in _NUMERIC or any(character.isdigit() for text in texts for character in text):
        return True
    return vocabulary.hints(heading, "quantity") and not vocabulary.meanings("container", heading, texts)


def _have_digits(texts: Sequence[str]) -> bool:
    return 2 * sum(any(map(str.isdigit, text)) for text in texts) > len(texts)


def _has_a_better_rival(draft: Draft, place: int, texts: list[str]) -> bool:
    """An Item can be a line's number and a Material can be steel. Then another column tells apart what they do not."""
    are_line_numbers = _are_small_numbers(texts)
    if _have_digits(texts) and not are_line_numbers:
        return False
    rivals = [
        one.place for one in draft.matches["sku"] if one.sure < Sure.MAYBE and draft.is_unused(one.place)
    ]
    for rival in rivals[rivals.index(place) + 1 :] if place in rivals else ():
        pairs = {pair for pair in zip(draft.texts(place), draft.texts(rival), strict=True) if all(pair)}
        codes = [code for _, code in pairs]
        is_a_code = not _are_small_numbers(codes) and (are_line_numbers or _have_digits(codes))
        if is_a_code and len({own for own, _ in pairs}) < len(pairs):
            return True
    return False


def _are_small_numbers(texts: Sequence[str]) -> bool:
    return all(text.isdecimal() and len(text.lstrip("0")) <= 3 for text in texts)
