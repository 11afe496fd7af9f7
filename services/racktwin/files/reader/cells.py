"""Cells as text, and the complaint about one that cannot be read."""

import unicodedata
from collections.abc import Sequence

_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\u200b\u200e\u200f\u2060")
# What databases and spreadsheets write for "nothing". A required text, such as a SKU, is taken as it stands.
NOTHING = frozenset(
    {
        "",
        "-",
        "\u2013",
        "\u2014",
        "?",
        "null",
        "none",
        "nan",
        "\\n",
        "n/a",
        "#n/a",
        "na",
        "n.a.",
        "k.a.",
        "n.v.",
        "#nv",
        "n/d",
        "n.d.",
    }
)


class BadCell(Exception):
    def __init__(self, cell: object, expected: str, key: str = "", choices: Sequence[object] = ()) -> None:
        """`key` is the site key that would settle it, by one of the `choices`."""
        self.cell = cell
        self.expected = expected
        self.key = key
        self.choices = choices


def cleaned(cell: object) -> object:
    """None for nothing. A workbook's numbers and dates stay what they are."""
    if not isinstance(cell, str) or cell.isdigit():
        return cell
    text = text_of(cell)
    return None if text.casefold() in NOTHING else text


def text_of(cell: object) -> str:
    """The number 4711 in a workbook is the text "4711", not "4711.0"."""
    if not isinstance(cell, str):
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    text = (cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_INVISIBLE)).strip()
    # ="00123" is how exports stop a spreadsheet from dropping the zeros.
    if text.startswith('="') and text.endswith('"') and text[2:-1].isdigit():
        return text[2:-1]
    return text
