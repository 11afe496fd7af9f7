"""The raw cells of a table file: each way of splitting its text, or each sheet of its workbook."""

import csv
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from io import BytesIO, TextIOWrapper

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.text import decode
from racktwin.warehouse.vocabulary.site import Data

MAX_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 30_000_000
HEADER_WITHIN_ROWS = 50

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DELIMITERS = ",;\t|"
_LONG_LINES = 200_000


@dataclass
class Grid:
    source: str
    rows: Iterable[Sequence[object]]
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    is_long_text: bool = False
    """Then a cell that repeats is held once, which costs time that only a long file repays in memory."""


def grids(data: bytes, source: str, settings: Data) -> Iterator[Grid]:
    """The content decides, not the extension: many a WMS calls its tab-separated text `.xls`."""
    if data.startswith((_ZIP, _OLE)):
        yield from _sheets(data, source, settings.sheet)
        return
    text, notes = decode(data, source, settings.encoding)
    if (lines := max(text.count("\n"), text.count("\r"))) > MAX_ROWS + HEADER_WITHIN_ROWS:
        raise too_many_rows(source)
    if (nul := text.find("\0")) >= 0:
        line = text.count("\n", 0, nul) + 1
        raise InputError(f"{source}, line {line}: a NUL byte. Save it as CSV, TSV, .xlsx or .xls.")
    if text.lstrip()[:1] == "<":
        raise InputError(f"{source} is not a table. Save it as CSV, TSV, .xlsx or .xls.")
    # A StringIO would take four bytes a letter, for each delimiter again.
    data = text.encode(errors="surrogatepass")
    for delimiter in [one for one in _DELIMITERS if one in text] or _DELIMITERS[0]:
        yield Grid(source, _split(data, delimiter, source), delimiter, notes, lines > _LONG_LINES)


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source} has more than the limit of {MAX_ROWS:,} rows.")


def _split(utf8: bytes, delimiter: str, source: str) -> Iterator[list[str]]:
    lines = TextIOWrapper(BytesIO(utf8), "utf-8", "surrogatepass", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(
            f"{source}, line {reader.line_num}: {error}. Is a quotation mark left open?"
        ) from error


def _sheets(data: bytes, source: str, wanted: str | None) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            _check_unpacked_size(data, source)
        workbook = CalamineWorkbook.from_filelike(BytesIO(data))
        names = workbook.sheet_names
        if wanted is not None and wanted not in names:
            raise InputError(
                f"{source} has no sheet {quoted(wanted)} (data.sheet), only: {', '.join(map(quoted, names))}."
                + did_you_mean(wanted, names)
            )
        for name in [wanted] if wanted else names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield Grid(source if len(names) == 1 else f"{source}, sheet {quoted(name)}", rows)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{source} is not a workbook that can be read: {error}.") from error


def _check_unpacked_size(data: bytes, source: str) -> None:
    """A small workbook can unpack to gigabytes, and the reader allocates up to the furthest cell."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{source} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB.")
        for name in archive.namelist():
            if not name.startswith("xl/worksheets/"):
                continue
            xml = archive.read(name)
            last_row = re.search(rb'\br="(\d+)"', xml[max(0, xml.rfind(b"<row ")) :][:200])
            rows = int(last_row[1]) if last_row else 0
            if rows > MAX_ROWS + HEADER_WITHIN_ROWS:
                raise too_many_rows(source)
            letters = set(re.findall(rb' r="([A-Z]{2,3})\d', xml))
            columns = max((_column_number(column) for column in letters), default=26)
            if rows * columns > MAX_CELLS:
                raise InputError(f"{source} spans more than the limit of {MAX_CELLS:,} cells.")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
