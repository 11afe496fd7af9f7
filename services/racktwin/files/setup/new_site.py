"""Reading the user's tables until nothing is left open, and writing their site file."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from racktwin.errors import InputError, Unsettled
from racktwin.files.output import make_folder
from racktwin.files.setup.findings import entries_of, question_about
from racktwin.files.setup.questions import Ask, Questions
from racktwin.files.setup.site_text import site_text
from racktwin.files.site_file import Settings, SiteFile
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import SITE_FORMAT
from racktwin.warehouse.vocabulary.starter import Entry

_MOST_TO_REPLACE = 4
_MOST_STEPS_UP = 2


@dataclass(frozen=True)
class NewSite:
    path: Path
    entries: list[Entry]
    reading: Record | None
    notes: list[str]

    @property
    def to_replace(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.matters][:_MOST_TO_REPLACE]

    def as_json(self) -> dict[str, Any]:
        def described(entries: Iterable[Entry]) -> list[Record]:
            return [
                {name: getattr(one, name) for name in ("key", "value", "origin", "meaning")}
                for one in entries
            ]

        return {
            "site": str(self.path),
            "settings": described(self.entries),
            "to_replace": described(self.to_replace),
            "reading": self.reading,
            "notes": self.notes,
        }


def write_site(
    kind: str,
    folder: Path,
    orders: Sequence[Path],
    inventory: Path | None,
    settings: Settings,
    ask: Ask | None = None,
) -> NewSite:
    system_for(kind)
    path = folder / "site.toml"
    if os.path.lexists(path):
        raise _exists(path)
    if not orders:
        raise InputError("init needs an order file: pass --orders FILE.")
    named = [_seen_from(folder, one) for one in orders]
    known = _by_key(
        Entry("format", SITE_FORMAT, "given"),
        Entry("kind", kind, "given"),
        Entry("name", folder.resolve().name[:64] or "site", "given"),
        Entry("data.orders", named[0] if len(named) == 1 else named, "given"),
        *([Entry("data.inventory", _seen_from(folder, inventory), "given")] if inventory else []),
        *(Entry(key, value, "given") for key, value in settings.items()),
    )
    new = _settled(lambda entries: _worked_out(kind, path, entries, orders, inventory), known, Questions(ask))
    _create(path, site_text(kind, new.entries))
    return new


def _settled(
    work_out: Callable[[dict[str, Entry]], NewSite], known: dict[str, Entry], questions: Questions
) -> NewSite:
    """Reads the tables again after each answer."""
    while True:
        try:
            new = work_out(known)
        except Unsettled as question:
            if answers := questions.answers(question, known):
                known = known | answers
                continue
            raise questions.refusal(question) from None
        except InputError:
            # It may only come of an answer that nobody gave.
            if not questions.unanswered:
                raise
            raise questions.refusal() from None
        if questions.unanswered:
            raise questions.refusal()
        return new


def _by_key(*entries: Entry) -> dict[str, Entry]:
    return {entry.key: entry for entry in entries}


def _worked_out(
    kind: str, path: Path, known: dict[str, Entry], orders: Sequence[Path], inventory: Path | None
) -> NewSite:
    blank = SiteFile(str(path), {}, path.parent)
    site = blank.site({key: entry.value for key, entry in known.items()})
    tables = blank.tables(site, orders, inventory)
    if question := question_about(tables):
        raise question
    notes = [note for table in tables if table is not None for note in table.notes]
    found = _merged(known, entries_of(tables))
    # What is printed is the reading that every later command will make of the file as written.
    file = SiteFile.parse(site_text(kind, found.values()), str(path), path.parent)
    tables = file.tables(site := file.site(), orders, inventory)
    entries = _merged(found, system_for(kind).starter(site, tables))
    file = SiteFile.parse(site_text(kind, entries.values()), str(path), path.parent)
    file.workload_of(file.site(), tables)
    guesses = [note for note in notes if "was taken for the" in note]
    notes = [*guesses, *(note for table in tables if table is not None for note in table.notes)]
    return NewSite(path, list(entries.values()), tables.reading(), list(dict.fromkeys(notes)))


def _merged(known: dict[str, Entry], entries: Iterable[Entry]) -> dict[str, Entry]:
    """What is known stands, also where it is a whole table that holds the key."""
    tables = tuple(f"{key}." for key in known)
    return known | {
        one.key: one for one in entries if one.key not in known and not one.key.startswith(tables)
    }


def _seen_from(folder: Path, file: Path) -> str:
    """Relative where the two are near each other, and would be moved together."""
    target = file.resolve()
    try:
        relative = Path(os.path.relpath(target, folder.resolve()))
    except ValueError:
        return target.as_posix()
    return (relative if relative.parts.count("..") <= _MOST_STEPS_UP else target).as_posix()


def _exists(path: Path) -> InputError:
    return InputError(f"{path} exists, and init never replaces a site file. Choose another folder.")


def _create(path: Path, text: str) -> None:
    try:
        content = text.encode()
    except UnicodeError:
        raise InputError(
            "A file's name is not valid Unicode, so a site file cannot hold it. Rename it."
        ) from None
    make_folder(path.parent)
    try:
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
