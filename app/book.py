"""Adjust a book of positions, streamed row by row so that its size does not matter."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from operator import itemgetter
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..adjust.arithmetic import EXACT
from ..adjust.book import Timeline
from ..adjust.positions import SERIES_RESULTS, PerContract, per_contract, series_results
from ..model import Event, ExdateError, Inputs, Series
from ..render.sheets import csv_cell, csv_line, write_rows
from ..render.view import delivery
from .tables import SERIES_TITLES, Table, trimmed

GIVEN = ("product", "kind", "expiry", "call_put", "strike", "version", "size", "settlement_price")
RESULTS = (*SERIES_RESULTS, "o_class_size", "equalisation", "settlement_value", "deliverables", "note")
COLUMNS = ("row", "account", "quantity", *GIVEN, "status", "events", "currency", *RESULTS, *PerContract._fields)
TOTALLED = ("value_before", "value_after", "equalisation_cash", "margin_base", "settlement_cash")
CACHED_SERIES = 80_000
_TOTALLED = [PerContract._fields.index(name) for name in TOTALLED]
_NOTHING = PerContract()


class _Entry(NamedTuple):
    """What all positions in one series share. `cells` is one string where the output is CSV."""

    cells: Any
    figures: PerContract
    currency: str | None
    outcome: tuple[str, str]
    """The status, and the events that touch the series."""


@dataclass
class BookSummary:
    rows: Counter[str] = field(default_factory=Counter)
    """How many positions are adjusted, unchanged, unmatched or have a problem."""
    by_event: Counter[str] = field(default_factory=Counter)
    unmatched: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)
    totals: dict[tuple[str | None, str | None], list[Decimal]] = field(default_factory=dict)
    """The sums of TOTALLED, by account and currency."""
    workings: dict[str, list[str]] = field(default_factory=dict)


class _Book:
    def __init__(self, path: Path, timeline: Timeline, *, as_text: bool) -> None:
        self.table, self.timeline, self.as_text = Table(path, SERIES_TITLES), timeline, as_text
        self.table.require("quantity")
        if not {"product", "isin"} & self.table.columns.keys():
            self.table.require("product")
        self.summary = BookSummary()
        self.currencies = {name: plan.market.currency for name, plan in timeline.plans}

    def positions(self) -> Iterator[tuple[int, str | None, Decimal, _Entry, list[Decimal | None]]]:
        table, totals, columns = self.table, self.summary.totals, self.table.columns
        key_of = itemgetter(*(index for name, index in columns.items() if name not in ("quantity", "account")))
        quantity_at, account_at = columns["quantity"], columns.get("account")
        entries: dict[Any, _Entry] = {}
        outcomes: Counter[tuple[str, str]] = Counter()
        for number, cells in table.rows():
            if (entry := entries.get(key := key_of(cells))) is None:
                if len(entries) >= CACHED_SERIES:
                    entries.clear()
                entry = entries[key] = self._entry(number, cells)
            quantity = table.value(number, "quantity", cells[quantity_at])
            if quantity is None:
                raise ExdateError(f"{table.name}: row {number}, quantity: is empty")
            account = None if account_at is None else table.value(number, "account", cells[account_at])
            outcomes[entry.outcome] += 1
            figures: list[Decimal | None] = []
            if entry.figures is not _NOTHING:
                figures = [value and (value * quantity or abs(value * quantity)) for value in entry.figures]
                if (sums := totals.get((account, entry.currency))) is None:
                    sums = totals[account, entry.currency] = [Decimal(0)] * len(TOTALLED)
                for place, index in enumerate(_TOTALLED):
                    if value := figures[index]:
                        sums[place] += value
            yield number, account, quantity, entry, figures
        for (status, names), count in outcomes.items():
            self.summary.rows[status] += count
            (self.summary.unmatched if status == "unmatched" else self.summary.by_event)[names] += count

    def _entry(self, number: int, cells: list[str]) -> _Entry:
        table = self.table
        product, isin = (
            table.value(number, name, cells[table.columns[name]]) if name in table.columns else None
            for name in ("product", "isin")
        )
        if self.timeline.knows(product, isin) and table.is_derivative(cells):
            row: Series = table.record(number, cells, Series, without=("quantity", "account"))
            contract, names = self.timeline.follow(row)
            status = "problem" if contract.problem else "adjusted" if contract.adjusted else "unchanged"
            if contract.problem and len(self.summary.problems) < 20:
                self.summary.problems.append(f"{table.name}: row {number}: {contract.problem}")
            currency = row.currency or next(filter(None, map(self.currencies.get, names)), None)
            extras = (
                contract.o_class_size,
                contract.equalisation,
                contract.settlement_value,
                delivery(contract.deliverables) or None,
            )
            results = (
                *series_results(contract),
                *((None,) * 4 if contract.problem else extras),
                contract.problem or contract.note,
            )
            given = (
                row.product,
                contract.kind,
                row.expiry,
                row.call_put,
                row.strike,
                row.version,
                row.size,
                row.settlement_price,
            )
            events = " then ".join(names)
            values = (*given, status, events, currency, *results)
            figures = per_contract(contract) if status == "adjusted" else _NOTHING
            return _Entry(csv_line(values) if self.as_text else values, figures, currency, (status, events))
        given = (trimmed(cells[table.columns[name]]) or None if name in table.columns else None for name in GIVEN)
        values = (*given, "unmatched", *(None,) * (2 + len(RESULTS)))
        return _Entry(
            csv_line(values) if self.as_text else values, _NOTHING, None, ("unmatched", product or isin or "no product")
        )

    def write_csv(self, stream: IO[bytes]) -> None:
        """The series' part of a line is made once, which is what makes a large book quick."""
        write_rows(stream, "csv", COLUMNS, ())
        accounts: dict[str | None, str] = {}
        blank = "," * (len(PerContract._fields) - 1)
        for number, account, quantity, entry, figures in self.positions():
            if account not in accounts:
                accounts[account] = csv_cell(account)
            amounts = ",".join(["" if value is None else str(value) for value in figures]) if figures else blank
            stream.write(f"{number},{accounts[account]},{quantity:f},{entry.cells},{amounts}\r\n".encode())


def adjust_book(
    positions: Path, events: Iterable[tuple[str, Event, Inputs]], stream: IO[bytes], form: str
) -> BookSummary:
    """Write every position, touched or not, and return the counts and totals. Events are (name, event, inputs)."""
    with localcontext(EXACT):
        book = _Book(positions, Timeline(events), as_text=form == "csv")
        if form == "csv":
            book.write_csv(stream)
        else:
            rows = (
                (number, account, quantity, *entry.cells, *(figures or _NOTHING))
                for number, account, quantity, entry, figures in book.positions()
            )
            write_rows(stream, form, COLUMNS, rows)
    touching = {name for names in book.summary.by_event for name in names.split(" then ")}
    book.summary.workings = {name: plan.all_workings() for name, plan in book.timeline.plans if name in touching}
    return book.summary
