"""Lists for the command line and the page, straight from the store."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from sqlite3 import Row
from typing import Any, NamedTuple

from ...model import ExdateError
from .incoming.aside import aside_files
from .store import Store


@dataclass(frozen=True)
class Filter:
    search: str = ""
    status: str | None = None
    exchange: str | None = None
    since: date | None = None
    until: date | None = None
    sort: str = ""
    """One of `SORTS`, with a minus before it to descend. Without one the most urgent come first."""
    assignee: str | None = None

    def sql(self) -> tuple[str, list[Any]]:
        tests: list[tuple[str, Any]] = [("instr(search, ?)", word) for word in self.search.casefold().split()[:20]]
        tests += [
            ("status = ?", self.status),
            ("exchange = ?", self.exchange),
            ("assignee = ? COLLATE NOCASE", self.assignee),
        ]
        tests += [
            ("coalesce(effective_date, day) >= ?", self.since),
            ("coalesce(effective_date, day) <= ?", self.until),
        ]
        given = [(test, str(value)) for test, value in tests if value]
        return " AND ".join(["merged_into IS NULL", *(test for test, _ in given)]), [value for _, value in given]


SUMMARY = (
    "id, status, exchange, isin, last_cum_date, effective_date, day, title, ratio, note, report_name, "
    "revision, changed, assignee"
)
URGENCY = "CASE WHEN day >= ? THEN 0 WHEN day IS NULL THEN 1 ELSE 2 END, CASE WHEN day >= ? THEN day END, day DESC, id"
SORTS = {
    "number": "id",
    "day": "coalesce(last_cum_date, day)",
    "title": "title COLLATE NOCASE",
    "exchange": "exchange",
    "status": "instr('needs_review waiting_for_price ready approved rejected cancelled', status)",
    "ratio": "CAST(ratio AS REAL)",
}


def _order(sort: str) -> str:
    if not sort:
        return URGENCY
    if (column := SORTS.get(sort.removeprefix("-"))) is None:
        raise ExdateError(f"the queue is sorted by one of {', '.join(SORTS)}, not by {sort!r}")
    return f"{column} {'DESC' if sort.startswith('-') else 'ASC'} NULLS LAST, {URGENCY}"


def _ordered(
    store: Store, columns: str, wanted: Filter, today: date | None, *, limit: int = -1, offset: int = 0, also: int = 0
) -> list[Row]:
    """Action `also` has its place among the others even if the filter leaves it out."""
    where, values = wanted.sql()
    day = (today or date.today()).isoformat()
    select = f"SELECT {columns} FROM actions WHERE ({where}) OR id = ? ORDER BY {_order(wanted.sort)} LIMIT ? OFFSET ?"
    return store.all(select, *values, also, day, day, limit, offset)


def queue(
    store: Store,
    wanted: Filter,
    *,
    limit: int = -1,
    offset: int = 0,
    with_event: bool = False,
    today: date | None = None,
) -> list[Row]:
    """Unless sorted, most urgent first: coming last cum days, nearest first; the undated; the past, latest first."""
    return _ordered(store, f"{SUMMARY}, event" if with_event else SUMMARY, wanted, today, limit=limit, offset=offset)


def next_open(store: Store, wanted: Filter, after: int, today: date | None = None) -> int | None:
    """The next action in the queue that needs review or is ready, wrapping round; never `after` itself."""
    rows = _ordered(store, "id, status", wanted, today, also=after)
    place = next((index for index, row in enumerate(rows) if row["id"] == after), None)
    others = rows if place is None else rows[place + 1 :] + rows[:place]
    return next((row["id"] for row in others if row["status"] in ("needs_review", "ready")), None)


def report_path(desk: Path, row: Row) -> Path | None:
    return desk / "reports" / f"{row['report_name']}.html" if row["report_name"] else None


def to_export(store: Store, wanted: Filter, what: str) -> list[int]:
    """Rejected actions are left out unless asked for; a calendar and seev keep them, to withdraw what was sent."""
    return [
        row["id"]
        for row in queue(store, wanted)
        if wanted.status or what in ("calendar", "seev") or row["status"] != "rejected"
    ]


def counts(store: Store, wanted: Filter) -> dict[str, int]:
    where, values = wanted.sql()
    return {
        row[0]: row[1]
        for row in store.all(f"SELECT status, count(*) FROM actions WHERE {where} GROUP BY status", *values)
    }


def following(store: Store) -> int:
    """How many actions take their series from earlier ones."""
    return store.column("SELECT count(*) FROM actions WHERE follows != '[]' AND merged_into IS NULL")[0]


class SetAside(NamedTuple):
    """A file that gave no event. `id` is None if it could not even be opened."""

    id: int | None
    name: str
    status: str
    reason: str


def set_aside(store: Store, under: str = "") -> list[SetAside]:
    """Those that nobody has dismissed. `under` keeps only the files that are now in that folder."""
    return [SetAside(file.id, file.name, file.status, file.reason) for file in aside_files(store, under) if not file.by]


FAMILY = (
    "WITH RECURSIVE family(id) AS (SELECT ? UNION SELECT actions.id FROM actions, family WHERE merged_into = family.id)"
)


def history(store: Store, action: int | None) -> list[Row]:
    """An action's history includes that of the actions which were linked into it."""
    if action is None:
        return store.all("SELECT * FROM history ORDER BY id")
    return store.all(f"{FAMILY} SELECT * FROM history WHERE action IN family ORDER BY id", action)


def approvals(store: Store, action: int) -> list[Row]:
    columns = "id, json_extract(report, '$.approval.by') AS who, json_extract(report, '$.approval.at') AS at"
    return store.all(f"{FAMILY} SELECT {columns} FROM approvals WHERE action IN family ORDER BY id", action)
