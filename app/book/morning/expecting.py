"""What the clearer should hold: the standing book, adjusted for the actions that have taken effect since."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from ....adjust.book import Timeline
from ....adjust.contract import Contract
from ....adjust.series import apply_plan
from ....adjust.timing import expiry_day, is_past, window
from ....model import OFFERS, OPTION_KINDS, Inputs, Series
from ...desk.store import Store
from ..actions import Actions, doubted_closes
from ..choice import Choice
from ..kept.chunks import Packed, series_of, unpacked
from ..kept.standing import Book
from .lines import CACHED_SERIES, Line, Side

NOT_ADJUSTED, TWICE, EARLY = "not adjusted", "adjusted twice", "adjusted early"
CLOSE_OUTS = ("fair_value", "intrinsic_value")
ZERO, ONE = Decimal(0), Decimal(1)
_decimal = lru_cache(maxsize=CACHED_SERIES)(Decimal)


@dataclass(slots=True, eq=False)
class Course:
    """What has become of one series of the book."""

    line: Line
    row: Packed | None = None
    """Kept where an action may touch it, to work out the mistakes that the clearer could make."""
    multiplier: Decimal = ONE
    """How many contracts each has become; none after a close-out."""
    names: tuple[str, ...] = ()
    problem: str | None = None
    may_be_gone: bool = False
    """It has expired, or is being closed out. A clearer may list such a series until it is paid."""
    o_class: bool = False
    """The contract for the shares above the standard lot, whose code no notice field holds."""
    also: frozenset[str] = frozenset()
    """Other ISINs and kinds that its notices give it."""
    former_isin: str | None = None
    isin_is_open: bool = False
    """An action may give it an ISIN that no notice names."""


class Mistake(NamedTuple):
    cause: str
    name: str
    line: Line
    multiplier: Decimal


class Expectation:
    """Use inside `decimal.localcontext(EXACT)`."""

    def __init__(self, store: Store, book: Book, day: date, *, approved_only: bool) -> None:
        self._store, self._book, self._day = store, book, day
        self.choice = Choice(Actions([], book.as_of), [], Inputs(), approved_only)
        self.choice.add_desk(store, [])
        actions = self.choice.actions
        self.events = {name: event for name, event, _ in actions.events}
        self._all = Timeline(actions.events, book.as_of, symbols=book.has_symbols, left_out=actions.rejected)
        self._plans = dict(self._all.plans)
        self._due = {name for name, event in self.events.items() if (days := window(event)) and days.first <= day}
        past = {name for name, event in self.events.items() if is_past(event, book.as_of)}
        self.undated = [name for name in actions.stops if name in past or window(self.events[name]) is None]
        """They may have taken effect, and are not applied."""
        stops = {name: why for name, why in actions.stops.items() if name not in past}
        self._read(stops)
        closes = doubted_closes(self._timeline, actions.reviews)
        if doubted := {name: why for name, why in closes.items() if self._plans[name].method not in CLOSE_OUTS}:
            self._read(stops | doubted)

    def _read(self, stops: dict[str, str]) -> None:
        actions, book = self.choice.actions, self._book
        due = [entry for entry in actions.events if entry[0] in self._due]
        later = [event for name, event in self.events.items() if name not in self._due]
        self._timeline = Timeline(due, book.as_of, stops, symbols=book.has_symbols, left_out=actions.rejected + later)
        self.side, self.touched = Side[Course](), Counter[str]()
        self.keys: set[str | None] = set()
        """The book's products and ISINs."""
        self.columns: set[str] = set()
        """The fields that the book's open positions fill."""
        rest: set[str] = set()
        shapes: dict[str, dict[str, Any]] = {}
        known: dict[tuple[str | None, ...], range] = {}
        for row in self._rows():
            if not (quantity := _decimal(row[7])):
                continue
            if row[5]:
                self.columns.add("settlement_price")
            if (places := known.get(key := (row[1], row[2], row[3], row[4]))) is None:
                if len(known) >= CACHED_SERIES:
                    known.clear()
                    shapes.clear()
                shape = shapes.get(row[1]) or shapes.setdefault(row[1], json.loads(row[1]))
                self.columns.update(shape)
                rest.add(row[4])
                start = len(self.side.series)
                self.side.series += self._courses(row, shape)
                places = known[key] = range(start, len(self.side.series))
            for place in places:
                self.side.add(row[6], place, quantity)
            for name in self.side.series[places[0]].names:
                self.touched[name] += 1
        self.columns.update(*map(json.loads, rest))

    def _rows(self) -> Iterator[Packed]:
        sql = "SELECT rowid FROM book_chunks WHERE book = ? ORDER BY rowid"
        for rowid in self._store.column(sql, self._book.id):
            yield from unpacked(self._store.column("SELECT data FROM book_chunks WHERE rowid = ?", rowid)[0])

    def _courses(self, row: Packed, shape: dict[str, Any]) -> list[Course]:
        product, isin, expiry, size = map(shape.get, ("product", "isin", "expiry", "size"))
        self.keys.update((product, isin))
        strike = _decimal(row[2]) if row[2] else None
        traits = isin, shape.get("currency"), shape.get("kind")
        line = Line(product, expiry, row[3], strike, shape.get("version"), size and _decimal(size), *traits)
        expired = expiry is not None and expiry_day(expiry) < self._day
        if not self._timeline.knows(product, isin):
            return [Course(line, row if self._all.knows(product, isin) else None, may_be_gone=expired)]
        contract, touched = self._timeline.follow(series_of(row))
        if contract.adjusted and contract.kind in OPTION_KINDS and self._book.has_strikes and not strike:
            contract.problem = contract.problem or "the row is an option without a strike"
        names = tuple(touched) if contract.adjusted or contract.problem else ()
        closed = contract.settlement_value is not None or self._lacks_only_its_value(contract, touched)
        if contract.problem and not closed:
            return [Course(line, row, ONE, names, contract.problem, expired)]
        course = Course(self._line(contract), row, contract.multiplier, names, None, expired)
        self._add_aliases(course, contract)
        if closed and is_past(self.events[touched[-1]], self._day):
            course.multiplier = ZERO
        elif closed:
            course.may_be_gone = True
        if not contract.o_class_size:
            return [course]
        return [course, replace(course, line=course.line._replace(size=contract.o_class_size), o_class=True)]

    def _add_aliases(self, course: Course, contract: Contract) -> None:
        """A file may give the product's own ISIN, and after a share offer gives the bidder's."""
        also, code = {contract.kind}, contract.row.product
        for plan in map(self._plans.__getitem__, course.names):
            event, product = plan.event, plan.event.product(code)
            moves = plan.method == "ratio" and bool(OFFERS.intersection(event.actions))
            new = (product and product.new_underlying_isin) or (None if plan.basket else event.terms.new_isin)
            new = new or (event.terms.other_isin if moves else None)
            also |= {product and (product.new_isin or product.isin), new if moves else None}
            course.isin_is_open = not new and bool(
                course.isin_is_open or moves or plan.basket or "isin_change" in event.actions
            )
            code = (product and product.new_code) or code
        course.also, course.former_isin = frozenset(filter(None, also)), contract.row.isin

    def _lacks_only_its_value(self, contract: Contract, touched: list[str]) -> bool:
        """A close-out ends the position whatever it pays. A doubt of the timeline's own names the action."""
        if not (contract.problem and touched) or contract.basket or touched[-1] in contract.problem:
            return False
        return self._plans[touched[-1]].method in CLOSE_OUTS

    def _line(self, contract: Contract) -> Line:
        row, product = contract.row, contract.product
        if self._book.has_symbols and not any(product in plan.new_names for plan in self._plans.values()):
            product = row.product
        traits = contract.isin, row.currency, row.kind
        return Line(product, row.expiry, row.call_put, contract.strike, contract.version, contract.size, *traits)

    def mistakes(self, course: Course) -> list[Mistake]:
        """The series as it would be with one action or all left out, applied twice, or applied before its day."""
        if course.row is None or course.o_class:
            return []
        row, names = series_of(course.row), course.names
        if course.problem:
            codes = (self.events[name].product(row.product) for name in names)
            renamed = (course.line._replace(product=code.new_code) for code in codes if code and code.new_code)
            return [Mistake(NOT_ADJUSTED, names[0], line, ONE) for line in renamed]
        orders: list[tuple[str, str, Sequence[str]]] = [(NOT_ADJUSTED, names[0], ())] if names else []
        for at, name in enumerate(names):
            orders += [(NOT_ADJUSTED, name, names[:at] + names[at + 1 :])] * (len(names) > 1)
            orders.append((TWICE, name, names[: at + 1] + names[at:]))
        orders += [(TWICE, names[0], names * 2)] if len(names) > 1 else []
        if coming := [name for name in self._all.follow(row)[1] if name not in self._due]:
            orders.append((EARLY, coming[0], (*names, coming[0])))
        return [one for cause, name, order in orders if (one := self._mistake(cause, name, row, order))]

    def _mistake(self, cause: str, name: str, row: Series, order: Sequence[str]) -> Mistake | None:
        contract = Contract.of(row, explain=False)
        for step in order:
            if step in self._plans:
                apply_plan(self._plans[step], contract)
        multiplier = contract.multiplier if contract.settlement_value is None else ZERO
        return None if contract.problem else Mistake(cause, name, self._line(contract), multiplier)
