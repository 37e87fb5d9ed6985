"""Adjust a book of positions, streamed row by row so that its size does not matter."""

import gc
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal, localcontext
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import IO, Any

from ...adjust.arithmetic import EXACT
from ...adjust.book import Named, Timeline
from ...adjust.plausibility import close_findings
from ...adjust.positions import SERIES_RESULTS, PerContract, PriceRule, per_contract, series_results
from ...ingest.tables import SERIES_TITLES, Table, trimmed
from ...model import OPTION_KINDS, Event, ExdateError, Series
from ...render.sheets import TOO_MANY_ROWS, XLSX_ROWS, csv_cell, csv_line, write_rows
from ...render.view import delivery

GIVEN = ("product", "kind", "expiry", "call_put", "strike", "version", "size", "settlement_price")
RESULTS = (*SERIES_RESULTS, "o_class_size", "equalisation", "settlement_value", "deliverables", "note")
COLUMNS = (
    "row",
    "account",
    "quantity",
    *GIVEN,
    "status",
    "events",
    "currency",
    *RESULTS,
    *PerContract._fields,
    "review",
)
TOTALLED = ("value_before", "value_after", "equalisation_cash", "margin_base", "settlement_cash")
OWN = ("quantity", "account", "settlement_price")
REVIEWS = ("needs_review", "ready", "approved")
"""Weakest first."""
CACHED_SERIES = 80_000
ZERO = Decimal(0)
_PRICE, _NEW_PRICE, _EQUALISATION = map(COLUMNS[3:].index, ("settlement_price", "new_settlement_price", "equalisation"))
_TOTALLED = list(enumerate(map(PerContract._fields.index, TOTALLED)))
_NOTHING = PerContract()


@dataclass(slots=True)
class _Series:
    """What the positions in one series share, at the settlement price that the last of them had."""

    parts: list[Any]
    """The cells from GIVEN to RESULTS in five parts, of which the second and fourth depend on the price."""
    outcome: tuple[str, tuple[str, ...]]
    """The status, and the events that touch the series; or its product, if none does."""
    price: str
    review: str = ""
    currency: str | None = None
    rule: PriceRule | None = None
    figures: Sequence[Decimal | None] = ()
    incomplete: bool = False
    count: int = 0


@dataclass
class BookSummary:
    rows: Counter[str] = field(default_factory=Counter)
    """How many positions are adjusted, unchanged, unmatched or have a problem."""
    by_event: Counter[str] = field(default_factory=Counter)
    unmatched: Counter[str] = field(default_factory=Counter)
    incomplete: int = 0
    """Adjusted positions that lack a strike, size or price, so that the totals leave out a figure of theirs."""
    problems: list[str] = field(default_factory=list)
    totals: dict[tuple[str | None, str | None], list[Decimal]] = field(default_factory=dict)
    """The sums of TOTALLED, by account and currency."""
    workings: dict[str, list[str]] = field(default_factory=dict)
    in_review: int = 0
    """Positions that rest on an action which needs review."""
    notes: list[str] = field(default_factory=list)
    """What of the file was used and passed over."""


@dataclass
class Actions:
    """What a book is adjusted for. The dictionaries go by the events' names."""

    events: list[Named]
    as_of: date | None = None
    reviews: dict[str, str] = field(default_factory=dict)
    """One of REVIEWS; ready if none is given."""
    stops: dict[str, str] = field(default_factory=dict)
    """Why an event's rows must not be adjusted."""
    rejected: list[Event] = field(default_factory=list)
    """They still show whose product a code is."""


def require_positions(table: Table) -> None:
    table.require("quantity")
    if not {"product", "isin"} & table.columns.keys():
        table.require("product")


class _Book:
    def __init__(self, table: Table, actions: Actions, *, as_text: bool) -> None:
        self.table, self.reviews = table, actions.reviews
        self.timeline = timeline = Timeline(
            actions.events, actions.as_of, actions.stops, symbols=table.has_symbols, left_out=actions.rejected
        )
        self.touching: set[str] = set()
        self.several: Callable[[Any], Any] = csv_line if as_text else tuple
        self.one: Callable[[Any], Any] = csv_cell if as_text else lambda value: (value,)
        require_positions(table)
        self.summary = BookSummary()
        self.currencies = {name: plan.market.currency for name, plan in timeline.plans}

    def positions(self) -> Iterator[tuple[int, str | None, Decimal, _Series, Sequence[Decimal | None]]]:
        """A series is calculated once. Its positions differ by their quantity, and at most by their price."""
        table, totals, columns = self.table, self.summary.totals, self.table.columns
        key_of = itemgetter(*(index for name, index in columns.items() if name not in OWN))
        quantity_at, account_at, price_at = (columns.get(name, -1) for name in OWN)
        quantities, accounts = table.parsed["quantity"], table.parsed.get("account", {})
        known: dict[Any, _Series] = {}
        for number, cells in table.rows():
            price = cells[price_at] if price_at >= 0 else ""
            series = known.get(key := key_of(cells))
            if series is None or (series.price != price and not self._reprice(series, number, price)):
                if series or len(known) >= CACHED_SERIES:
                    self._tally([series] if series else [known.pop(old) for old in list(known)])
                series = known[key] = self._series(number, cells, price)
            series.count += 1
            if (quantity := quantities.get(cells[quantity_at])) is None:
                quantity = table.value(number, "quantity", cells[quantity_at])
                if quantity is None:
                    raise ExdateError(f"{table.where(number)}, quantity: is empty")
            account = None
            if account_at >= 0:
                account = accounts.get(cells[account_at]) or table.value(number, "account", cells[account_at])
            if figures := series.figures:
                figures = [value and value * quantity + ZERO for value in figures]  # Adding zero clears a minus zero.
                if (sums := totals.get((account, series.currency))) is None:
                    sums = totals[account, series.currency] = [ZERO] * len(TOTALLED)
                for place, index in _TOTALLED:
                    if value := figures[index]:
                        sums[place] += value
            yield number, account, quantity, series, figures
        self._tally(known.values())

    def _tally(self, counted: Iterable[_Series]) -> None:
        for series in counted:
            status, names = series.outcome
            self.summary.rows[status] += series.count
            self.summary.incomplete += series.count * series.incomplete
            self.summary.in_review += series.count * (series.review == "needs_review")
            counter = self.summary.unmatched if status == "unmatched" else self.summary.by_event
            counter[" then ".join(names)] += series.count

    def _reprice(self, series: _Series, number: int, text: str) -> bool:
        """Move the series to another settlement price; False if it must be calculated afresh."""
        if series.outcome[0] == "unmatched":
            series.parts[1] = self.one(_as_given(text))
        else:
            price = self.table.parsed["settlement_price"].get(text) or self.table.value(
                number, "settlement_price", text
            )
            if series.rule is None or price is None or price < ZERO:
                return False
            result, series.figures = series.rule.at(price)
            series.parts[1], series.parts[3] = self.one(price), self.one(result)
        series.price = text
        return True

    def _parts(self, values: tuple[Any, ...], result: int) -> list[Any]:
        several, one = self.several, self.one
        return [
            several(values[:_PRICE]),
            one(values[_PRICE]),
            several(values[_PRICE + 1 : result]),
            one(values[result]),
            several(values[result + 1 :]),
        ]

    def _series(self, number: int, cells: list[str], price: str) -> _Series:
        table, columns = self.table, self.table.columns
        product, isin = (
            table.value(number, name, cells[columns[name]]) if name in columns else None for name in ("product", "isin")
        )
        if not (self.timeline.knows(product, isin) and table.is_derivative(cells)):
            return self._unmatched(cells, product or isin, price)
        row: Series = table.record(number, cells, Series, without=("quantity", "account"))
        contract, names = self.timeline.follow(row)
        if not names:
            return self._unmatched(cells, product or isin, price, contract.note)
        self.touching.update(names)
        if contract.adjusted and contract.kind in OPTION_KINDS and "strike" in columns and not row.strike:
            contract.problem = contract.problem or "the row is an option without a strike"
        status = "problem" if contract.problem else "adjusted" if contract.adjusted else "unchanged"
        if contract.problem and len(self.summary.problems) < 20:
            self.summary.problems.append(f"{table.where(number)}: {contract.problem}")
        review = min((self.reviews.get(name, "ready") for name in names), key=REVIEWS.index)
        currency = row.currency or next(filter(None, map(self.currencies.get, names)), None)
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
        events, base = " then ".join(names), per_contract(contract)
        result = _EQUALISATION if contract.kind in OPTION_KINDS else _NEW_PRICE
        parts = self._parts((*given, status, events, currency, *results), result)
        if status != "adjusted":
            return _Series(parts, (status, tuple(names)), price, review, currency)
        incomplete = base.value_before is None or contract.unequalised
        rule = PriceRule.of(contract, base)
        return _Series(parts, (status, tuple(names)), price, review, currency, rule, base, incomplete)

    def _unmatched(self, cells: list[str], name: str | None, price: str, note: str | None = None) -> _Series:
        columns = self.table.columns
        given = (_as_given(cells[columns[title]]) if title in columns else None for title in GIVEN)
        values = (*given, "unmatched", *(None,) * (1 + len(RESULTS)), note)
        return _Series(self._parts(values, _NEW_PRICE), ("unmatched", (name or "no product",)), price)

    def write(self, stream: IO[bytes], form: str) -> None:
        if form == "csv":
            self._write_csv(stream)
            return
        rows = (
            (number, account, quantity, *chain(*series.parts), *(figures or _NOTHING), series.review or None)
            for number, account, quantity, series, figures in self.positions()
        )
        write_rows(stream, form, COLUMNS, rows)

    def _write_csv(self, stream: IO[bytes]) -> None:
        write_rows(stream, "csv", COLUMNS, ())
        accounts: dict[str | None, str] = {}
        blank = "," * (len(PerContract._fields) - 1)
        for number, account, quantity, series, figures in self.positions():
            if account not in accounts:
                accounts[account] = csv_cell(account)
            amounts = ",".join(["" if value is None else str(value) for value in figures]) if figures else blank
            cells = ",".join(series.parts)
            stream.write(f"{number},{accounts[account]},{quantity},{cells},{amounts},{series.review}\r\n".encode())


def doubted_closes(timeline: Timeline, reviews: dict[str, str]) -> dict[str, str]:
    """The closes that the book's own strikes and futures prices speak against. An approval has settled that."""
    witnesses = timeline.witnesses
    return {
        name: finding.message.rstrip(".")
        for name, plan in timeline.plans
        if name in witnesses and reviews.get(name) != "approved"
        for finding in close_findings(plan.event, plan.inputs, witnesses[name])
    }


def _as_given(text: str) -> str | None:
    return trimmed(text) or None


@contextmanager
def no_collections() -> Iterator[None]:
    """The loop makes no cycles, and each collection would walk all the series in hand."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def adjust_book(
    positions: Path, actions: Actions, stream: IO[bytes], form: str, mapping: dict[str, str] | None = None
) -> BookSummary:
    """Write every position, touched or not, and return the counts and totals.

    Whether a close fits the book shows only at the end. If not, the book is written again with its rows stopped.
    """

    def written(chosen: Actions) -> _Book:
        table = Table(positions, SERIES_TITLES, mapping, as_of=actions.as_of)
        if form == "xlsx" and table.surely_more_rows_than(XLSX_ROWS - 1):
            raise ExdateError(f"{positions}: {TOO_MANY_ROWS}")
        book = _Book(table, chosen, as_text=form == "csv")
        book.write(stream, form)
        return book

    with localcontext(EXACT), no_collections():
        book = written(actions)
        if doubted := doubted_closes(book.timeline, actions.reviews):
            stream.seek(0)
            stream.truncate()
            book = written(replace(actions, stops=actions.stops | doubted))
    summary = book.summary
    summary.workings = {name: plan.all_workings() for name, plan in book.timeline.plans if name in book.touching}
    summary.notes = book.table.notes()
    return summary
