"""What changed since a cursor, and which actions a copy of the desk must read again for it."""

import re
from datetime import date, datetime
from sqlite3 import Row

from pydantic import Field

from ....model import Event, ExdateError
from ....model.base import Frozen
from ...book.choice import may_come
from ...book.touching.circles import Entry, circles, entries
from ...desk.store import ConflictError, Store

START = "0"
CURSOR = re.compile(rf"{START}|[0-9]{{1,15}}-[0-9a-f]+")


class FeedEntry(Frozen):
    """An action as one change left it; or a link, with `merged_into`; or a new `book`; or a changed `rule`."""

    at: datetime
    action: int | None
    revision: int | None
    status: str | None
    merged_into: int | None = Field(description="The action that this one has become a part of.")
    book: date | None = Field(description="The day of a book that was stored.")
    rule: str | None = Field(description="The name of a rule that was overridden, or no longer is.")


class Feed(Frozen):
    changes: list[FeedEntry]
    read_again: list[int] = Field(description="The changed actions, and those whose positions may depend on them.")
    cursor: str = Field(description="For the next request.")
    more: bool


def changes_since(store: Store, cursor: str, limit: int) -> Feed:
    """Writers take turns, so no row appears later below a number that was handed out."""
    if not CURSOR.fullmatch(cursor):
        raise ExdateError(f"{cursor[:60]!r} is no cursor: give that of the last answer, or none")
    number, _, mark = cursor.partition("-")
    with store.transaction(writes=False):
        if cursor != START and not store.one("SELECT 1 FROM changes WHERE id = ? AND mark = ?", int(number), mark):
            raise ConflictError(
                "this cursor is from another desk, or from after the backup that this one was restored from: "
                "start again without a cursor"
            )
        found = store.all("SELECT * FROM changes WHERE id > ? ORDER BY id LIMIT ?", int(number), limit + 1)
        rows = found[:limit]
        return Feed(
            changes=[FeedEntry(**{name: row[name] for name in FeedEntry.model_fields}) for row in rows],
            read_again=sorted(_sharing_contracts(store, rows) | _drawing_on_books(store, rows)),
            cursor=f"{rows[-1]['id']}-{rows[-1]['mark']}" if rows else cursor,
            more=len(found) > limit,
        )


def _sharing_contracts(store: Store, rows: list[Row]) -> set[int]:
    """Positions pass through the actions on their contracts, also those that an action named before it changed."""
    actions = {row["merged_into"] or row["action"] for row in rows if row["action"]}
    formers = {row["former_event"] for row in rows if row["former_event"]}
    starts = [entry for action in actions for entry in entries(store, "id = ?", action)]
    starts += [Entry(0, 0, "", "", Event.model_validate_json(event)) for event in formers]
    links = circles(store) if starts else None
    return {entry.id for start in starts if links for entry in links.around(store, start) if entry.id}


def _drawing_on_books(store: Store, rows: list[Row]) -> set[int]:
    if any(row["rule"] for row in rows):
        return set(store.column("SELECT id FROM actions WHERE merged_into IS NULL"))
    if not (days := {date.fromisoformat(row["book"]) for row in rows if row["book"]}):
        return set()
    return {entry.id for entry in entries(store, "1") if any(may_come(entry.event, "", day) for day in days)}
