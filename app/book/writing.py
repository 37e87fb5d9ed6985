"""The columns of an adjusted book. For CSV the cells that positions share are made into text once."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import IO, Any

from ...adjust.positions import SERIES_RESULTS, PerContract
from ...render.sheets import csv_cell, csv_line, write_rows

GIVEN = ("product", "kind", "expiry", "call_put", "strike", "version", "size", "settlement_price")
RESULTS = (*SERIES_RESULTS, "o_class_size", "equalisation", "settlement_value", "deliverables", "note")
OF_SERIES = (*GIVEN, "status", "events", "currency", *RESULTS)
COLUMNS = ("row", "account", "quantity", *OF_SERIES, *PerContract._fields, "review")
OPEN = (
    *("expiry", "strike", "settlement_price"),
    *("new_strike", "new_settlement_price", "equalisation", "settlement_value"),
)
"""The columns of OF_SERIES in which the series of one pattern differ."""
OPEN_AT = [OF_SERIES.index(name) for name in OPEN]
BATCH_ROWS = 200
Position = tuple[Any, ...]
"""The cells of COLUMNS, with those of OF_SERIES as one."""

_EXPONENT = re.compile(r"E[-+]\d")
"""`str` is quick, but gives a very small or round amount an exponent."""
_AROUND = zip((-1, *OPEN_AT), (*OPEN_AT, len(OF_SERIES)), strict=True)
_SHARED = [slice(before + 1, after) for before, after in _AROUND if after > before + 1]


class Writer:
    """Keeps values as they are, for XLSX and JSON."""

    blank: Any = None

    def __init__(self, form: str) -> None:
        self._form = form

    @staticmethod
    def cell(value: Any) -> Any:
        return value

    @staticmethod
    def quantity(value: Decimal) -> Any:
        return value

    def shared(self, values: Sequence[Any]) -> Sequence[Any]:
        """Of the values of OF_SERIES, what lies around the OPEN ones."""
        return values

    def series(self, shared: Sequence[Any], cells: Sequence[Any]) -> Any:
        """Put the OPEN cells among the shared ones. Each is an amount, None, or a text that has been through `cell`."""
        values = list(shared)
        for index, cell in zip(OPEN_AT, cells, strict=True):
            values[index] = cell
        return values

    def write(self, stream: IO[bytes], positions: Iterator[Position]) -> None:
        write_rows(stream, self._form, COLUMNS, ((*row[:3], *row[3], *row[4:]) for row in positions))


class CsvWriter(Writer):
    blank = ""
    cell = staticmethod(csv_cell)

    @staticmethod
    def quantity(value: Decimal) -> str:
        return str(value)

    def shared(self, values: Sequence[Any]) -> Sequence[str]:
        return [csv_line(values[part]) for part in _SHARED]

    def series(self, shared: Sequence[str], cells: Sequence[Any]) -> str:
        product, call_put, size, status, new_size, o_class, note = shared
        expiry, strike, price, new_strike, new_price, equalisation, value = cells
        text = (
            f"{product},{expiry},{call_put},{'' if strike is None else strike!s},{size},"
            f"{'' if price is None else price!s},{status},{'' if new_strike is None else new_strike!s},{new_size},"
            f"{'' if new_price is None else new_price!s},{o_class},{'' if equalisation is None else equalisation!s},"
            f"{'' if value is None else value!s},{note}"
        )
        if _EXPONENT.search(text) and Decimal in map(type, cells):
            return self.series(shared, [csv_cell(cell) if isinstance(cell, Decimal) else cell for cell in cells])
        return text

    def write(self, stream: IO[bytes], positions: Iterator[Position]) -> None:
        write_rows(stream, "csv", COLUMNS, ())
        while lines := _csv_lines(islice(positions, BATCH_ROWS)):
            stream.write("".join(lines).encode())


def _csv_lines(positions: Iterator[Position]) -> list[str]:
    return [
        f"{row},{account},{held},{series},{count!s},{before!s},{after!s},{shares!s},{cash!s},{equal!s},"
        f"{margin!s},{settled!s},{review}\r\n"
        for row, account, held, series, count, before, after, shares, cash, equal, margin, settled, review in positions
    ]


def writer_for(form: str) -> Writer:
    return CsvWriter(form) if form == "csv" else Writer(form)
