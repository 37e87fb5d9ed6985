"""Calculate a row in full: check it against the model, lead it through the timeline, and keep it as a pattern."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...adjust.book import Timeline
from ...adjust.contract import Contract
from ...adjust.positions import series_results
from ...adjust.precedent import Precedent
from ...ingest.tables import Table, trimmed
from ...model import OPTION_KINDS, Series
from ...render.sections import delivery
from .actions import REVIEWS, Actions
from .summary import BookSummary, Outcome
from .writing import GIVEN, OPEN_AT, RESULTS, Writer


@dataclass(slots=True)
class Pattern:
    """What a calculated row passes on to rows like it."""

    outcome: Outcome
    shared: Sequence[Any]
    """Its cells around the OPEN ones."""
    review: Any
    row: Series | None = None
    """None if no action knows the product. Such rows are neither read nor checked."""
    precedent: Precedent | None = None
    """None if no action touches the row, whose cells are then written as they are given."""
    open: Sequence[Any] = ()
    """Its own values of OPEN."""
    figures: tuple[Any, ...] = ()
    """The fields of PerContract; none unless it is adjusted."""
    currency: str | None = None
    problem: str | None = None
    strikes: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    """By the cell of each strike that it was carried to: the strike, the new one, the value, and then the figures."""


class Patterns:
    """Use inside `decimal.localcontext(EXACT)`."""

    def __init__(self, table: Table, actions: Actions, writer: Writer) -> None:
        self._table, self._reviews, self._writer = table, actions.reviews, writer
        self.timeline = Timeline(
            actions.events, actions.as_of, actions.stops, symbols=table.has_symbols, left_out=actions.rejected
        )
        self._currencies = {name: plan.market.currency for name, plan in self.timeline.plans}
        self._outcomes: dict[tuple[Any, ...], Outcome] = {}
        self._touching: set[str] = set()

    def of(self, number: int, cells: list[str]) -> Pattern:
        table, columns = self._table, self._table.columns
        product = table.value(number, "product", cells[columns["product"]]) if "product" in columns else None
        isin = table.value(number, "isin", cells[columns["isin"]]) if "isin" in columns else None
        if not (self.timeline.knows(product, isin) and table.is_derivative(cells)):
            return self._unmatched(cells, product or isin, None, None)
        row: Series = table.record(number, cells, Series, without=("quantity", "account"))
        contract, names = self.timeline.follow(row)
        if not names:
            return self._unmatched(cells, product or isin, row, contract.note)
        if contract.adjusted and contract.kind in OPTION_KINDS and "strike" in columns and not row.strike:
            contract.problem = contract.problem or "the row is an option without a strike"
        return self._matched(contract, names)

    def sum_up(self, summary: BookSummary) -> None:
        """Once every position is counted."""
        for outcome in self._outcomes.values():
            summary.count(outcome)
        summary.workings = {name: plan.all_workings() for name, plan in self.timeline.plans if name in self._touching}

    def _matched(self, contract: Contract, names: list[str]) -> Pattern:
        precedent, writer, row = Precedent(contract), self._writer, contract.row
        self._touching.update(names)
        status = "problem" if contract.problem else "adjusted" if contract.adjusted else "unchanged"
        review = min([self._reviews.get(name, "ready") for name in names], key=REVIEWS.index)
        currency = row.currency or next(filter(None, map(self._currencies.get, names)), None)
        events, figures, incomplete = " then ".join(names), (), False
        if status == "adjusted":
            figures = tuple([writer.blank if value is None else value for value in precedent.figures])
            incomplete = precedent.figures.value_before is None or contract.unequalised
        values = (*_given(contract), status, events, currency, *_results(contract))
        own = (writer.cell(row.expiry), *[values[index] for index in OPEN_AT[1:]])
        outcome = self._outcome(status, events, review, incomplete)
        return Pattern(outcome, writer.shared(values), review, row, precedent, own, figures, currency, contract.problem)

    def _unmatched(self, cells: list[str], name: str | None, row: Series | None, note: str | None) -> Pattern:
        columns, writer = self._table.columns, self._writer
        given = [trimmed(cells[columns[title]]) or None if title in columns else None for title in GIVEN]
        values = (*given, "unmatched", *(None,) * (1 + len(RESULTS)), note)
        return Pattern(self._outcome("unmatched", name or "no product"), writer.shared(values), writer.blank, row)

    def _outcome(self, *traits: Any) -> Outcome:
        return self._outcomes.get(traits) or self._outcomes.setdefault(traits, Outcome(*traits))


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
