"""The sheets of a file, whose form is known by its content. CSV and XLSX are read as their rows are needed."""

import csv
import re
import warnings
from collections.abc import Callable, Iterator
from datetime import date
from io import TextIOWrapper
from itertools import chain, islice
from typing import IO, Any

from ....model import ExdateError
from ... import limits
from ...decode import guess_encoding
from .flex_statement import flex_xml_sheet, without_marks
from .rows import (
    UNCALCULATED,
    Box,
    Opener,
    Rows,
    Sheet,
    cell_text,
    checked_archive,
    fill_merged,
    shows_month,
    too_long,
    within_limits,
    workbook_errors,
)

DELIMITERS = ",;\t|"
HEADER_WITHIN = 200
KEPT_ROWS = 100_000
"""A worksheet up to this length is parsed once, however often it is read."""
BLOCK_CHARACTERS = 16_384
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^<>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)[\"']")
_FIGURE = re.compile(r"\s*-?\d[\d.,-]*\s*")
_MARKUP = re.compile(r"[\s\ufeff]*<(?:[?!]|[A-Za-z][\w:]*(?:\s+[\w:-]+=|\s*>\s*<))|MIME-Version:", re.I)
_ENCODING = re.compile(rb"<\?xml[^>]{0,40}encoding=[\"']([\w-]+)")


class TextSheet:
    """A CSV file. Its delimiter is the one under which an early row has the best `score` as a header."""

    name = None
    hidden = False
    hidden_rows: frozenset[int] = frozenset()
    remarks = ()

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

    def most_rows(self) -> int:
        """No fewer than its rows, from the line ends in its bytes."""
        feeds = returns = 0
        with self._open() as stream:
            while chunk := stream.read(limits.MB):
                feeds, returns = feeds + chunk.count(b"\n"), returns + chunk.count(b"\r")
        return max(feeds, returns) + 1

    def _first_rows(self, delimiter: str) -> Iterator[list[str]]:
        try:
            yield from (cells for _, cells in islice(self._rows(delimiter), HEADER_WITHIN))
        except ExdateError:
            return  # The delimiter may be wrong; the right one meets a real fault again later.

    def _rows(self, delimiter: str) -> Rows:
        with TextIOWrapper(self._open(), self._encoding, "replace", newline="") as text:
            long_lines: set[int] = set()
            lines = chain.from_iterable(_blocks(text, long_lines))
            reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            number, above = 0, []
            try:
                for cells in reader:
                    number += 1
                    if reader.line_num == number:
                        yield number, within_limits(cells, number) if long_lines and number in long_lines else cells
                    elif _swallows_rows(cells, delimiter, len(above)):
                        raise ExdateError(f'row {number}: a quote (") is not closed, and takes in the rows below')
                    else:
                        yield number, within_limits(cells, number)
                        number = reader.line_num
                    above = cells
            except csv.Error as error:
                if "field limit" in str(error) and reader.line_num == number + 1:
                    raise too_long(number + 1, None) from error
                raise ExdateError(f"row {number + 1}: is not valid CSV; is a quote not closed? ({error})") from error


def _blocks(text: IO[str], long_lines: set[int]) -> Iterator[list[str]]:
    """Lines are measured a block at a time. Only those noted in `long_lines` can break a limit on cells or columns."""
    first, harmless = 1, min(limits.COLUMNS, limits.CELL_CHARACTERS)
    while lines := text.readlines(BLOCK_CHARACTERS):
        if max(map(len, lines)) >= harmless:
            for number, line in enumerate(lines, first):
                if len(line) > limits.LINE_CHARACTERS:
                    raise ExdateError(
                        f"row {number}: the line is longer than the limit of {limits.LINE_CHARACTERS:,} characters"
                    )
                if len(line) >= harmless:
                    long_lines.add(number)
        first += len(lines)
        yield lines


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """A remark may run over several lines, but it does not hold half a row of delimited cells with figures."""
    text = delimiter.join(cell for cell in cells if "\n" in cell or "\r" in cell)
    pieces = re.split(f"[{re.escape(delimiter)}\r\n]", text)
    return text.count(delimiter) >= max(1, width // 2) and any(map(_FIGURE.fullmatch, pieces))


def _workbook(stream: IO[bytes]) -> Any:
    from openpyxl import load_workbook

    checked_archive(stream)
    with warnings.catch_warnings(action="ignore"):
        return load_workbook(stream, read_only=True, data_only=True)


class Worksheet:
    """One sheet of a workbook. A row's number is in `hidden_rows` by the time the row is yielded."""

    delimiter = None
    remarks = ()

    def __init__(self, opener: Opener, name: str, *, hidden: bool) -> None:
        self._open, self.name, self.hidden = opener, name, hidden
        self.hidden_rows: set[int] = set()
        self._kept: list[tuple[int, list[str]]] | None = None

    def rows(self) -> Rows:
        return self._read() if self._kept is None else iter(self._kept)

    def _read(self) -> Rows:
        kept = []
        with self._open() as stream, workbook_errors("XLSX"):
            sheet = _workbook(stream)[self.name]
            for row in fill_merged(self._cells(sheet), _merged_ranges(sheet)):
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
                elif isinstance(cell["value"], date) and shows_month(ReadOnlyCell(sheet, **cell).number_format):
                    cell["value"] = cell["value"].isoformat()[:7]
                return cell

        book = sheet.parent
        with sheet._get_source() as source:
            parser: Any = Parser(source, sheet._shared_strings, True, book.epoch, book._date_formats)
            for number, found in parser.parse():
                if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                    self.hidden_rows.add(number)
                filled = {cell["column"]: cell["value"] for cell in found if cell["value"] is not None}
                cells = [cell_text(filled.get(column)) for column in range(1, max(filled, default=0) + 1)]
                yield number, within_limits(cells, number, self.name)


def _merged_ranges(sheet: Any) -> list[Box]:
    """They stand after the rows, so the bytes are searched first."""
    from openpyxl.utils import range_boundaries

    found: set[bytes] = set()
    with sheet._get_source() as source:
        tail = b""
        while chunk := source.read(limits.MB):
            if b"mergeCell" in (chunk := tail + chunk):
                found.update(_MERGED.findall(chunk))
            tail = chunk[-200:]
    boxes: list[Any] = [range_boundaries(text.decode()) for text in found]
    return boxes


def _zipped_sheets(opener: Opener) -> list[Sheet]:
    with opener() as stream, workbook_errors("XLSX, XLSB or ODS"):
        archive = checked_archive(stream)
        names = archive.namelist()
        if "xl/workbook.bin" in names:
            from .binary import xlsb_sheets

            stream.seek(0)
            return xlsb_sheets(stream.read(), archive)
        if "mimetype" in names and b"opendocument.spreadsheet" in archive.read("mimetype"):
            from .ods import ods_sheets

            return ods_sheets(archive)
        if "[Content_Types].xml" not in names or "word/document.xml" in names:
            raise ExdateError("is a ZIP archive or a document, not a workbook: give the table itself")
        with workbook_errors("XLSX"):
            sheets = _workbook(stream).worksheets
        return [Worksheet(opener, sheet.title, hidden=sheet.sheet_state != "visible") for sheet in sheets]


def _markup_sheet(opener: Opener, encoding: str, start: str) -> Sheet:
    if "<FlexQueryResponse" in start:
        with TextIOWrapper(opener(), encoding, "replace") as text:
            return flex_xml_sheet(iter(lambda: text.read(limits.MB), ""))
    if "<FlexStatementResponse" in start:
        said = re.search(r"<ErrorMessage>([^<]{1,200})", start)
        raise ExdateError(f"is a reply of the Flex service{f' ({said[1]})' if said else ''}: fetch the statement")
    if re.search(r"<(?:html|table|body)[\s>]", start, re.I) and "<Workbook" not in start:
        form = "a web page (HTML)"
    else:
        form = "an XML Spreadsheet 2003 (SpreadsheetML)" if "office:spreadsheet" in start else "XML of an unknown kind"
    raise ExdateError(f"is {form}, whatever its name says: open it in a spreadsheet and save it as XLSX or CSV")


def open_sheets(opener: Opener, score: Callable[[list[str]], int]) -> list[Sheet]:
    """Every sheet of the file, hidden ones too. `score` says how many known column titles a row holds."""
    with opener() as stream:
        head = sample = stream.read(limits.MB)
        while sample.isascii() and b"\0" not in sample and (more := stream.read(limits.MB)):
            sample = more  # Only the first character beyond ASCII shows the encoding.
    if not head.strip():
        raise ExdateError("is empty")
    if head.startswith(b"PK\x03\x04"):
        return _zipped_sheets(opener)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        from .binary import xls_sheets

        with opener() as stream:
            return xls_sheets(stream.read())
    if head.startswith((b"%PDF", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")):
        form = "a PDF" if head.startswith(b"%PDF") else "a workbook of Excel 95 or older"
        raise ExdateError(f"is {form}: save the table as XLSX or CSV")
    declared = _ENCODING.match(head)
    encoding = guess_encoding(sample, declared[1].decode() if declared else None)
    if _MARKUP.match(start := head[:BLOCK_CHARACTERS].decode(encoding, "replace")):
        return [_markup_sheet(opener, encoding, start)]
    return [without_marks(TextSheet(opener, encoding, score))]
