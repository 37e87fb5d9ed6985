"""What calamine does not tell of an XLS or XLSB sheet, read from its records ([MS-XLS] and [MS-XLSB], 2.4).

It gives an error cell as an empty one, and shows neither hidden rows nor number formats.
"""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from struct import iter_unpack, unpack_from

from lxml import etree

from ....model import ExdateError
from ... import limits
from .rows import LOCKED, UNCALCULATED, Box, check_area, shows_month, too_wide

ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
BUILT_IN_FORMATS = {17: "mmm-yy"}
Records = Iterator[tuple[int, bytes]]


class Xls(IntEnum):
    FORMULA, EOF, FILE_PASS, SHEET, MUL_RK, RICH_LABEL, XF, MERGED = 0x06, 0x0A, 0x2F, 0x85, 0xBD, 0xD6, 0xE0, 0xE5
    LABEL_SST, RECALC_ID, DIMENSIONS, NUMBER, LABEL, BOOL_ERR = 0xFD, 0x1C1, 0x200, 0x203, 0x204, 0x205
    ROW, RK, FORMAT, BOF = 0x208, 0x27E, 0x41E, 0x809


class Xlsb(IntEnum):
    ROW, RK, ERROR, FORMULA_ERROR, FORMAT, XF, RICH_TEXT = 0, 2, 3, 11, 44, 47, 62
    END_SHEET_DATA, SHEET, MERGED, BEGIN_CELL_XFS = 146, 156, 176, 617


_XLS_CELLS = {Xls.FORMULA, Xls.RICH_LABEL, Xls.LABEL_SST, Xls.NUMBER, Xls.LABEL, Xls.BOOL_ERR, Xls.RK}
_XLSB_UNREAD = {*range(13, 19), Xlsb.RICH_TEXT}
"""Short cells and cells of rich text, which calamine leaves out."""


@dataclass
class Marks:
    """Rows and columns are counted from 1."""

    name: str
    hidden: bool
    hidden_rows: set[int] = field(default_factory=set)
    months: set[tuple[int, int]] = field(default_factory=set)
    faults: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[Box] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def cell(self, row: int, column: int, *, month: bool, fault: str | None = None) -> None:
        """The limits are checked here because calamine allocates the whole rectangle."""
        if row > self.height or column > self.width:
            if column > limits.COLUMNS:
                raise too_wide(row, self.name)
            self.height, self.width = max(row, self.height), max(column, self.width)
            check_area(self.height * self.width, row, self.name)
        if month:
            self.months.add((row, column))
        if fault:
            self.faults.setdefault(row, {})[column] = fault


def _month_styles(styles: list[int], formats: dict[int, str]) -> set[int]:
    months = {key for key, text in (BUILT_IN_FORMATS | formats).items() if shows_month(text)}
    return {index for index, key in enumerate(styles) if key in months}


def _error(code: int) -> str:
    return ERRORS.get(code, "#ERROR!")


def _xls_records(stream: bytes, at: int) -> Records:
    """The records from a BOF to its EOF, without those of the charts within."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        depth += (kind == Xls.BOF) - (kind == Xls.EOF)
        if depth <= 0:
            if kind == Xls.EOF:
                return
            break
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
    raise ValueError("a sheet is incomplete")


def _xls_text(body: bytes, at: int, length: int) -> str:
    wide = body[at] & 1
    return body[at + 1 : at + 1 + (length << wide)].decode("utf-16-le" if wide else "latin-1", "replace")


def xls_marks(stream: bytes) -> list[Marks]:
    """The worksheets of the Workbook stream."""
    formats, styles, sheets, calculated = {}, [], [], False
    for kind, body in _xls_records(stream, 0):
        if kind == Xls.FILE_PASS:
            raise ExdateError(LOCKED)
        if kind == Xls.FORMAT:
            key, length = unpack_from("<HH", body)
            formats[key] = _xls_text(body, 4, length)
        elif kind == Xls.XF:
            styles.append(unpack_from("<H", body, 2)[0])
        elif kind == Xls.SHEET and body[5] == 0:
            sheets.append((unpack_from("<I", body)[0], Marks(_xls_text(body, 7, body[6]), bool(body[4] & 3))))
        calculated |= kind == Xls.RECALC_ID
    months = _month_styles(styles, formats)
    for start, marks in sheets:
        _mark_xls(marks, _xls_records(stream, start), months, calculated=calculated)
    return [marks for _, marks in sheets]


def _mark_xls(marks: Marks, records: Records, months: set[int], *, calculated: bool) -> None:
    for kind, body in records:
        if kind in _XLS_CELLS:
            row, column, style = unpack_from("<HHH", body)
            fault = _error(body[6]) if kind == Xls.BOOL_ERR and body[7] else None
            if kind == Xls.FORMULA:
                fault = _formula_fault(body[6:14], calculated=calculated)
            marks.cell(row + 1, column + 1, month=style in months, fault=fault)
        elif kind == Xls.MUL_RK:
            row, first = unpack_from("<HH", body)
            for column, (style, _) in enumerate(iter_unpack("<HI", body[4:-2]), first + 1):
                marks.cell(row + 1, column, month=style in months)
        elif kind == Xls.ROW and body[12] & 0x20:
            marks.hidden_rows.add(unpack_from("<H", body)[0] + 1)
        elif kind == Xls.MERGED:
            marks.merged += [_box(*edges) for edges in iter_unpack("<4H", body[2:])]
        elif kind == Xls.DIMENSIONS and len(body) >= 12:
            top, bottom, left, right = unpack_from("<IIHH", body)
            if max(top, bottom) > 0x10000 or max(left, right) > 0x101:
                raise ValueError("a sheet has an impossible size")


def _formula_fault(result: bytes, *, calculated: bool) -> str | None:
    """A program that writes formulas without calculating them saves zero or empty text, and no RecalcId."""
    kind = result[0] if result[6:] == b"\xff\xff" else None
    if kind == 2:
        return _error(result[2])
    return UNCALCULATED if not calculated and (kind == 3 or not any(result)) else None


def _box(top: int, bottom: int, left: int, right: int) -> Box:
    if top > bottom or left > right:
        raise ValueError("a merged range is impossible")
    return left + 1, top + 1, right + 1, bottom + 1


def _varint(part: bytes, at: int) -> tuple[int, int]:
    value = 0
    for shift in (0, 7, 14, 21):
        value, at = value | (part[at] & 0x7F) << shift, at + 1
        if part[at - 1] < 0x80:
            break
    return value, at


def _xlsb_records(part: bytes) -> Records:
    at = 0
    while at < len(part):
        kind, at = _varint(part, at)
        size, at = _varint(part, at)
        if at + size > len(part):
            raise ValueError("a record is incomplete")
        yield kind, part[at : at + size]
        at += size


def _xlsb_text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(0, unpack_from("<i", body, at)[0])
    return body[at + 4 : end].decode("utf-16-le", "replace"), end


def _xlsb_month_styles(archive: zipfile.ZipFile) -> set[int]:
    formats, styles = {}, []
    for kind, body in _xlsb_records(archive.read("xl/styles.bin") if "xl/styles.bin" in archive.namelist() else b""):
        if kind == Xlsb.FORMAT:
            formats[unpack_from("<H", body)[0]] = _xlsb_text(body, 2)[0]
        elif kind == Xlsb.BEGIN_CELL_XFS:
            styles.clear()  # Those before belong to named styles.
        elif kind == Xlsb.XF:
            styles.append(unpack_from("<H", body, 2)[0])
    return _month_styles(styles, formats)


def xlsb_marks(archive: zipfile.ZipFile) -> list[Marks]:
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    links = etree.fromstring(archive.read("xl/_rels/workbook.bin.rels"), parser)
    targets = {link.get("Id"): link.get("Target", "") for link in links.iter("{*}Relationship")}
    months, sheets = _xlsb_month_styles(archive), []
    for kind, body in _xlsb_records(archive.read("xl/workbook.bin")):
        if kind == Xlsb.SHEET:
            link, at = _xlsb_text(body, 8)
            if link and "chartsheets/" not in (target := targets[link]):
                sheets.append(marks := Marks(_xlsb_text(body, at)[0], bool(body[0])))
                _mark_xlsb(marks, _xlsb_records(archive.read(f"xl/{target.removeprefix('/xl/')}")), months)
    return sheets


def _mark_xlsb(marks: Marks, records: Records, months: set[int]) -> None:
    row, whole = 0, False
    for kind, body in records:
        if kind == Xlsb.ROW:
            row = unpack_from("<I", body)[0] + 1
            if body[11] & 0x10:
                marks.hidden_rows.add(row)
        elif Xlsb.RK <= kind <= Xlsb.FORMULA_ERROR:
            column, style = unpack_from("<II", body)
            fault = _error(body[8]) if kind in (Xlsb.ERROR, Xlsb.FORMULA_ERROR) else None
            marks.cell(row, column + 1, month=style & 0xFFFFFF in months, fault=fault)
        elif kind in _XLSB_UNREAD:
            raise ExdateError(f"sheet {marks.name}, row {row}: has a cell that cannot be read: save the file as XLSX")
        elif kind == Xlsb.MERGED:
            marks.merged.append(_box(*unpack_from("<4I", body)))
        whole |= kind == Xlsb.END_SHEET_DATA
    if not whole:
        raise ValueError("a sheet is incomplete")
