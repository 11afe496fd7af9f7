"""Writing files whole or not at all."""

import csv
import os
from collections.abc import Mapping, Sequence
from io import StringIO
from pathlib import Path

from racktwin.errors import InputError
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.system import Example


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error


def write_files(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    """Each file is renamed into place, so a PLC that watches the folder never reads half of one."""
    make_folder(folder)
    for name, content in contents.items():
        draft = folder / f".{name}.{os.getpid()}.part"
        try:
            draft.write_bytes(content)
            draft.replace(folder / name)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise InputError(
                f"Cannot write {folder / name}: {error.strerror}. Is it open elsewhere?"
            ) from error
    return [folder / name for name in contents]


def remove_file(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot remove {path}: {error.strerror}. Is it open elsewhere?") from error


def csv_bytes(rows: Sequence[Record]) -> bytes:
    text = StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def write_example(example: Example, folder: Path) -> list[Path]:
    """Refuses to replace a file with other content: it may be the user's own by now."""
    contents = {"site.toml": example.site_toml.encode()}
    contents |= {name: csv_bytes(rows) for name, rows in example.tables.items()}
    for name, content in contents.items():
        path = folder / name
        if path.is_file() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs from the example. Choose another folder.")
    return write_files(folder, contents)
