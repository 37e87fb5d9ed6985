"""The results of each series of a book, at the least cost.

Rows that differ only in strike, price and holder are a family. The first of a family is checked and led through the
timeline, and is the pattern for the others. A row that the pattern does not fit is led through the timeline too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from ...adjust.book import Timeline
from ...adjust.contract import Contract
from ...adjust.positions import series_results
from ...adjust.precedent import Precedent
from ...ingest.tables import Table, is_gap, trimmed
from ...model import OPTION_KINDS, ExdateError, Series
from ...render.sections import delivery
from .actions import REVIEWS, Actions
from .summary import LISTED_PROBLEMS, BookSummary, Outcome
from .writing import GIVEN, OF_SERIES, OPEN, RESULTS, Writer

USUAL_MAGNITUDES = range(-12, 12)
_OPEN = [OF_SERIES.index(name) for name in OPEN]


@dataclass(slots=True)
class Pattern:
    """What a calculated row passes on."""

    outcome: Outcome
    shared: Sequence[Any]
    precedent: Precedent | None = None
    """None if no action touches the row, whose cells are then written as they are given."""
    figures: Sequence[Any] = ()
    currency: str | None = None
    review: Any = None
    problem: str | None = None
    has_price: bool = False


@dataclass(slots=True)
class Result:
    """One series, at the settlement price that its last position had."""

    pattern: Pattern
    price: str
    """As the file gives it."""
    figures: list[Any]
    """The fields of PerContract; none unless it is adjusted."""
    open: tuple[Any, ...]
    """The values of OPEN, at its first price."""
    cells: Any
    """Those of OF_SERIES."""


@dataclass(slots=True)
class Family:
    series: dict[Any, Result] = field(default_factory=dict)
    foreign: Pattern | None = None
    """Set if no action knows the product. Such rows are neither read nor checked."""
    patterns: dict[bool, Pattern] = field(default_factory=dict)
    """For rows with a strike, by whether they have a price."""


class Adjuster:
    """Use inside `decimal.localcontext(EXACT)`."""

    def __init__(self, table: Table, actions: Actions, writer: Writer, summary: BookSummary) -> None:
        self._table, self._reviews, self._writer, self._summary = table, actions.reviews, writer, summary
        self.timeline = Timeline(
            actions.events, actions.as_of, actions.stops, symbols=table.has_symbols, left_out=actions.rejected
        )
        self._currencies = {name: plan.market.currency for name, plan in self.timeline.plans}
        self._strike_at, self._volatility_at = (table.columns.get(name, -1) for name in ("strike", "volatility"))
        self._plain, self._series = table.plain_amount, writer.series
        self._outcomes: dict[tuple[Any, ...], Outcome] = {}
        self._touching: set[str] = set()
        self.patterns = 0
        """How many were made, for a caller that bounds its memory."""

    def result(self, family: Family, number: int, cells: list[str], text: str) -> Result:
        """`text` is the row's settlement price."""
        if family.foreign:
            return self._as_given(family.foreign, cells, text)
        result = self._by_pattern(family, number, cells, text) if family.patterns else None
        return result or self._afresh(family, number, cells, text)

    def reprice(self, result: Result, number: int, text: str) -> bool:
        """Move the series to another settlement price; False if its pattern does not fit that."""
        pattern, (strike, _, new_strike, _, _, value) = result.pattern, result.open
        if (precedent := pattern.precedent) is None:
            price, new_price, equalisation = self._writer.cell(trimmed(text) or None), None, None
        else:
            if (price := self._plain(text)) is None:
                price = self._amount(number, "settlement_price", text)
            if price is None or not pattern.has_price:
                return False
            new_price, equalisation = precedent.at_price(price, result.figures)
            if pattern.problem:
                self._list_problem(number, pattern.problem)
        result.price = text
        result.cells = self._series(pattern.shared, (strike, price, new_strike, new_price, equalisation, value))
        return True

    def finish(self) -> None:
        """Complete the summary, once every position is counted."""
        for outcome in self._outcomes.values():
            self._summary.count(outcome)
        plans = self.timeline.plans
        self._summary.workings = {name: plan.all_workings() for name, plan in plans if name in self._touching}

    def _by_pattern(self, family: Family, number: int, cells: list[str], text: str) -> Result | None:
        """None for a row that is in any way unusual: the model checks that one, and names its fault."""
        given = cells[self._strike_at]
        if not (strike := self._plain(given) or self._amount(number, "strike", given)):
            return None
        if (price := self._plain(text)) is None and not _is_gap(text):
            price = self._amount(number, "settlement_price", text)
            if price is None:
                return None
        given = cells[self._volatility_at] if self._volatility_at >= 0 else ""
        if given and not (self._plain(given) or self._amount(number, "volatility", given) or _is_gap(given)):
            return None
        if (pattern := family.patterns.get(price is not None)) is None:
            return None
        if (precedent := pattern.precedent) is None:
            return self._as_given(pattern, cells, text)
        figures = [*pattern.figures]
        if (moved := precedent.at_strike(strike, figures)) is None:
            return None
        new_price, equalisation = (None, None) if price is None else precedent.at_price(price, figures)
        if pattern.problem:
            self._list_problem(number, pattern.problem)
        values = strike, price, moved[0], new_price, equalisation, moved[1]
        return Result(pattern, text, figures, values, self._series(pattern.shared, values))

    def _amount(self, number: int, name: str, text: str) -> Decimal | None:
        """The cell's value, if it is one that the model surely takes as a price."""
        try:
            amount = self._table.value(number, name, text)
        except ExdateError:
            return None
        return amount if amount is not None and amount >= 0 and amount.adjusted() in USUAL_MAGNITUDES else None

    def _afresh(self, family: Family, number: int, cells: list[str], text: str) -> Result:
        table, columns = self._table, self._table.columns
        self.patterns += 1
        product = table.value(number, "product", cells[columns["product"]]) if "product" in columns else None
        isin = table.value(number, "isin", cells[columns["isin"]]) if "isin" in columns else None
        if not (self.timeline.knows(product, isin) and table.is_derivative(cells)):
            family.foreign = self._unmatched(cells, product or isin, None)
            return self._as_given(family.foreign, cells, text)
        row: Series = table.record(number, cells, Series, without=("quantity", "account"))
        contract, names = self.timeline.follow(row)
        if not names:
            pattern = self._unmatched(cells, product or isin, contract.note)
            if row.strike:
                family.patterns[row.settlement_price is not None] = pattern
            return self._as_given(pattern, cells, text)
        if contract.adjusted and contract.kind in OPTION_KINDS and "strike" in columns and not row.strike:
            contract.problem = contract.problem or "the row is an option without a strike"
        if contract.problem:
            self._list_problem(number, contract.problem)
        precedent = Precedent(contract)
        pattern, values = self._matched(precedent, names)
        if precedent.takes_strikes:
            family.patterns[row.settlement_price is not None] = pattern
        values = tuple([values[index] for index in _OPEN])
        return Result(pattern, text, [*pattern.figures], values, self._series(pattern.shared, values))

    def _matched(self, precedent: Precedent, names: list[str]) -> tuple[Pattern, tuple[Any, ...]]:
        """Also the values of OF_SERIES."""
        contract, writer = precedent.contract, self._writer
        self._touching.update(names)
        status = "problem" if contract.problem else "adjusted" if contract.adjusted else "unchanged"
        review = min([self._reviews.get(name, "ready") for name in names], key=REVIEWS.index)
        currency = contract.row.currency or next(filter(None, map(self._currencies.get, names)), None)
        events, figures, incomplete = " then ".join(names), (), False
        if status == "adjusted":
            figures = [writer.blank if value is None else value for value in precedent.figures]
            incomplete = precedent.figures.value_before is None or contract.unequalised
        values = (*_given(contract), status, events, currency, *_results(contract))
        outcome = self._outcome(status, events, review, incomplete)
        shared, has_price = writer.shared(values), contract.row.settlement_price is not None
        return Pattern(outcome, shared, precedent, figures, currency, review, contract.problem, has_price), values

    def _unmatched(self, cells: list[str], name: str | None, note: str | None) -> Pattern:
        columns = self._table.columns
        given = [trimmed(cells[columns[title]]) or None if title in columns else None for title in GIVEN]
        values = (*given, "unmatched", *(None,) * (1 + len(RESULTS)), note)
        outcome = self._outcome("unmatched", name or "no product")
        return Pattern(outcome, self._writer.shared(values), review=self._writer.blank)

    def _as_given(self, pattern: Pattern, cells: list[str], price: str) -> Result:
        cell, strike = self._writer.cell, cells[self._strike_at] if self._strike_at >= 0 else ""
        values = cell(trimmed(strike) or None), cell(trimmed(price) or None), None, None, None, None
        return Result(pattern, price, [], values, self._series(pattern.shared, values))

    def _outcome(self, *traits: Any) -> Outcome:
        return self._outcomes.get(traits) or self._outcomes.setdefault(traits, Outcome(*traits))

    def _list_problem(self, number: int, problem: str) -> None:
        if len(self._summary.problems) < LISTED_PROBLEMS:
            self._summary.problems.append(f"{self._table.where(number)}: {problem}")


def _is_gap(text: str) -> bool:
    return not text or is_gap(trimmed(text))


def _given(contract: Contract) -> tuple[Any, ...]:
    """The values of GIVEN."""
    row = contract.row
    return row.product, contract.kind, row.expiry, row.call_put, row.strike, row.version, row.size, row.settlement_price


def _results(contract: Contract) -> tuple[Any, ...]:
    """The values of RESULTS."""
    if contract.problem:
        return (*(None,) * (len(RESULTS) - 1), contract.problem)
    payments = contract.equalisation, contract.settlement_value
    delivered = delivery(contract.deliverables) or None
    return (*series_results(contract), contract.o_class_size, *payments, delivered, contract.note)
