"""Text for the terminal. Control characters from a notice or a file name never reach it."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sqlite3 import Row

    from ...model import Finding
    from ...render.view import Section

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
GAP = "  "
NARROWEST = 24
"""No column is squeezed below this, so figures, dates and codes stay whole."""
ROOMY = 110


def say(text: str = "") -> None:
    print(_CONTROL.sub(" ", text))


def warn(text: str) -> None:
    print(_CONTROL.sub(" ", text), file=sys.stderr)


def _room() -> int | None:
    """None in a pipe, where every row is one whole line."""
    return max(shutil.get_terminal_size().columns, 2 * NARROWEST) if sys.stdout.isatty() else None


def _fitted(widths: Sequence[int], room: int) -> list[int]:
    """The widths of as many leading columns as fit. The widest give way first."""

    def fits(some: Sequence[int], most: int) -> bool:
        return sum(min(width, most) + len(GAP) for width in some) - len(GAP) <= room

    count = next((count for count in range(len(widths), 1, -1) if fits(widths[:count], NARROWEST + 1)), 1)
    most = next((most for most in range(room, NARROWEST, -1) if fits(widths[:count], most)), NARROWEST)
    return [min(width, most) for width in widths[:count]]


def _wrapped(text: str, width: int) -> list[str]:
    return [text] if len(text) <= width else textwrap.wrap(text, width, break_on_hyphens=False)


def print_table(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], numeric: Sequence[bool] = (), indent: str = ""
) -> None:
    """On a terminal a long cell wraps in its column, and columns that do not fit follow their row, by name."""
    cells = [[" ".join(str("" if cell is None else cell).split()) for cell in row] for row in (columns, *rows)]
    widths = [max(len(row[index]) for row in cells) for index in range(len(columns))]
    if room := _room():
        widths = _fitted(widths, room - len(indent))
    pads = [str.rjust if index < len(numeric) and numeric[index] else str.ljust for index in range(len(widths))]
    under = indent + " " * (min(widths[0], 6) + len(GAP))
    for row in cells[0 if any(columns) else 1 :]:
        for parts in zip_longest(*map(_wrapped, row, widths), fillvalue=""):
            padded = (pad(part, width) for pad, part, width in zip(pads, parts, widths, strict=True))
            say((indent + GAP.join(padded)).rstrip())
        left = [f"{name}: {cell}" for name, cell in list(zip(columns, row, strict=True))[len(widths) :] if cell]
        if room and left and row is not cells[0]:
            for line in _wrapped("; ".join(left), room - len(under)):
                say(under + line)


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
    """A terminal gets only the beginning of each note."""
    room = _room()
    columns = ("ID", "Status", "Last cum", "Exchange", "Action", "Ratio", "Note")
    cells = [
        (
            row["id"],
            "waiting"
            if row["status"] == "waiting_for_price" and room and room < ROOMY
            else row["status"].replace("_", " "),
            row["last_cum_date"] or (row["day"] and f"~{row['day']}"),
            row["exchange"],
            row["title"],
            row["ratio"],
            textwrap.shorten(row["note"] or "", min(room, ROOMY) - 14, placeholder="…") if room else row["note"],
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
