"""The rows of a CSV or XLSX file as text, read as they are needed."""

import csv
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal
from io import TextIOWrapper
from itertools import islice
from typing import IO, Any

from ..model import ExdateError
from . import limits
from .decode import guess_encoding

DELIMITERS = ",;\t|"
HEADER_WITHIN = 40
Rows = Iterator[tuple[int, list[str]]]


class NoHeaderError(ExdateError):
    """No row holds a known column title."""


class Sheet:
    """`score` says how many known column titles a row holds; the best row among the first is the header."""

    def __init__(self, opener: Callable[[], IO[bytes]], score: Callable[[list[str]], int]) -> None:
        self._open = opener
        with opener() as stream:
            head = sample = stream.read(limits.MB)
            while sample.isascii() and b"\0" not in sample and (more := stream.read(limits.MB)):
                sample = more  # Only the first character beyond ASCII shows the encoding.
        if head.startswith((b"\xd0\xcf\x11\xe0", b"%PDF")):
            raise ExdateError("is not CSV or XLSX: save it as one of these")
        self.is_workbook = head.startswith(b"PK\x03\x04")
        self._encoding = guess_encoding(sample)
        # For a workbook a choice is the name of a worksheet; for text it is a delimiter.
        choices = self._worksheets() if self.is_workbook else list(DELIMITERS)
        found = [
            (score(cells), -index, -number, choice, cells)
            for index, choice in enumerate(choices)
            for number, cells in self._first_rows(choice)
        ]
        best, _, number, self.choice, self.header = max(found, default=(0, 0, 0, "", []))
        self.header_row = -number
        if not best:
            raise NoHeaderError("has no header row with a known column") if head.strip() else ExdateError("is empty")
        rivals = {choice for points, _, _, choice, _ in found if points == best}
        if self.is_workbook and len(rivals) > 1:
            raise ExdateError(f"has several worksheets with these columns ({', '.join(sorted(rivals))}): keep one")

    def rows(self) -> Rows:
        """Yield each row below the header, with its number."""
        return (row for row in self._rows(self.choice) if row[0] > self.header_row)

    def _first_rows(self, choice: str) -> Rows:
        try:
            yield from islice(self._rows(choice), HEADER_WITHIN)
        except ExdateError:
            if self.is_workbook:
                raise  # With text the delimiter may be wrong; the right one meets a real fault again later.

    def _rows(self, choice: str) -> Rows:
        return self._workbook_rows(choice) if self.is_workbook else self._text_rows(choice)

    def _text_rows(self, delimiter: str) -> Rows:
        with TextIOWrapper(self._open(), self._encoding, "replace", newline="") as text:
            reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
            try:
                for cells in reader:
                    yield reader.line_num, cells
            except csv.Error as error:
                raise ExdateError(f"row {reader.line_num}: is not valid CSV ({error})") from error

    def _workbook(self, stream: IO[bytes]) -> Any:
        from openpyxl import load_workbook

        try:
            if sum(member.file_size for member in zipfile.ZipFile(stream).infolist()) > limits.WORKBOOK_BYTES:
                raise ExdateError(f"expands to more than the limit of {limits.WORKBOOK_BYTES // limits.MB} MB")
            with warnings.catch_warnings(action="ignore"):
                return load_workbook(stream, read_only=True, data_only=True)
        except ExdateError:
            raise
        except Exception as error:  # openpyxl raises nearly every built-in error on a damaged file.
            raise ExdateError(f"is not a readable XLSX file ({error})") from error

    def _worksheets(self) -> list[str]:
        with self._open() as stream:
            return [sheet.title for sheet in self._workbook(stream).worksheets if sheet.sheet_state == "visible"]

    def _workbook_rows(self, name: str) -> Rows:
        with self._open() as stream:
            sheet = self._workbook(stream)[name]
            sheet.reset_dimensions()  # Some programs state a wrong size, which would hide rows.
            try:
                for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    yield number, [_text(value) for value in values]
            except Exception as error:
                raise ExdateError(f"is not a readable XLSX file ({error})") from error


def _text(value: object) -> str:
    if isinstance(value, float):
        # A sheet holds 15 digits. A fourth decimal keeps a true 1.255 from looking like a thousand.
        text = f"{Decimal(f'{value:.15g}'):f}"
        return text + "0" if len(text.partition(".")[2]) == 3 else text
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return "" if value is None else str(value)
