"""The results of each series of a book, at the least cost.

Rows that differ only in expiry, strike, price and holder are a family. Its first row is calculated in full, and is the
pattern for the others. A row that fits no pattern is calculated in full too.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from sys import intern
from typing import Any

from ...ingest.tables import Table, trimmed
from ...model import ExdateError
from .patterns import Pattern, Patterns
from .summary import LISTED_PROBLEMS
from .writing import Writer

VARYING = ("expiry", "strike", "volatility")
"""The columns in which the series of one family differ."""
CACHED_SERIES = 100_000
KEPT_ON_TRIAL, KEPT_PER_REPEAT = 10_000, 20
"""Keeping a series costs a third of its calculation, so more are kept only as far as rows repeat their series."""
PATTERN_WEIGHT = 4
"""A pattern takes the memory of this many series."""
CACHED_CELLS = 20_000
USUAL_MAGNITUDES = range(-12, 12)
LATE = "late"
"""Stands for every expiry that outlasts all actions."""


class _UnusualError(Exception):
    """The model must check this row, and name its fault if it has one."""


@dataclass(slots=True)
class Result:
    """One series, at the settlement price that its last position had."""

    pattern: Pattern
    price: str
    """As the file gives it."""
    figures: Sequence[Any]
    open: Sequence[Any]
    """The values of OPEN, at its first price."""
    cells: Any


@dataclass(slots=True)
class Family:
    series: dict[Any, Result] = field(default_factory=dict)
    foreign: Pattern | None = None
    """The one pattern of a product that no action knows."""
    patterns: dict[tuple[str | None, bool, bool], Pattern] = field(default_factory=dict)
    """By the expiry or LATE, and by whether the row lacks a strike and a price."""


class Families:
    """The first problems are added to `problems`. In the methods, `text` is the row's settlement price."""

    def __init__(self, table: Table, patterns: Patterns, writer: Writer, problems: list[str]) -> None:
        self._table, self._patterns, self._problems = table, patterns, problems
        self._plain, self._cell, self._cells = table.plain_amount, writer.cell, writer.series
        self._as_given = lru_cache(CACHED_CELLS)(lambda text: writer.cell(trimmed(text) or None))
        self._expiry_at, self._strike_at, self._volatility_at = (table.columns.get(name, -1) for name in VARYING)
        self._expiries: dict[str, tuple[str | None, Any]] = {"": (None, writer.blank)}
        self.known: dict[Any, Family] = defaultdict(Family)
        self._weight = self._misses = 0
        self._keeps = True

    def result(self, family: Family, key: tuple[str, ...], number: int, cells: list[str], text: str) -> Result:
        """For a series that the family does not hold. `key` is the row's cells in VARYING."""
        self._misses += 1
        self._keeps = self._misses < KEPT_ON_TRIAL + KEPT_PER_REPEAT * (number - self._misses)
        if self._weight >= CACHED_SERIES:
            self.known.clear()
            self._weight = 0
        if family.foreign:
            result = self._untouched(family.foreign, cells, text)
        else:
            try:
                result = self._by_pattern(family, number, cells, text) if family.patterns else None
            except (_UnusualError, ExdateError):
                result = None
            result = result or self._afresh(family, number, cells, text)
        if result.pattern.problem:
            self._list(number, result.pattern.problem)
        if self._keeps:
            # Equal texts are held once, so that they stay in the processor's cache.
            family.series[tuple(map(intern, key))], result.price = result, intern(text)
            self._weight += 1
        return result

    def reprice(self, result: Result, number: int, text: str) -> bool:
        """Move the series to another settlement price; False if its pattern does not fit that."""
        pattern, (expiry, strike, first, new_strike, _, _, value) = result.pattern, result.open
        if (precedent := pattern.precedent) is None:
            price, new_price, equalisation = self._as_given(text), None, None
        else:
            try:
                price = self._plain(text) or self._amount(number, "settlement_price", text)
            except (_UnusualError, ExdateError):
                return False
            if price is None or first is None:
                return False
            result.figures = figures = [*result.figures]
            new_price, equalisation = precedent.at_price(price, figures)
            if pattern.problem:
                self._list(number, pattern.problem)
        result.price = text
        result.cells = self._cells(pattern.shared, (expiry, strike, price, new_strike, new_price, equalisation, value))
        return True

    def _by_pattern(self, family: Family, number: int, cells: list[str], text: str) -> Result | None:
        given = cells[self._expiry_at] if self._expiry_at >= 0 else ""
        term, expiry = self._expiries.get(given) or self._expiry(number, given)
        struck = cells[self._strike_at] if self._strike_at >= 0 else ""
        strike = (self._plain(struck) or self._amount(number, "strike", struck)) if struck else None
        price = (self._plain(text) or self._amount(number, "settlement_price", text)) if text else None
        given = cells[self._volatility_at] if self._volatility_at >= 0 else ""
        if given and (self._plain(given) or self._amount(number, "volatility", given)) == 0:
            return None
        if (pattern := family.patterns.get((term, strike is None, price is None))) is None:
            return None
        if (precedent := pattern.precedent) is None:
            return self._untouched(pattern, cells, text)
        if strike is None:
            figures, new_strike, value = [*pattern.figures], None, pattern.open[-1]
        elif known := pattern.strikes.get(struck):
            strike, new_strike, value, *figures = known
        elif moved := precedent.at_strike(strike, figures := [*pattern.figures]):
            new_strike, value = moved
            if self._keeps:
                pattern.strikes[struck] = (strike, *moved, *figures)
        else:
            return None
        new_price, equalisation = (None, None) if price is None else precedent.at_price(price, figures)
        if precedent.contract.witness_in:
            precedent.bear_witness(strike, price)
        values = expiry, strike, price, new_strike, new_price, equalisation, value
        return Result(pattern, text, tuple(figures), values, self._cells(pattern.shared, values))

    def _afresh(self, family: Family, number: int, cells: list[str], text: str) -> Result:
        pattern = self._patterns.of(number, cells)
        self._weight += PATTERN_WEIGHT
        if (row := pattern.row) is None:
            family.foreign = pattern
        elif pattern.precedent is None or pattern.precedent.is_general:
            family.patterns[self._term(row.expiry), row.strike is None, row.settlement_price is None] = pattern
        if pattern.precedent is None:
            return self._untouched(pattern, cells, text)
        return Result(pattern, text, pattern.figures, pattern.open, self._cells(pattern.shared, pattern.open))

    def _untouched(self, pattern: Pattern, cells: list[str], text: str) -> Result:
        expiry = self._as_given(cells[self._expiry_at] if self._expiry_at >= 0 else "")
        strike = self._as_given(cells[self._strike_at] if self._strike_at >= 0 else "")
        values = expiry, strike, self._as_given(text), None, None, None, None
        return Result(pattern, text, (), values, self._cells(pattern.shared, values))

    def _amount(self, number: int, name: str, text: str) -> Decimal | None:
        amount = self._table.value(number, name, text) if text else None
        if amount is not None and not (amount >= 0 and amount.adjusted() in USUAL_MAGNITUDES):
            raise _UnusualError
        return amount

    def _expiry(self, number: int, text: str) -> tuple[str | None, Any]:
        """Its term, and its cell."""
        expiry = self._table.value(number, "expiry", text)
        found = self._term(expiry), self._cell(expiry)
        if len(self._expiries) < CACHED_CELLS:
            self._expiries[text] = found
        return found

    def _term(self, expiry: str | None) -> str | None:
        return LATE if expiry and self._patterns.timeline.outlasts_all(expiry) else expiry

    def _list(self, number: int, problem: str) -> None:
        if len(self._problems) < LISTED_PROBLEMS:
            self._problems.append(f"{self._table.where(number)}: {problem}")
