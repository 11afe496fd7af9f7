"""The command that writes a site file for the user's own export."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from racktwin.cli.options import Json, Kind, MoreOrders, Set, all_orders, settings_from
from racktwin.errors import Unsettled, quoted


def init(
    kind: Kind,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write site.toml.")],
    orders: Annotated[list[Path], Option(metavar="FILE...", help="Your export: files, or a folder of them.")],
    more: MoreOrders = None,
    inventory: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your stock at the start. [default: the least that serves the orders]"),
    ] = None,
    set_: Set = None,
    json: Json = False,
) -> None:
    """Write a site file for your own export."""
    from racktwin.cli.terminal import print_json
    from racktwin.files.report.reading import reading_lines
    from racktwin.files.setup.new_site import write_site
    from racktwin.files.setup.site_text import toml_value

    ask = _ask if sys.stdin and sys.stdin.isatty() and sys.stderr.isatty() else None
    new = write_site(kind, folder, all_orders(orders, more), inventory, settings_from(set_), ask)
    if json:
        print_json(new.as_json())
        return
    print(*reading_lines(new.reading), *(f"Note: {note}" for note in new.notes), sep="\n")
    print(f"\nWrote {new.path}. These figures in it are assumed, and matter most. Replace them with yours:")
    for entry in new.to_replace:
        print(f"  {f'{entry.key} = {toml_value(entry.value)}':<38}  {entry.meaning}")
    print(f"\nNext: racktwin recommend {new.path}")


def _ask(question: Unsettled) -> dict[str, object]:
    print(f"\n{question}", file=sys.stderr)
    if not question.codes:
        return {question.key: _choose(question, question.key)}
    codes: dict[str, list[str]] = {}
    for code in question.codes:
        codes.setdefault(f"{question.key}.{_choose(question, quoted(code))}", []).append(code)
    return dict(codes)


def _choose(question: Unsettled, subject: str) -> object:
    """By a choice's own text, or else by its letter: many choices are numbers themselves."""
    words = [
        "none" if one == "" else "all" if one == "*" or isinstance(one, list) else str(one)
        for one in question.choices
    ]
    letters = [chr(ord("a") + number % 26) * (number // 26 + 1) for number in range(len(words))]
    print(
        *(f"  {letter}) {word!r}" for letter, word in zip(letters, words, strict=True)),
        sep="\n",
        file=sys.stderr,
    )
    while True:
        print(f"{subject}: ", end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            raise question
        for known in (words, letters, [word.casefold() for word in words]):
            if line.strip() in known:
                return question.choices[known.index(line.strip())]
