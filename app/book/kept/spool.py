"""Check every row of a positions file, and sort the rows by product into a scratch file, in bounded memory."""

import json
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from operator import itemgetter
from typing import IO, Any

from ....ingest.tables import Table
from ....model import ExdateError, Series
from ..streaming import OWN, require_positions
from .chunks import Packed, Shared, packed, series_of, shared_cells, summed, unpacked

PART_ROWS = 100_000
CACHED_SERIES = 50_000
VARYING = (*OWN, "strike")
USUAL = Decimal("1e-6"), Decimal("1e9")
"""The model takes any figure between these."""
Group = tuple[str | None, str | None]
"""Product and ISIN."""
Place = tuple[int, int]
"""Start and length in the scratch file."""


def _is_usual(figure: Decimal | None) -> bool:
    return figure is None or USUAL[0] < figure < USUAL[1]


def _text(figure: Decimal | None) -> str | None:
    return None if figure is None else str(figure)


class Spool:
    def __init__(self, table: Table, scratch: IO[bytes]) -> None:
        require_positions(table)
        self._table, self._scratch = table, scratch
        self._chunks: dict[Group, list[tuple[int, Place]]] = defaultdict(list)
        self._sums: list[tuple[Group, str, Place]] = []
        self.positions = self.others = 0
        self.instruments: dict[tuple[Any, ...], Series] = {}
        """A row for each product, as far as its rows describe it differently."""
        self._read()
        self._add_up()

    def _read(self) -> None:
        waiting: dict[Group, list[Packed]] = defaultdict(list)
        for group, row in self._rows():
            waiting[group].append(row)
            if row[0] % PART_ROWS == PART_ROWS - 1:
                self._flush(waiting)
        self._flush(waiting)

    def _rows(self) -> Iterator[tuple[Group, Packed]]:
        """The rows that differ only in VARYING are checked as one, and those cells each by itself."""
        table, columns = self._table, self._table.columns
        key_of = itemgetter(*(index for name, index in columns.items() if name not in VARYING))
        places = [(name, columns.get(name)) for name in VARYING]
        known: dict[Any, tuple[Group, Shared]] = {}
        for number, cells in table.rows():
            if (series := known.get(key := key_of(cells))) is None:
                if not table.is_derivative(cells):
                    self.others += 1
                    continue
                if len(known) >= CACHED_SERIES:
                    known.clear()
                series = known[key] = self._series(number, cells)
            group, (shape, call_put, others) = series
            quantity, account, price, strike = [
                None if at is None else table.value(number, name, cells[at]) for name, at in places
            ]
            if quantity is None:
                raise ExdateError(f"{table.where(number)}, quantity: is empty")
            if not (_is_usual(abs(quantity) or None) and _is_usual(price or None) and _is_usual(strike)):
                table.record(number, cells, Series)  # It names the fault, if this is one.
            yield group, (self.positions, shape, _text(strike), call_put, others, _text(price), account, str(quantity))
            self.positions += 1

    def _series(self, number: int, cells: list[str]) -> tuple[Group, Shared]:
        row: Series = self._table.record(number, cells, Series, without=OWN)
        if not (row.product or row.isin):
            raise ExdateError(f"{self._table.where(number)}: has neither product nor ISIN, so no action could find it")
        self.instruments.setdefault((row.product, row.isin, row.exchange, row.kind, row.currency, row.decimals), row)
        return (row.product, row.isin), shared_cells(row)

    def _flush(self, waiting: dict[Group, list[Packed]]) -> None:
        for group, rows in waiting.items():
            self._chunks[group].append((rows[0][0] // PART_ROWS, self._write(rows)))
        waiting.clear()

    def _add_up(self) -> None:
        for group, chunks in self._chunks.items():
            if sums := summed(row for _, place in chunks for row in unpacked(self._at(place))):
                exchanges = sorted({series_of(sample).exchange for sample, *_ in sums}, key=str)
                self._sums.append((group, json.dumps(exchanges), self._write(sums)))

    def _write(self, value: object) -> Place:
        return self._scratch.seek(0, 2), self._scratch.write(packed(value))

    def _at(self, place: Place) -> bytes:
        self._scratch.seek(place[0])
        return self._scratch.read(place[1])

    def chunks(self) -> Iterator[tuple[str | None, str | None, int, bytes]]:
        return ((*group, part, self._at(place)) for group, chunks in self._chunks.items() for part, place in chunks)

    def sums(self) -> Iterator[tuple[str | None, str | None, str, bytes]]:
        return ((*group, exchanges, self._at(place)) for group, exchanges, place in self._sums)
