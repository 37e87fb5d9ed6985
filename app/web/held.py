"""What the standing book holds in an action's products, as far as a page can show it at once."""

from collections.abc import Sequence
from typing import NamedTuple

from ...model import ExdateError, Report
from ..book.kept.standing import Book, holdings_of
from ..book.letters import accounts_of
from ..book.touching.drawing import book_for, with_positions
from ..book.touching.passage import keys_in
from ..desk.action.cases import Case
from ..desk.store import Store

MOST_DRAWN = 2_000
"""The page is renewed after each finding, so it leaves more positions than these to the exports and letters."""


class Held(NamedTuple):
    report: Report
    """With the book's positions among its series, if they are `drawn`."""
    book: Book | None
    positions: int
    accounts: Sequence[str]
    drawn: bool = True
    problems: Sequence[str] = ()


def held_in(store: Store, case: Case) -> Held:
    report = case.report
    book = None if report.status == "rejected" else book_for(store, report.event)
    holdings = holdings_of(store, book, keys_in(store, book, [report.event])) if book else []
    if (count := sum(holding.positions for holding in holdings)) > MOST_DRAWN:
        accounts = sorted({account for holding in holdings for account in holding.accounts if account})
        return Held(report, book, count, accounts, drawn=False)
    try:
        drawn = with_positions(store, case)
    except ExdateError as error:  # The action must stay open to the correction that mends this.
        return Held(report, None, 0, (), problems=[f"The book's positions cannot be drawn: {error}."])
    problems = [f.message for f in drawn.adjustment.findings if f not in report.adjustment.findings]
    count = sum(row.quantity is not None for row in drawn.adjustment.series)
    attached = drawn.adjustment.series == report.adjustment.series and count
    return Held(drawn, None if attached else book, count, accounts_of(drawn), problems=problems)
