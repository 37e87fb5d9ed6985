"""Adjust a book of positions, streamed row by row so that its size does not matter."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal, localcontext
from pathlib import Path
from typing import IO, Any

from ...adjust.arithmetic import EXACT
from ...adjust.contract import ONE
from ...adjust.positions import PerContract
from ...ingest.tables import SERIES_TITLES, Table, picker
from ...model import ExdateError
from ...render.sheets import TOO_MANY_ROWS, XLSX_ROWS
from .actions import Actions, doubted_closes
from .families import VARYING, Families
from .garbage import no_collections
from .patterns import Patterns
from .summary import TOTALLED, BookSummary
from .writing import Position, Writer, writer_for

OWN = ("quantity", "account", "settlement_price")
"""The columns in which the positions of one series differ."""
CACHED_QUANTITIES = 50_000
ZERO = Decimal(0)
Account = tuple[str | None, Any, dict[str | None, list[Decimal]]]
"""Its name, its cell, and its totals by currency."""


def require_positions(table: Table) -> None:
    table.require("quantity")
    if not {"product", "isin"} & table.columns.keys():
        table.require("product")


class _Book:
    def __init__(self, table: Table, actions: Actions, writer: Writer) -> None:
        self._table, self._writer, self.summary = table, writer, BookSummary()
        self.patterns = Patterns(table, actions, writer)
        require_positions(table)
        self._families = Families(table, self.patterns, writer, self.summary.problems)
        self._quantities: dict[str, tuple[Decimal, Any]] = {}
        self._accounts: dict[str, Account] = {}

    def positions(self) -> Iterator[Position]:
        """A position's figures are those of one contract times its quantity.

        This runs for every row, so the figures are spelt out: a loop over them would cost a third more.
        """
        columns, result_of, reprice = self._table.columns, self._families.result, self._families.reprice
        family_of = picker([at for name, at in columns.items() if name not in (*OWN, *VARYING)])
        series_of = picker([at for name, at in columns.items() if name in VARYING])
        quantity_at, account_at, price_at = (columns.get(name, -1) for name in OWN)
        families, quantities, accounts = self._families.known, self._quantities, self._accounts
        no_figures = (self._writer.blank,) * len(PerContract._fields)
        for number, cells in self._table.rows():
            family, key = families[family_of(cells)], series_of(cells)
            price = cells[price_at] if price_at >= 0 else ""
            result = family.series.get(key)
            if result is None or (result.price != price and not reprice(result, number, price)):
                result = result_of(family, key, number, cells, price)
            quantity, held = quantities.get(cells[quantity_at]) or self._quantity(number, cells[quantity_at])
            text = cells[account_at] if account_at >= 0 else ""
            name, account, totals = accounts.get(text) or self._account(number, text)
            pattern, figures = result.pattern, result.figures
            pattern.outcome.positions += 1
            if not figures:
                yield number, account, held, result.cells, *no_figures, pattern.review
                continue
            sums = totals.get(pattern.currency) or self._sums(name, pattern.currency, totals)
            if not quantity:
                figures = [value and abs(value * quantity) for value in figures]
            count, before, after, shares, cash, equalisation, margin, settlement = figures
            count = held if count is ONE else count and count * quantity
            if before:
                sums[0] += (before := before * quantity)
            if after:
                sums[1] += (after := after * quantity)
            if shares:
                shares *= quantity
            if cash:
                cash *= quantity
            if equalisation:
                sums[2] += (equalisation := equalisation * quantity)
            if margin:
                sums[3] += (margin := margin * quantity)
            if settlement:
                sums[4] += (settlement := settlement * quantity)
            yield (
                number, account, held, result.cells,
                count, before, after, shares, cash, equalisation, margin, settlement, pattern.review,
            )  # fmt: skip
        self.patterns.sum_up(self.summary)

    def _quantity(self, number: int, text: str) -> tuple[Decimal, Any]:
        if (quantity := self._table.value(number, "quantity", text)) is None:
            raise ExdateError(f"{self._table.where(number)}, quantity: is empty")
        if len(self._quantities) >= CACHED_QUANTITIES:
            self._quantities.clear()
        return self._quantities.setdefault(text, (quantity, self._writer.quantity(quantity)))

    def _account(self, number: int, text: str) -> Account:
        name = self._table.value(number, "account", text) if text else None
        return self._accounts.setdefault(text, (name, self._writer.cell(name), {}))

    def _sums(self, account: str | None, currency: str | None, totals: dict[str | None, Any]) -> list[Decimal]:
        """Two spellings of an account have one total."""
        totals[currency] = self.summary.totals.setdefault((account, currency), [ZERO] * len(TOTALLED))
        return totals[currency]


def adjust_book(
    positions: Path, actions: Actions, stream: IO[bytes], form: str, mapping: dict[str, str] | None = None
) -> BookSummary:
    """Write every position, touched or not, and return the counts and totals.

    Whether a close fits the book shows only at the end. If not, the book is written again with its rows stopped.
    """

    writer = writer_for(form)

    def written(chosen: Actions) -> _Book:
        table = Table(positions, SERIES_TITLES, mapping, as_of=actions.as_of)
        if form == "xlsx" and table.surely_more_rows_than(XLSX_ROWS - 1):
            raise ExdateError(f"{positions}: {TOO_MANY_ROWS}")
        book = _Book(table, chosen, writer)
        writer.write(stream, book.positions())
        book.summary.notes = table.notes()
        return book

    with localcontext(EXACT), no_collections():
        book = written(actions)
        if doubted := doubted_closes(book.patterns.timeline, actions.reviews):
            stream.seek(0)
            stream.truncate()
            book = written(replace(actions, stops=actions.stops | doubted))
    return book.summary
