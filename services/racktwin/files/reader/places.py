"""Step 5, the places: a location code taken apart by the site's pattern, such as `{aisle}-{tier}-{side}`."""

import re
from collections.abc import Sequence

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.reader.draft import Draft
from racktwin.warehouse.vocabulary.table import Column

_FIELD = re.compile(r"\{\s*([^{}:\s]*)\s*(?::\s*([1-9]))?\s*\}")


def split_codes(draft: Draft, columns: Sequence[Column]) -> None:
    """Each part becomes a column of raw cells, which is then typed like any other."""
    pattern, found = draft.site.data.position, draft.places.get("position") or draft.places.get("bin")
    if pattern is None or not found:
        return
    regex, parts = compiled(pattern, columns)
    place, texts = found[0], draft.texts(found[0])
    split = {}
    for text in dict.fromkeys(texts):
        if text and not (match := regex.fullmatch(text)):
            expected = (
                f"a code like {pattern} (data.position). Rows of other places can be left out under [exclude]"
            )
            raise draft.error(texts.index(text), place, expected)
        split[text] = match.groups() if text and match else [""] * len(parts)
    for number, part in enumerate(parts):
        cell_of = {text: one[number] if part.codes else _numbered(one[number]) for text, one in split.items()}
        draft.use(part.name, draft.add(draft.headings[place], list(map(cell_of.__getitem__, texts))))
    if "position" in draft.places:
        draft.places["location code"] = draft.places.pop("position")


def compiled(pattern: str, columns: Sequence[Column]) -> tuple[re.Pattern[str], list[Column]]:
    """`{tier}` is a number or letters, `{tier:2}` is two characters, and `{}` is passed over."""
    own = [column for column in columns if column.is_a_part]
    by_name = {alias: column for column in own for alias in column.aliases} | {
        column.name: column for column in own
    }
    pieces, parts, end = [], list[Column](), 0
    for field in _FIELD.finditer(pattern):
        name, width = field[1].casefold(), field[2]
        if name and (name not in by_name or by_name[name] in parts):
            raise InputError(
                f"data.position has {quoted(field[0])}, expected each of these at most once: "
                f"{', '.join(dict.fromkeys(column.name for column in own))}.{did_you_mean(name, by_name)}"
            )
        # Possessive, so that a long code that does not fit is refused at once.
        body = rf"[^\W_]{{{width}}}" if width else r"\d++|[^\W\d_]++"
        pieces += [re.escape(pattern[end : field.start()]), f"({body})" if name else f"(?:{body})"]
        parts += [by_name[name]] if name else []
        end = field.end()
    if not parts:
        raise InputError(
            f"data.position is {quoted(pattern)}, expected a pattern such as {{aisle}}-{{level}}."
        )
    return re.compile("".join(pieces) + re.escape(pattern[end:]), re.IGNORECASE), parts


def _numbered(part: str) -> str:
    """A is 1 and AA is 27, as in a spreadsheet."""
    if not (part.isascii() and part.isalpha()):
        return part
    return str(
        sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(part.upper())))
    )
