"""What the desk's first page says: the actions that touch the book, then the rest, and what is amiss."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from sqlite3 import Row

from ....adjust.timing import FRIDAY
from ...desk import queries
from ...desk.store import Store
from ...mail.status import faults
from ..kept.arrivals import folder_notes
from ..kept.standing import Book
from .impact import Hit, examined, standing_book
from .reach import candidates

HITS = 20
REST = 30
UNDECIDED = ("needs_review", "waiting_for_price", "ready")
_REST = (
    "FROM actions INDEXED BY actions_by_deadline WHERE merged_into IS NULL "
    "AND id NOT IN (SELECT value FROM json_each(?)) "
    f"AND (day IS NULL OR day >= ? OR status IN {UNDECIDED})"
)


@dataclass(frozen=True)
class Today:
    book: Book | None
    stale: str | None
    """Why the book does not show that day's positions."""
    hits: list[Hit]
    more_hits: int
    """Later actions that may touch the book, and were not worked out."""
    rest: list[Row]
    """The other coming or undecided actions, as the queue has them."""
    more_rest: int
    set_aside: int
    notes: list[str]
    mine: list[Row]
    """The undecided actions that are assigned to the person, whether or not they touch the book."""


def today(store: Store, as_of: date, who: str | None = None) -> Today:
    with store.transaction(writes=False):
        book = standing_book(store, as_of)
        hits, later = _first_hits(store, book, as_of) if book else ([], [])
        mine = _mine(store, as_of, who) if who else []
        rest, more_rest = _rest(store, as_of, [*(hit.action for hit in hits), *later, *(row["id"] for row in mine)])
        stale, aside = book and staleness(book, as_of), len(queries.set_aside(store))
        return Today(book, stale, hits, len(later), rest, more_rest, aside, warnings(store, book), mine)


def _mine(store: Store, as_of: date, who: str) -> list[Row]:
    return [
        row for row in queries.queue(store, queries.Filter(assignee=who), today=as_of) if row["status"] in UNDECIDED
    ]


def _first_hits(store: Store, book: Book, as_of: date) -> tuple[list[Hit], list[int]]:
    chosen, hits = candidates(store, book, as_of), list[Hit]()
    for count, (_, hit) in enumerate(examined(store, book, as_of, chosen), 1):
        hits += [hit] if hit else []
        if len(hits) == HITS:
            return hits, [candidate.action for candidate in chosen[count:]]
    return hits, []


def _rest(store: Store, as_of: date, shown: list[int]) -> tuple[list[Row], int]:
    day, left_out = str(as_of), json.dumps(shown)
    first = f"SELECT id {_REST} ORDER BY {queries.URGENCY} LIMIT {REST}"
    sql = f"SELECT {queries.SUMMARY} FROM actions WHERE id IN ({first}) ORDER BY {queries.URGENCY}"
    rows = store.all(sql, left_out, *[day] * 5)
    return rows, store.column(f"SELECT count(*) {_REST}", left_out, day)[0] - len(rows)


def staleness(book: Book, as_of: date) -> str | None:
    """A morning's book is that of the weekday before."""
    if book.as_of > as_of:
        return f"The first book is of {book.as_of}, after {as_of}. Actions that it bears already are not listed."
    age = (as_of - book.as_of).days
    if any((book.as_of + timedelta(days)).weekday() <= FRIDAY for days in range(1, age)):
        return f"The book is stale: it is of {book.as_of}, {age} days ago."
    return None


def warnings(store: Store, book: Book | None) -> list[str]:
    doubts = [f"{book.name} {doubt}." for doubt in book.doubts] if book else []
    return [*doubts, *folder_notes(store), *faults(store)]
