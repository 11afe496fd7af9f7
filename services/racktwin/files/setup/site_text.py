"""The entries of a new site file as TOML, each marked with where it came from."""

import json
import re
from collections.abc import Iterable, Mapping

from racktwin.warehouse.vocabulary.starter import Entry

_HEADER = """\
# Written by racktwin init. "read" comes from your files, and "given" from you.
# "assumed" is a guess, as is every key that is not here: replace it with your plant's figure.
# racktwin example {kind} DIR writes a site file with the other keys."""
_COMMENT_AT = 32
_FIRST = ("", "data", "columns", "select", "exclude")


def site_text(kind: str, entries: Iterable[Entry]) -> str:
    tables: dict[str, list[str]] = {name: [] for name in _FIRST}
    for entry in entries:
        *path, name = entry.key.split(".")
        line = f"{_key(name)} = {toml_value(entry.value)}"
        comment = "; ".join(filter(None, (entry.origin, entry.meaning))) if path else ""
        tables.setdefault(".".join(map(_key, path)), []).append(
            f"{line.ljust(_COMMENT_AT - 2)}  # {comment}" if comment else line
        )
    sections = [name.partition(".")[0] for name in tables]
    names = sorted(filter(tables.get, tables), key=lambda name: sections.index(name.partition(".")[0]))
    blocks = [
        "\n".join([f"[{name}]" if name else _HEADER.format(kind=kind), *tables[name]]) for name in names
    ]
    return "\n\n".join(blocks) + "\n"


def toml_value(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {toml_value(one)}' for key, one in value.items())} }}"
    if isinstance(value, bool | int | float):
        return json.dumps(value)
    # JSON's strings are TOML's, but for DEL. A no-break space would be read back as a plain one.
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", r"\u007f").replace("\xa0", r"\u00a0")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)
