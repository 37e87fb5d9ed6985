"""The sheets of an OpenDocument workbook. Its XML is read here, as calamine shows no formats, errors or hidden rows."""

import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

from ....model import ExdateError
from ... import limits
from .rows import (
    LOCKED,
    UNCALCULATED,
    Box,
    Sheet,
    StoredSheet,
    cell_text,
    check_area,
    fill_merged,
    too_wide,
    within_limits,
    workbook_errors,
)

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_TAGS = (f"{STYLE}style", f"{NUMBER}date-style", f"{TABLE}table", f"{TABLE}table-column", f"{TABLE}table-row")
_SPACES = (f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break")


class _Styles:
    def __init__(self) -> None:
        self.hidden_tables: set[str] = set()
        self._month_formats: set[str] = set()
        self._cells: dict[str | None, tuple[str | None, str | None]] = {}

    def add(self, style: Any) -> None:
        name = style.get(f"{STYLE}name")
        if style.tag == f"{NUMBER}date-style":
            if {etree.QName(part).localname for part in style} & {"day", "month", "year"} == {"month", "year"}:
                self._month_formats.add(name)
        elif style.get(f"{STYLE}family") == "table-cell":
            self._cells[name] = style.get(f"{STYLE}data-style-name"), style.get(f"{STYLE}parent-style-name")
        elif any(part.get(f"{TABLE}display") == "false" for part in style):
            self.hidden_tables.add(name)

    def shows_month(self, name: str | None) -> bool:
        seen = set()
        while name in self._cells and name not in seen:
            seen.add(name)
            number_format, name = self._cells[name]
            if number_format:
                return number_format in self._month_formats
        return False


def _count(element: Any, name: str) -> int:
    if (count := int(element.get(f"{TABLE}number-{name}", 1))) < 1:
        raise ValueError(f"number-{name} is {count}")
    return count


def _shown(cell: Any) -> str:
    """The cell's own paragraphs, without those of a comment on it."""
    paragraphs = cell.findall(f"{TEXT}p")
    for paragraph in paragraphs:
        for space in paragraph.iter(*_SPACES):
            space.text = " "
    return "\n".join("".join(paragraph.itertext()) for paragraph in paragraphs)


class _Grid:
    """One table, as its columns and rows arrive."""

    def __init__(self, table: Any, styles: _Styles) -> None:
        hidden = table.get(f"{TABLE}style-name") in styles.hidden_tables
        self._sheet, self._styles = StoredSheet(table.get(f"{TABLE}name", ""), [], hidden), styles
        self._column_styles: list[str | None] = []
        self._merged: list[Box] = []
        self._number, self._area = 1, 0

    def add_column(self, column: Any) -> None:
        count = min(_count(column, "columns-repeated"), limits.COLUMNS - len(self._column_styles))
        self._column_styles += [column.get(f"{TABLE}default-cell-style-name")] * count

    def add_row(self, row: Any) -> None:
        sheet, first, count = self._sheet, self._number, _count(row, "rows-repeated")
        cells = within_limits(self._cells(row), first, sheet.name)
        self._number, self._area = first + count, self._area + count * len(cells)
        check_area(self._area, first, sheet.name)
        numbers = range(first, first + (count if cells else 1))
        sheet.stored += [(number, cells.copy()) for number in numbers]
        if row.get(f"{TABLE}visibility", "visible") != "visible":
            sheet.hidden_rows.update(numbers)

    def _cells(self, row: Any) -> list[str]:
        cells, at = [], 0
        for cell in row:
            count = _count(cell, "columns-repeated")
            if cell.tag == f"{TABLE}table-cell" and (text := self._text(cell, row, at)):
                if at + count > limits.COLUMNS:
                    raise too_wide(self._number, self._sheet.name)
                cells += [""] * (at - len(cells)) + [text] * count
                wide, high = _count(cell, "columns-spanned"), _count(cell, "rows-spanned")
                if wide * high > 1:
                    self._merged.append((at + 1, self._number, at + wide, self._number + high - 1))
            at += count
        return cells

    def _text(self, cell: Any, row: Any, at: int) -> str:
        kind = cell.get(f"{OFFICE}value-type")
        if "error" in (kind, cell.get(CALC_TYPE)):
            return shown if (shown := _shown(cell)).startswith(("#", "Err:")) else "#ERROR!"
        if kind in ("float", "percentage", "currency"):
            value = cell.get(f"{OFFICE}value")
            return UNCALCULATED if value is None else cell_text(float(value))
        if kind == "date":
            style = cell.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name")
            style = style or next(iter(self._column_styles[at : at + 1]), None)
            return cell.attrib[f"{OFFICE}date-value"][: 7 if self._styles.shows_month(style) else 10]
        if kind is None and cell.get(f"{TABLE}formula") and cell.find(f"{TEXT}p") is None:
            return UNCALCULATED
        return _shown(cell) or cell.get(f"{OFFICE}string-value", "")

    def finish(self) -> Sheet:
        self._sheet.stored = list(fill_merged(self._sheet.rows(), self._merged))
        return self._sheet


def _elements(archive: zipfile.ZipFile, name: str) -> Iterator[Any]:
    with archive.open(name) as stream:
        events = etree.iterparse(
            stream, tag=_TAGS, resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
        )
        for index, (_, element) in enumerate(events):
            if index == 0 and element.getroottree().docinfo.internalDTD is not None:
                raise ValueError("it has a DOCTYPE")
            yield element


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    styles, sheets, grid = _Styles(), [], None
    with workbook_errors("ODS"):
        names = archive.namelist()
        if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise ExdateError(LOCKED)
        for part in ("styles.xml", "content.xml") if "styles.xml" in names else ("content.xml",):
            for element in _elements(archive, part):
                if not element.tag.startswith(TABLE):
                    styles.add(element)
                    continue
                table = element if element.tag == f"{TABLE}table" else next(element.iterancestors(f"{TABLE}table"))
                if table.getparent().tag != f"{OFFICE}spreadsheet":
                    continue  # The cache of a link, or a table in a drawing.
                grid = grid or _Grid(table, styles)
                if element is table:
                    sheets.append(grid.finish())
                    grid = None
                elif element.tag == f"{TABLE}table-row":
                    grid.add_row(element)
                else:
                    grid.add_column(element)
                element.clear()
    return sheets
