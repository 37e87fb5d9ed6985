"""Rows as CSV, XLSX or JSON, written as they come. Text never becomes a formula."""

import errno
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from io import BytesIO
from tempfile import gettempdir
from typing import IO, Any

from ..model import AdjustedSeries, Event, ExdateError, Report, Terms
from .sections import delivery

FORMATS = ("csv", "xlsx", "json")
XLSX_ROWS = 1_048_576
TOO_MANY_ROWS = f"an XLSX sheet holds {XLSX_ROWS:,} rows at most: write CSV instead"
Row = Sequence[Any]
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

EVENT_FIELDS = (
    "exchange",
    "market",
    "notice_number",
    "stage",
    "company",
    "isin",
    "issue_date",
    "last_cum_date",
    "effective_date",
    "method",
)
EVENT_COLUMNS = (
    "id",
    "status",
    *EVENT_FIELDS,
    "actions",
    *Terms.model_fields,
    "products",
    "cum_price",
    "price_currency",
    "ratio",
    "published_ratio",
)
SERIES_FIELDS = (
    *("product", "kind", "expiry", "call_put", "strike", "version", "size", "settlement_price", "adjusted"),
    *("new_product", "new_strike", "new_version", "new_size", "o_class_size", "new_settlement_price"),
    *("equalisation", "settlement_value", "deliverables", "note", "problem"),
)
POSITION_FIELDS = (
    *("account", "quantity", *SERIES_FIELDS, "new_quantity", "value_before", "value_after", "exercise_shares"),
    *("exercise_cash", "equalisation_cash", "margin_base", "settlement_cash"),
)
ACTION_COLUMNS = ("id", "status", "company", "effective_date", "currency")


def event_row(report: Report) -> Row:
    event, adjustment = report.event, report.adjustment
    return (
        *(report.id, report.status, *(getattr(event, name) for name in EVENT_FIELDS), " ".join(event.actions)),
        *(value for _, value in event.terms),
        *(" ".join(product.code for product in event.products), adjustment.cum_price, adjustment.currency),
        *(adjustment.ratio, event.published.ratio),
    )


def series_rows(report: Report, *, positions: bool) -> Iterator[Row]:
    def cell(row: AdjustedSeries, name: str) -> Any:
        return delivery(row.deliverables) or None if name == "deliverables" else getattr(row, name)

    action = (report.id, report.status, report.event.company, report.event.effective_date, report.adjustment.currency)
    fields = POSITION_FIELDS if positions else SERIES_FIELDS
    rows = (
        (*action, *(cell(row, name) for name in fields))
        for row in report.adjustment.series
        if row.quantity is not None or not positions
    )
    return rows if positions else iter(dict.fromkeys(rows))


def event_schema() -> bytes:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | Event.model_json_schema(mode="serialization")
    return json.dumps(schema, indent=2).encode() + b"\n"


def csv_cell(value: Any) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        text = str(value)
        return f"{value:f}" if "E" in text else text.lower()
    if value.replace(".", "").isalnum():
        return value
    if value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r"):
        value = f"'{value}"
    return '"' + value.replace('"', '""') + '"' if _NEEDS_QUOTES.search(value) else value


def csv_line(row: Row) -> str:
    return ",".join(["" if value is None else csv_cell(value) for value in row])


def write_rows(stream: IO[bytes], form: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    if form == "csv":
        stream.write(f"\ufeff{csv_line(columns)}\r\n".encode())  # The mark makes Excel read UTF-8.
        stream.writelines(f"{csv_line(row)}\r\n".encode() for row in rows)
    elif form == "json":
        stream.write(b"[")
        for index, row in enumerate(rows):
            record = json.dumps(dict(zip(columns, row, strict=True)), ensure_ascii=False, default=csv_cell)
            stream.write(f"{',' if index else ''}\n{record}".encode())
        stream.write(b"\n]\n")
    elif form == "xlsx":
        _write_xlsx(stream, columns, rows)
    else:
        raise ExdateError(f"a table is one of {', '.join(FORMATS)}, not {form!r}")


def _write_xlsx(stream: IO[bytes], columns: Sequence[str], rows: Iterable[Row]) -> None:
    from lxml.etree import SerialisationError
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("exdate")
    sheet.freeze_panes = "A2"
    for index, name in enumerate(columns, 1):
        sheet.column_dimensions[get_column_letter(index)].width = (
            28 if name in ("company", "note") else max(14, len(name) + 2)
        )

    def cell(value: Any) -> Any:
        result = WriteOnlyCell(sheet, NOT_XML.sub("", value) if isinstance(value, str) else value)
        if isinstance(value, str):
            result.data_type = "s"
        elif isinstance(value, Decimal):
            result.number_format = f"0.{'0' * len(f'{value:f}'.partition('.')[2])}".rstrip(".")
        elif isinstance(value, date):
            result.number_format = "yyyy-mm-dd"
        return result

    try:
        sheet.append(columns)
        for count, row in enumerate(rows, 2):
            if count > XLSX_ROWS:
                raise ExdateError(TOO_MANY_ROWS)
            sheet.append([None if value is None else cell(value) for value in row])
        packed = BytesIO()  # An archive that cannot be written fails once more, and loudly, when it is collected.
        book.save(packed)
    except Exception as error:
        _abandon(sheet)
        if isinstance(error, SerialisationError):
            raise OSError(errno.ENOSPC, f"the temporary folder {gettempdir()} is full ({error})") from error
        raise
    stream.write(packed.getbuffer())


def _abandon(sheet: Any) -> None:
    """openpyxl keeps a sheet in a temporary file, through two generators that would fail when they are collected."""
    for writer in (sheet._rows, sheet._writer):
        with suppress(Exception):
            writer.close()
