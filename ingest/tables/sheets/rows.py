"""What all kinds of sheet share: rows of text, their limits, merged ranges, and values as a person sees them."""

import re
import zipfile
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Protocol

from ....model import ExdateError
from ... import limits

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its value."""
LOCKED = "is protected by a password: save a copy without one"
FORMAT_CHARACTERS = 255
Rows = Iterator[tuple[int, list[str]]]
Opener = Callable[[], IO[bytes]]
Box = tuple[int, int, int, int]
"""Left, top, right and bottom, counted from 1."""


class Sheet(Protocol):
    """A row's number is in `hidden_rows` by the time the row is yielded."""

    @property
    def name(self) -> str | None: ...
    @property
    def delimiter(self) -> str | None: ...
    @property
    def hidden(self) -> bool: ...
    @property
    def hidden_rows(self) -> Container[int]: ...
    @property
    def remarks(self) -> Sequence[str]:
        """What `rows` leaves out, for a person to read. It is complete once the rows are read."""
        ...

    def rows(self) -> Rows: ...


@dataclass(eq=False)
class StoredSheet:
    """A sheet that was read as a whole."""

    name: str
    stored: list[tuple[int, list[str]]]
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    delimiter: str | None = None
    remarks: Sequence[str] = ()

    def rows(self) -> Rows:
        return iter(self.stored)


def within_limits(cells: list[str], number: int, sheet: str | None = None) -> list[str]:
    """The row, without the empty cells beyond the last column that is allowed."""
    if len(cells) > limits.COLUMNS:
        if any(cells[limits.COLUMNS :]):
            raise too_wide(number, sheet)
        cells = cells[: limits.COLUMNS]
    if max(map(len, cells), default=0) > limits.CELL_CHARACTERS:
        raise too_long(number, sheet)
    return cells


def _place(number: int, sheet: str | None) -> str:
    return f"row {number}" if sheet is None else f"sheet {sheet}, row {number}"


def too_wide(number: int, sheet: str | None) -> ExdateError:
    return ExdateError(f"{_place(number, sheet)}: has more than the limit of {limits.COLUMNS:,} columns")


def too_long(number: int, sheet: str | None) -> ExdateError:
    return ExdateError(
        f"{_place(number, sheet)}: a cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters"
    )


def check_area(cells: int, number: int, sheet: str) -> None:
    if cells > limits.SHEET_CELLS:
        raise ExdateError(f"{_place(number, sheet)}: is beyond the limit of {limits.SHEET_CELLS:,} cells to a sheet")


def checked_archive(stream: IO[bytes]) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(stream)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise ExdateError(LOCKED)
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise ExdateError(f"expands to more than the limit of {limits.WORKBOOK_BYTES // limits.MB} MB")
    return archive


@contextmanager
def workbook_errors(form: str) -> Iterator[None]:
    """The libraries raise nearly every built-in error on a damaged file."""
    try:
        yield
    except ExdateError:
        raise
    except Exception as error:
        raise ExdateError(f"is not a readable {form} file ({error})") from error


def fill_merged(rows: Rows, boxes: list[Box]) -> Rows:
    """A row with no value of its own stays empty: it is the lower half of a tall row, not a second one."""
    waiting = sorted(boxes, key=lambda box: -box[1])
    running: dict[int, tuple[int, int, str]] = {}
    for number, cells in rows:
        while waiting and waiting[-1][1] <= number:
            left, top, right, bottom = waiting.pop()
            if top == number and left <= len(cells):
                running[left] = (min(right, limits.COLUMNS), bottom, cells[left - 1])
        running = {left: box for left, box in running.items() if box[1] >= number}
        for left, (right, _, text) in running.items() if cells else ():
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [text] * (right - left + 1)
        yield number, cells


def shows_month(number_format: str | None) -> bool:
    """True of mmm-yy, and of [$-de-DE]mmmm yyyy."""
    codes = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", (number_format or "")[:FORMAT_CHARACTERS].lower())
    return "m" in codes and "y" in codes and "d" not in codes


def cell_text(value: object) -> str:
    if isinstance(value, float):
        # A sheet holds 15 digits. A fourth decimal keeps a true 1.255 from looking like a thousand.
        text = f"{Decimal(f'{value:.15g}'):f}"
        return text + "0" if len(text.partition(".")[2]) == 3 else text
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return "" if value is None else str(value)
