"""What the commands print."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table

from racktwin.files.report.summary import Summary, TextTable
from racktwin.simulation import pool


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, default=str))


def console() -> Console:
    """Markup is off: a SKU named [red] stays text."""
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160)


def print_table(content: TextTable) -> None:
    table = Table(box=None, pad_edge=False)
    for place, heading in enumerate(content.headings):
        table.add_column(heading.replace(".", ".\n"), justify="right" if place else "left", overflow="fold")
    for row in content.rows:
        table.add_row(*row)
    console().print(f"\n{content.title}", style="bold", soft_wrap=True)
    console().print(table)


def print_summary(summary: Summary) -> None:
    if summary.reading:
        console().print(*summary.reading, "", sep="\n", style="dim", soft_wrap=True)
    console().print(summary.sentence, style="bold", soft_wrap=True)
    for table in summary.tables:
        print_table(table)
    if lines := [*summary.remarks, *(f"Note: {note}" for note in summary.notes)]:
        print("", *lines, sep="\n")


@contextmanager
def progress_bar() -> Iterator[pool.Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Drawn at each step, since a thread to draw it would keep workers from being forked.
    with Progress(
        *columns,
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task("Simulating", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
