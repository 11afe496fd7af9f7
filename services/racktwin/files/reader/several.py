"""Several files as one table: an export in parts, one file a day, or receipts and issues apart."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate, chain
from pathlib import PurePath

from racktwin.errors import InputError, Unsettled, counted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.sheet import Sheet
from racktwin.files.reader.steps import seconds_between
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Table

_DAY_IN_A_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)")
_OF = " of "
_MOST = 0.8
_MANY = 3


def day_in(name: str) -> datetime | None:
    if not (day := _DAY_IN_A_NAME.search(PurePath(name).name)):
        return None
    try:
        return datetime(int(day[1]), int(day[2]), int(day[3]))
    except ValueError:
        raise InputError(f"{name} has a date in its name that does not exist.") from None


def refuse_receipts_by_name(undirected: Sequence[str], sources: Sequence[str]) -> None:
    """Rows without a direction are picks, but not where receipts.csv stands beside issues.csv."""
    receipts = [name for name in sources if vocabulary.hints(PurePath(name).stem, "receipts")]
    if len(receipts) < len(sources) and (names := sorted({*receipts} & {*undirected})):
        raise InputError(
            f"{names[0]} is named like a list of receipts, but no column says which way its rows go. Leave it out, "
            'or add a column "operation". If its rows are picks, rename it.'
        )


def stacked(sheets: Sequence[Sheet], source: str) -> Sheet:
    """Files with the same headings are read as one, so that a date in any of them settles how all are written."""
    return Sheet(
        source,
        sheets[0].headings,
        [
            list(chain.from_iterable(cells))
            for cells in zip(*(sheet.columns for sheet in sheets), strict=True)
        ],
        [f"{number}{_OF}{sheet.source}" for sheet in sheets for number in sheet.row_numbers],
        sheets[0].delimiter,
        [note for sheet in sheets for note in sheet.notes],
        list(accumulate(len(sheet.row_numbers) for sheet in sheets)),
    )


def merged(tables: Sequence[Table], files: list[str], source: str, site: Site) -> Table:
    """`tables` are of sheets that were `stacked`."""
    reading = Reading([], 0)
    for one in filter(None, (table.reading for table in tables)):
        reading.add(one)
    names = dict.fromkeys(name for table in tables for name in table.columns)
    midnights = [table.midnight for table in tables if table.midnight and len(table)]
    midnight = min(midnights, key=lambda one: one.replace(tzinfo=None), default=None)
    columns = {name: [cell for table in tables for cell in table[name]] for name in names}
    numbers = [number for table in tables for number in table.row_numbers]
    headings = {name: heading for table in reversed(tables) for name, heading in table.headings.items()}
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))
    whole = Table(source, numbers, columns, headings, notes, midnight, reading)
    file_of = [str(number).partition(_OF)[2] for number in numbers]
    if "time" in columns:
        starts = {name: table.midnight for table in tables for name in _files_in(table)}
        _align(whole, file_of, {name: starts[name] for name in files if name in starts}, site)
    return _without_repeats(whole, file_of)


def _files_in(table: Table) -> set[str]:
    return {str(number).partition(_OF)[2] for number in table.row_numbers}


def _align(whole: Table, file_of: list[str], starts: dict[str, datetime | None], site: Site) -> None:
    """Makes all times count from one midnight. Clock times alone would fold the files' days into one."""
    times = whole.columns["time"]
    runs_on = any(time and time >= DAY_S for time in times) and not any(starts.values())
    if len(starts) < 2 or (runs_on and not site.data.undated_files):
        return
    days = {name: start or day_in(name) for name, start in starts.items()}
    if dated := [day for day in days.values() if day]:
        if undated := [name for name, day in days.items() if not day]:
            raise InputError(
                f"{undated[0]} has no dates, and the other files have. Put its date in its name."
            )
        whole.midnight = first = min(dated, key=lambda day: day.replace(tzinfo=None))
        later_s = {name: seconds_between(first, day) for name, day in days.items() if day}
    elif site.data.undated_files:
        step_s = DAY_S * (site.data.undated_files == "a_day_each")
        later_s = {name: float(number * step_s) for number, name in enumerate(starts)}
    else:
        raise Unsettled(
            f"{whole.source} have no dates, in their rows or in their names. Set data.undated_files in the site "
            'file: "a_day_each", in the order given, or "same_day".',
            "data.undated_files",
            ("a_day_each", "same_day"),
        )
    whole.columns["time"] = [
        None if time is None else time + later_s[name] for time, name in zip(times, file_of, strict=True)
    ]


def _without_repeats(whole: Table, file_of: list[str]) -> Table:
    """Exports of overlapping periods repeat rows."""
    by_file: dict[str, list[int]] = {}
    for index, name in enumerate(file_of):
        by_file.setdefault(name, []).append(index)
    rows = list(zip(*whole.columns.values(), strict=True))
    earlier, is_new = Counter[object](), [True] * len(whole)
    for indices in by_file.values():
        own, repeats = Counter[object](), []
        for index in indices:
            own[rows[index]] += 1
            if own[rows[index]] <= earlier[rows[index]]:
                repeats.append(index)
        if repeats and _is_an_overlap(whole, indices, repeats):
            for index in repeats:
                is_new[index] = False
        elif repeats:
            whole.notes.append(
                f"{file_of[indices[0]]}: {counted(len(repeats), 'row')} of it could be an earlier file's too, as "
                "they are equal. With no order number to tell, both were counted."
            )
        for row, count in own.items():
            earlier[row] = max(earlier[row], count)
    if not (repeated := is_new.count(False)):
        return whole
    first = whole.row_numbers[is_new.index(False)]
    whole.notes.append(
        f"The files overlap: {counted(repeated, 'row')}, from row {first} on, stood in an earlier one too."
    )
    return whole.keeping(is_new, "also in an earlier file")


def _is_an_overlap(whole: Table, indices: list[int], repeats: list[int]) -> bool:
    """Rows without a name can be equal by chance, or be a batch that was cut in two. A whole period cannot."""
    names = whole.columns.get("order") or whole["unit_load"]
    if len(repeats) == len(indices) or all(names[index] for index in repeats):
        return True
    if not (times := whole.columns.get("time")):
        return False
    first, last = min(times[index] or 0 for index in repeats), max(times[index] or 0 for index in repeats)
    is_a_period = first < last or len({whole.columns["sku"][index] for index in repeats}) >= _MANY
    return is_a_period and len(repeats) >= _MOST * sum(
        first <= (times[index] or 0) <= last for index in indices
    )
