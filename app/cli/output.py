"""Text for the terminal. Control characters from a notice or a file name never reach it."""

import re
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sqlite3 import Row

    from ...model import Finding
    from ...render.view import Section

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def say(text: str = "") -> None:
    print(_CONTROL.sub(" ", text))


def warn(text: str) -> None:
    print(_CONTROL.sub(" ", text), file=sys.stderr)


def print_table(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], numeric: Sequence[bool] = (), indent: str = ""
) -> None:
    """On a terminal the last column is cut to fit; in a pipe nothing is."""
    cells = [[" ".join(str("" if cell is None else cell).split()) for cell in row] for row in (columns, *rows)]
    widths = [max(len(row[index]) for row in cells) for index in range(len(columns))]
    room = (
        max(shutil.get_terminal_size().columns, sum(widths[:-1]) + 2 * len(widths) + 30)
        if sys.stdout.isatty()
        else None
    )
    for row in cells[0 if any(columns) else 1 :]:
        padded = (
            cell.rjust(width) if index < len(numeric) and numeric[index] else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        line = (indent + "  ".join(padded)).rstrip()
        say(line if room is None or len(line) <= room else line[: room - 1] + "…")


def print_sections(sections: "Sequence[Section]") -> None:
    for section in sections:
        say(f"\n{section.title}")
        width = max((len(label) for label, _ in section.facts), default=0)
        for label, value in section.facts:
            say(f"  {label.ljust(width)}  {value}")
        if section.table:
            print_table(section.table.columns, section.table.rows, section.table.numeric, "  ")
        for line in (*section.workings, *section.paragraphs):
            say(f"  {line}")


def finding_line(finding: "Finding") -> str:
    return f"{finding.field}: {finding.message}" if finding.field else finding.message


def print_queue(rows: "Sequence[Row]") -> None:
    columns = ("ID", "Status", "Last cum", "Exchange", "Action", "Ratio", "Note")
    cells = [
        (
            row["id"],
            row["status"].replace("_", " "),
            row["last_cum_date"] or (row["day"] and f"~{row['day']}"),
            row["exchange"],
            row["title"][:52],
            row["ratio"],
            row["note"],
        )
        for row in rows
    ]
    print_table(columns, cells, (True,))


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal, and otherwise a line for each tenth of long work; both on stderr."""
    with ExitStack() as stack:
        bar: Any = None
        tasks: dict[str, Any] = {}

        def advance(what: str, done: int, total: int) -> None:
            nonlocal bar
            if not sys.stderr.isatty():
                if total >= 50 and tasks.get(what) != (tenth := done * 10 // total):
                    tasks[what] = tenth
                    warn(f"{what}: {done} of {total}")
                return
            if bar is None:
                from rich.console import Console
                from rich.progress import MofNCompleteColumn, Progress

                columns = (*Progress.get_default_columns(), MofNCompleteColumn())
                bar = stack.enter_context(
                    Progress(
                        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
                    )
                )
            if what not in tasks:
                tasks[what] = bar.add_task(what, total=total)
            bar.update(tasks[what], completed=done)

        yield advance
