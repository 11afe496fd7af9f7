"""The table of a log: photocell edges, service times, or the starts and ends that give them."""

from dataclasses import replace

from racktwin.errors import InputError, counted
from racktwin.files.tables import parse_table
from racktwin.following.trains.calibration.durations import clock_durations, has_clock_durations
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.sbsrs.columns import LOG_COLUMNS, SPAN_COLUMNS
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.table import Table


def has_edges(table: Table) -> bool:
    return {"time", "place", "event"} <= table.columns.keys()


def log_table(data: bytes, source: str, site: Site) -> Table:
    try:
        table = parse_table(data, source, LOG_COLUMNS, site)
    except InputError:
        if clocked := _read_clock_durations(data, source, site):
            table = clocked
        # A start or an end may have been taken for the time.
        elif not _has_spans(table := _read_spans(data, source, site)):
            raise
    if has_edges(table):
        for column in ("time", "event"):
            if None in table[column]:
                raise table.error(table[column].index(None), column, None, "a value")
        return table
    if "seconds" not in table.columns:
        if not _has_spans(table := _read_spans(data, source, site)):
            raise InputError(
                f"{source} needs a column 'seconds', or 'start' and 'end', or for a photocell log, 'time', 'place' "
                "and 'event'. Other headings for them go under [columns] in a site file, as in columns.start."
            )
        table.columns |= {"seconds": _durations(table), "time": table["end"]}
        table.headings["seconds"] = table.headings["end"]
    if unmeasured := table["seconds"].count(None):
        if unmeasured == len(table):
            raise table.error(0, "seconds", None, "a measured time in some row")
        table.notes.append(
            f"{counted(unmeasured, 'row')} without a measured time, from row "
            f"{table.row_numbers[table['seconds'].index(None)]} on, {'was' if unmeasured == 1 else 'were'} left out."
        )
        return table.keeping([seconds is not None for seconds in table["seconds"]], "not measured")
    return table


def _read_clock_durations(data: bytes, source: str, site: Site) -> Table | None:
    columns = [replace(one, type="text") if one.name == "seconds" else one for one in LOG_COLUMNS]
    try:
        table = parse_table(data, source, columns, site)
    except InputError:
        return None
    if not has_clock_durations(table):
        return None
    table.columns["seconds"] = clock_durations(table)
    return table


def _read_spans(data: bytes, source: str, site: Site) -> Table:
    columns = [*SPAN_COLUMNS, *(column for column in LOG_COLUMNS if column.name != "time")]
    table = parse_table(data, source, columns, site)
    # Where only the starts or only the ends show that they are HHMMSS, it holds for both.
    if table.reading and (clock := table.reading.settings.get("data.clock")) and not site.data.clock:
        return parse_table(data, source, columns, site.with_setting("data.clock", clock))
    return table


def _has_spans(table: Table) -> bool:
    return "seconds" not in table.columns and {"start", "end"} <= table.columns.keys()


def _durations(table: Table) -> list[float | None]:
    durations: list[float | None] = []
    for index, (start, end) in enumerate(zip(table["start"], table["end"], strict=True)):
        seconds = None if start is None or end is None else round(end - start, 3)
        if seconds is not None and seconds < 0:
            # Clock times under one date, or under none, start again at midnight.
            if not -DAY_S < seconds < -DAY_S * 23 / 24:
                raise table.error(index, "end", f"{-seconds:g} s before the start", "a later time")
            seconds = round(seconds + DAY_S, 3)
        durations.append(seconds)
    return durations
