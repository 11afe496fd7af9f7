"""Columns that were not used and look as if they mattered. None of them is passed over in silence."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches

from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import text_of
from racktwin.files.reader.draft import Draft, tally
from racktwin.warehouse.vocabulary.table import Column, simplified

_LOOKS = {
    "quantity": "a quantity",
    "time": "a date or time",
    "operation": "a direction",
    "status": "a status",
}


def note_unused(draft: Draft, columns: Sequence[Column]) -> None:
    names = {column.name for column in columns}
    absent = {
        simplified(one.name): one.name for one in columns if one.has_heading and one.name not in draft.places
    }
    amounts = [one.name for one in columns if "quantity" in one.words]
    lacks_a_quantity = bool(amounts) and not draft.values.keys() & {*amounts, "count"}
    alike = defaultdict[str, list[int]](list)
    for place in draft.unused():
        heading = draft.headings[place]
        if not draft.sample(place):
            continue
        close = get_close_matches(simplified(heading), absent, n=1, cutoff=0.75)
        if close and absent[close[0]] not in draft.absent and simplified(heading) != close[0]:
            draft.notes.append(
                f"{draft.source}: column {draft.named(place)} was not used. Did you mean '{absent[close[0]]}'?"
            )
            continue
        if look := _look(draft, place, lacks_a_quantity):
            alike[look].append(place)
        elif "position" in names and draft.could_be(place, "position"):
            draft.notes.append(
                f"{draft.source}: column {draft.named(place)} looks like a location, and was not used. To use it, "
                "give its pattern as data.position."
            )
    for look, places in alike.items():
        key = {"quantity": amounts[0] if amounts else "", "time": "time" if "time" in names else ""}.get(
            look, look
        )
        how = "To choose rows by it, use [select]." if look == "status" else f"To use one, set columns.{key}."
        instead = " Each row counts as one." if look == "quantity" and lacks_a_quantity else ""
        is_usable = look == "status" or key in names
        draft.notes.append(
            f"{draft.source}: not used, though it looks like {_LOOKS[look]}: {draft.named(*places)}."
            f"{instead}{f' {how}' * is_usable}"
        )
    _note_mixed_units(draft)


def _look(draft: Draft, place: int, lacks_a_quantity: bool) -> str | None:
    heading, texts = draft.headings[place], {text_of(cell) for cell in draft.sample(place)}

    def is_called(word: str) -> bool:
        return vocabulary.is_called(heading, word)

    def holds(word: str) -> bool:
        return 2 * len(vocabulary.meanings(word, heading, texts)) > len(texts)

    has_digits = any(character.isdigit() for text in texts for character in text)
    is_a_quantity = any(map(is_called, ("quantity", "pieces", "stock", "quantity_in", "quantity_out")))
    if has_digits and (is_a_quantity or vocabulary.hints(heading, "quantity")):
        return "quantity"
    if draft.shape(place) in ("date", "moment", "clock") or any(
        is_called(word) or vocabulary.hints(heading, word) for word in ("date", "time")
    ):
        return "time"
    if is_called("status") or vocabulary.hints(heading, "status") or holds("status"):
        return "status"
    is_a_place = (is_called("from") or is_called("to")) and bool(
        draft.candidates("from") and draft.candidates("to")
    )
    if (
        is_a_place
        or draft.could_be(place, "operation")
        or vocabulary.hints(heading, "operation")
        or holds("operation")
    ):
        return "operation"
    # A small number in every row, under a heading that names nothing else.
    is_known = any(draft.could_be(place, name) for name in draft.matches)
    is_an_id = not vocabulary.hint_words("filler").isdisjoint(vocabulary.words_in(heading))
    is_small = draft.holds_numbers(place) and all(len(text) <= 5 and text[0] != "0" for text in texts)
    is_small = is_small and lacks_a_quantity and "" not in draft.cells[place]
    return "quantity" if is_small and not is_known and not is_an_id else None


def _note_mixed_units(draft: Draft) -> None:
    for place in draft.candidates("unit")[:1] if "quantity" in draft.values else ():
        if len(set(texts := draft.texts(place)) - {""}) > 1:
            draft.notes.append(
                f"{draft.source}: {draft.named(place)} has several units, {tally(filter(None, texts))}. "
                "Each quantity was taken for that many pieces."
            )
