"""From raw cells to typed values."""

from collections.abc import Sequence
from math import ceil

from racktwin.errors import Unsettled, counted
from racktwin.files.reader.cells import NOTHING, BadCell, cleaned, text_of
from racktwin.files.reader.codes import meanings_of, unknown_codes
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.numbers import decimal_mark, number_of
from racktwin.warehouse.vocabulary.table import SIGNED, Column

MAX_TEXT = 200
MAX_NUMBER = 1e12

_JOINER = "-"


def type_columns(draft: Draft, columns: Sequence[Column]) -> None:
    for column in columns:
        places = draft.places.get(column.name, ())
        if column.type == "text" and places:
            parts = [_texts(draft, place, column.required and place == places[0]) for place in places]
            joined = (_JOINER.join(filter(None, one)) or None for one in zip(*parts, strict=True))
            draft.values[column.name] = parts[0] if len(parts) == 1 else list(joined)
        elif column.type == "code" and places:
            draft.values[column.name] = _meanings(draft, column, places[0])
        elif column.type in ("whole", "amount", "number") and (places or column.name in draft.values):
            _type_numbers(draft, column, (places or draft.places["quantity_out"])[0])


def numbers_in(
    draft: Draft, place: int, *, of_counts: bool, expected: str = "a number"
) -> list[float | None]:
    def read(cells: list[object]) -> dict[object, float]:
        mark: str | None = draft.site.data.decimal
        if not mark and any(isinstance(cell, str) and not cell.isdigit() for cell in cells):
            every = dict.fromkeys([*cells, *map(cleaned, dict.fromkeys(draft.all_cells[place]))])
            try:
                mark = decimal_mark(
                    [one for one in every if isinstance(one, str)], draft.habits, of_counts=of_counts
                )
            except BadCell as bad:
                if bad.cell in cells:
                    raise
            if mark:
                draft.reading.settings["data.decimal"] = mark
        numbers = {}
        for cell in cells:
            if (number := number_of(cell, mark or ".")) is None:
                raise BadCell(cell, expected)
            numbers[cell] = number
        return numbers

    return draft.typed(place, read)


def _texts(draft: Draft, place: int, required: bool) -> list[str | None]:
    def clean(cell: object) -> str | None:
        text = text_of(cell)
        return None if not text or (not required and text.casefold() in NOTHING) else text

    return draft.typed(
        place, lambda cells: {cell: _text(str(cell)) for cell in cells}, required=required, clean=clean
    )


def _text(text: str) -> str:
    # A quotation mark left open swallows the rows after it into one cell.
    if len(text) > MAX_TEXT or "\n" in text or "\r" in text:
        raise BadCell(text, f"one line of at most {MAX_TEXT} characters. Is a quotation mark left open")
    return text


def _meanings(draft: Draft, column: Column, place: int) -> list[str | None]:
    texts = draft.texts(place)
    codes = {text for text in set(texts) if text.casefold() not in NOTHING}
    meaning = meanings_of(draft, column, place, codes)
    if unknown := {code for code in codes if meaning.get(code) not in column.codes}:
        raise unknown_codes(draft, column, place, texts, unknown, list(column.codes))
    return list(map(meaning.get, texts))


def _type_numbers(draft: Draft, column: Column, place: int) -> None:
    least = "" if column.minimum == SIGNED else f" of {column.minimum} or more"
    expected = f"a {'whole ' * (column.type == 'whole')}number{least}"
    numbers = draft.values.get(column.name)
    if numbers is None:
        numbers = numbers_in(draft, place, of_counts=column.type != "number", expected=expected + column.hint)
    is_a_count = column.name in ("quantity", "count")
    rounds = column.type == "amount" or (is_a_count and draft.site.data.round_up)
    values: dict[float | None, float | None] = {None: None}
    for number in dict.fromkeys(numbers):
        if number is None:
            continue
        value = number if column.type == "number" else ceil(number)
        if not (column.minimum <= value <= MAX_NUMBER) or (number < 0 <= column.minimum):
            raise draft.error(numbers.index(number), place, expected)
        if value != number and not rounds:
            if not is_a_count:
                raise draft.error(numbers.index(number), place, expected)
            message = draft.message(numbers.index(number), place, f"{expected}, unless data.round_up = true")
            raise Unsettled(message, "data.round_up", (True,), usual=True)
        values[number] = value
    draft.values[column.name] = list(map(values.__getitem__, numbers))
    if fractions := {number for number, value in values.items() if number != value}:
        rows = [index for index, number in enumerate(numbers) if number in fractions]
        draft.notes.append(
            f"{draft.source}: {draft.named(place)} has a fraction in {counted(len(rows), 'row')}, which was rounded "
            f"up: {numbers[rows[0]]:g} in row {draft.row_numbers[rows[0]]} counts as {values[numbers[rows[0]]]:,}."
        )
