"""The sheets of a CSV or XLSX file, and their rows as text, read as they are needed."""

import csv
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from io import TextIOWrapper
from itertools import islice
from typing import IO, Any

from ..model import ExdateError
from . import limits
from .decode import guess_encoding

DELIMITERS = ",;\t|"
HEADER_WITHIN = 200
KEPT_ROWS = 100_000
"""A worksheet up to this length is parsed once, however often it is read."""
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its value."""
Rows = Iterator[tuple[int, list[str]]]
Opener = Callable[[], IO[bytes]]
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)[\"']")
_FIGURE = re.compile(r"\s*-?\d[\d.,-]*\s*")


class TextSheet:
    """A CSV file. Its delimiter is the one under which an early row has the best `score` as a header."""

    name = None
    hidden = False
    hidden_rows: frozenset[int] = frozenset()

    def __init__(self, opener: Opener, encoding: str, score: Callable[[list[str]], int]) -> None:
        self._open, self._encoding = opener, encoding
        self.delimiter = max(DELIMITERS, key=lambda mark: max(map(score, self._first_rows(mark)), default=0))

    def rows(self) -> Rows:
        return self._rows(self.delimiter)

    def chunks(self) -> Iterator[str]:
        """The text in large pieces of whole lines, each of which begins with a line feed."""
        with TextIOWrapper(self._open(), self._encoding, "replace") as text:
            while chunk := text.read(limits.MB):
                yield f"\n{chunk}{text.readline()}"

    def _first_rows(self, delimiter: str) -> Iterator[list[str]]:
        try:
            yield from (cells for _, cells in islice(self._rows(delimiter), HEADER_WITHIN))
        except ExdateError:
            return  # The delimiter may be wrong; the right one meets a real fault again later.

    def _rows(self, delimiter: str) -> Rows:
        with TextIOWrapper(self._open(), self._encoding, "replace", newline="") as text:
            reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
            number, above = 0, []
            try:
                for cells in reader:
                    number += 1
                    if reader.line_num == number:
                        yield number, cells
                    elif _swallows_rows(cells, delimiter, len(above)):
                        raise ExdateError(f'row {number}: a quote (") is not closed, and takes in the rows below')
                    else:
                        yield number, cells
                        number = reader.line_num
                    above = cells
            except csv.Error as error:
                raise ExdateError(f"row {number + 1}: is not valid CSV; is a quote not closed? ({error})") from error


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """A remark may run over several lines, but it does not hold half a row of delimited cells with figures."""
    text = delimiter.join(cell for cell in cells if "\n" in cell or "\r" in cell)
    pieces = re.split(f"[{re.escape(delimiter)}\r\n]", text)
    return text.count(delimiter) >= max(1, width // 2) and any(map(_FIGURE.fullmatch, pieces))


@contextmanager
def _workbook_errors() -> Iterator[None]:
    try:
        yield
    except ExdateError:
        raise
    except Exception as error:  # openpyxl raises nearly every built-in error on a damaged file.
        raise ExdateError(f"is not a readable XLSX file ({error})") from error


def _workbook(stream: IO[bytes]) -> Any:
    from openpyxl import load_workbook

    if sum(member.file_size for member in zipfile.ZipFile(stream).infolist()) > limits.WORKBOOK_BYTES:
        raise ExdateError(f"expands to more than the limit of {limits.WORKBOOK_BYTES // limits.MB} MB")
    with warnings.catch_warnings(action="ignore"):
        return load_workbook(stream, read_only=True, data_only=True)


class Worksheet:
    """One sheet of a workbook. A row's number is in `hidden_rows` by the time the row is yielded."""

    delimiter = None

    def __init__(self, opener: Opener, name: str, *, hidden: bool) -> None:
        self._open, self.name, self.hidden = opener, name, hidden
        self.hidden_rows: set[int] = set()
        self._kept: list[tuple[int, list[str]]] | None = None

    def rows(self) -> Rows:
        return self._read() if self._kept is None else iter(self._kept)

    def _read(self) -> Rows:
        kept = []
        with self._open() as stream, _workbook_errors():
            sheet = _workbook(stream)[self.name]
            for row in _fill_merged(self._cells(sheet), _merged_ranges(sheet)):
                if len(kept) <= KEPT_ROWS:
                    kept.append(row)
                yield row
        self._kept = kept if len(kept) <= KEPT_ROWS else None

    def _cells(self, sheet: Any) -> Rows:
        # openpyxl's public streaming reader shows neither hidden rows nor that an empty cell holds a formula.
        from openpyxl.cell.read_only import ReadOnlyCell
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        class Parser(WorkSheetParser):
            def parse_cell(self, element: Any) -> Any:
                cell: Any = super().parse_cell(element)
                if cell["value"] is None and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
                    cell["value"] = UNCALCULATED
                elif isinstance(cell["value"], date) and _shows_month(ReadOnlyCell(sheet, **cell).number_format):
                    cell["value"] = cell["value"].isoformat()[:7]
                return cell

        book = sheet.parent
        with sheet._get_source() as source:
            parser: Any = Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats)
            for number, found in parser.parse():
                if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                    self.hidden_rows.add(number)
                filled = {cell["column"]: cell["value"] for cell in found if cell["value"] is not None}
                yield number, [_text(filled.get(column)) for column in range(1, max(filled, default=0) + 1)]


def _merged_ranges(sheet: Any) -> list[Any]:
    """(left, top, right, bottom), the topmost last. They stand after the rows, so the bytes are searched first."""
    from openpyxl.utils import range_boundaries

    found: set[bytes] = set()
    with sheet._get_source() as source:
        tail = b""
        while chunk := source.read(limits.MB):
            if b"mergeCell" in (chunk := tail + chunk):
                found.update(_MERGED.findall(chunk))
            tail = chunk[-200:]
    return sorted((range_boundaries(text.decode()) for text in found), key=lambda box: -(box[1] or 0))


def _fill_merged(rows: Rows, ranges: list[Any]) -> Rows:
    """A row with no value of its own stays empty: it is the lower half of a tall row, not a second one."""
    running: list[tuple[int, int, int, str]] = []
    for number, cells in rows:
        while ranges and ranges[-1][1] <= number:
            left, top, right, bottom = ranges.pop()
            if top == number and left <= len(cells):
                running.append((left, right, bottom, cells[left - 1]))
        running = [box for box in running if box[2] >= number]
        for left, right, _, text in running if cells else ():
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [text] * (right - left + 1)
        yield number, cells


def _shows_month(number_format: str | None) -> bool:
    """True of mmm-yy, and of [$-de-DE]mmmm yyyy."""
    codes = re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", (number_format or "").lower())
    return "m" in codes and "y" in codes and "d" not in codes


def _text(value: object) -> str:
    if isinstance(value, float):
        # A sheet holds 15 digits. A fourth decimal keeps a true 1.255 from looking like a thousand.
        text = f"{Decimal(f'{value:.15g}'):f}"
        return text + "0" if len(text.partition(".")[2]) == 3 else text
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return "" if value is None else str(value)


Sheet = TextSheet | Worksheet


def open_sheets(opener: Opener, score: Callable[[list[str]], int]) -> list[Sheet]:
    """Every sheet of the file, hidden ones too. `score` says how many known column titles a row holds."""
    with opener() as stream:
        head = sample = stream.read(limits.MB)
        while sample.isascii() and b"\0" not in sample and (more := stream.read(limits.MB)):
            sample = more  # Only the first character beyond ASCII shows the encoding.
    if not head.strip():
        raise ExdateError("is empty")
    if head.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
        raise ExdateError("is not CSV or XLSX: save it as one of these")
    if not head.startswith(b"PK\x03\x04"):
        return [TextSheet(opener, guess_encoding(sample), score)]
    with opener() as stream, _workbook_errors():
        sheets = _workbook(stream).worksheets
        return [Worksheet(opener, sheet.title, hidden=sheet.sheet_state != "visible") for sheet in sheets]
