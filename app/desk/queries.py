"""Lists for the command line and the page, straight from the store."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from sqlite3 import Row
from typing import Any, NamedTuple

from .store import Store


@dataclass(frozen=True)
class Filter:
    search: str = ""
    status: str | None = None
    exchange: str | None = None
    since: date | None = None
    until: date | None = None

    def sql(self) -> tuple[str, list[Any]]:
        tests: list[tuple[str, Any]] = [("instr(search, ?)", word) for word in self.search.casefold().split()[:20]]
        tests += [("status = ?", self.status), ("exchange = ?", self.exchange)]
        tests += [
            ("coalesce(effective_date, day) >= ?", self.since),
            ("coalesce(effective_date, day) <= ?", self.until),
        ]
        given = [(test, str(value)) for test, value in tests if value]
        return " AND ".join(["merged_into IS NULL", *(test for test, _ in given)]), [value for _, value in given]


SUMMARY = (
    "id, status, exchange, isin, last_cum_date, effective_date, day, title, ratio, note, report_name, revision, changed"
)


def queue(store: Store, wanted: Filter, *, limit: int = -1, offset: int = 0, with_event: bool = False) -> list[Row]:
    """Most urgent first: coming last cum days, nearest first; then the undated; then the past, latest first."""
    where, values = wanted.sql()
    today = date.today().isoformat()
    order = (
        "CASE WHEN day >= ? THEN 0 WHEN day IS NULL THEN 1 ELSE 2 END, CASE WHEN day >= ? THEN day END, day DESC, id"
    )
    columns = f"{SUMMARY}, event" if with_event else SUMMARY
    return store.all(
        f"SELECT {columns} FROM actions WHERE {where} ORDER BY {order} LIMIT ? OFFSET ?",
        *values,
        today,
        today,
        limit,
        offset,
    )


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
    """`under` keeps only the files that are now in that folder."""
    within = (
        "AND sha256 IN (SELECT sha256 FROM files WHERE substr(path, 1, length(?1)) = ?1)" if under else "AND ?1 = ''"
    )
    read = store.all(
        "SELECT id, name || coalesce('/' || part, ''), status, reason FROM notices JOIN originals USING (sha256) "
        f"WHERE action IS NULL AND status != 'replaced' {within} ORDER BY status DESC, id DESC",
        under,
    )
    closed = store.all(
        "SELECT NULL, path, 'unreadable', error FROM files WHERE error NOT NULL AND substr(path, 1, length(?1)) = ?1",
        under,
    )
    return [SetAside(*row) for row in (*closed, *read)]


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
