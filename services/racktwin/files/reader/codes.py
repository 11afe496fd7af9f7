"""A column of codes: what each means, and one complaint about all that are unknown."""

from collections.abc import Collection, Sequence

from racktwin.errors import Unsettled, quoted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.draft import Draft, tally
from racktwin.files.reader.headings import IGNORE, codes_key, own_codes
from racktwin.warehouse.vocabulary.table import Column

NO_MOVES = {
    "transfer": "transfers",
    "count": "counts and adjustments",
    "reversal": "reversals",
    "elsewhere": "moves elsewhere",
    IGNORE: "ignored codes",
}
"""The meanings of rows that are left out, each with its reason."""


def meanings_of(draft: Draft, column: Column, place: int, codes: Collection[str]) -> dict[str, str]:
    """The site's codes win over the system's, and those over the vocabulary's."""
    listed = vocabulary.meanings(column.name, draft.headings[place], codes)
    if column.type == "code":
        listed = {code: meaning for code, meaning in listed.items() if meaning in column.codes}
    built_in = {meaning: (meaning, *spellings) for meaning, spellings in column.codes.items()}
    own = vocabulary.looked_up(codes, own_codes(draft.site.columns, codes_key(column)))
    # Where both leave a code out, the vocabulary can say why.
    own = {code: one for code, one in own.items() if one != IGNORE or listed.get(code) not in NO_MOVES}
    return listed | vocabulary.looked_up(codes, built_in) | own


def unknown_codes(
    draft: Draft,
    column: Column,
    place: int,
    texts: Sequence[str],
    unknown: Collection[str],
    choices: Sequence[str],
) -> Unsettled:
    index, key = (
        next(index for index, text in enumerate(texts) if text in unknown),
        f"columns.{codes_key(column)}",
    )
    codes = [text for text in dict.fromkeys(texts) if text in unknown]
    return Unsettled(
        f"{draft.message(index, place, ' or '.join(column.codes))} The unknown codes are {tally(texts, unknown)}. "
        f"List each under [{key}] in the site file, as {', '.join(choices[:-1])} or {choices[-1]}: "
        f"for instance, {key}.{choices[0]} = [{quoted(codes[0])}]. "
        f'If the column means something else, set columns.{column.name} to the right heading, or to "".',
        key,
        choices,
        codes=codes,
        usual="piece" if "piece" in choices else None,
    )
