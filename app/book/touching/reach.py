"""Narrow a desk's actions to the coming ones that may touch a book, from indexes alone."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from ....adjust.candidates import SHORTEST_STEM
from ...desk.store import Store
from ..choice import LONGEST_DELAY, LONGEST_WAIT
from ..kept.standing import Book
from .circles import circles

SLACK = timedelta(7)
"""An action is over at most this long after the day that the index has for it."""
_DUE = (
    "coalesce(last_cum_date, effective_date, (SELECT coalesce("
    "json_extract(event, '$.last_trading_date'), json_extract(event, '$.settlement_date'), "
    "CASE json_extract(event, '$.stage') WHEN 'final' THEN day END) FROM actions AS whole WHERE whole.id = actions.id))"
)
_OPEN = f"""
    SELECT id, exchange, isin NOT NULL AS has_isin, {_DUE} AS due,
        EXISTS (SELECT 1 FROM keys WHERE action = id AND key > 'code:' AND key < 'code;') AS has_code,
        id IN (SELECT action FROM keys WHERE key IN (SELECT value FROM json_each(?4))) AS matched
    FROM actions INDEXED BY actions_by_deadline
    WHERE merged_into IS NULL AND status NOT IN ('rejected', 'cancelled')
        AND (day IS NULL OR day >= ?1 OR effective_date >= ?1)
        AND (due IS NULL OR due >= ?2 OR effective_date >= ?2 OR (status = 'needs_review' AND due >= ?3))
        AND (matched OR NOT has_isin OR NOT has_code)
    ORDER BY due NULLS LAST, id
"""


class Candidate(NamedTuple):
    action: int
    blind: str | None
    """Why rows of the book may be the action's, although they cannot be matched."""


@dataclass
class _Names:
    """How a book names its contracts."""

    keys: set[str]
    """As the table `keys` spells them."""
    exchanges: set[str | None]
    without_isin: set[str | None]
    """The exchanges of the rows that have none; None stands for any."""
    without_code: set[str | None]

    def blind(self, exchange: str | None, *, has_isin: bool, has_code: bool) -> str | None:
        def may_be_among(exchanges: set[str | None]) -> bool:
            return bool(exchanges & {None, exchange} if exchange else exchanges)

        if not (has_isin or has_code) and may_be_among(self.exchanges):
            return "It names neither ISIN nor product, so it may touch the book: set either."
        if not has_code and may_be_among(self.without_isin):
            return "It names no product, and rows of the book have no ISIN, so it may touch them: set its products."
        if not has_isin and may_be_among(self.without_code):
            return "It names no ISIN, and rows of the book have no product code, so it may touch them: set its ISIN."
        return None


def _names(store: Store, book: Book) -> _Names:
    names = _Names(set(), set(), set(), set())
    sql = "SELECT exchanges, json_group_array(product), json_group_array(isin) FROM book_sums WHERE book = ? GROUP BY 1"
    for row in store.all(sql, book.id):
        exchanges, products, isins = (set(json.loads(cell)) for cell in row)
        names.exchanges |= exchanges
        names.without_isin |= exchanges if None in isins else set()
        names.without_code |= exchanges if None in products or book.has_symbols else set()
        codes = products - {None}
        stems = {code[:-1] for code in codes if len(code) > SHORTEST_STEM}
        names.keys |= {f"code:{code}" for code in codes | stems} | {f"isin:{isin}" for isin in isins - {None}}
    return names


def _before(day: date, span: timedelta) -> str:
    return str(max(day, date.min + span) - span)


def candidates(store: Store, book: Book, as_of: date) -> list[Candidate]:
    """By deadline, the undated last. It errs towards more: only the positions themselves can tell."""
    names = _names(store, book)
    held = circles(store).reached_from(names.keys)
    limits = (_before(as_of, span) for span in (LONGEST_WAIT, SLACK, LONGEST_DELAY + SLACK))
    return [
        Candidate(action, blind)
        for action, exchange, has_isin, _, has_code, matched in store.all(_OPEN, *limits, json.dumps(list(held)))
        if (blind := names.blind(exchange, has_isin=has_isin, has_code=has_code)) or matched
    ]
