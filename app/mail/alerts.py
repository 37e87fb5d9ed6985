"""What cannot wait for the digest: a notice changed an approved action, or an action is about to hit the book."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from sqlite3 import Row

from ...model import Event, Report
from ...model.exchanges import calendar_of, is_open, venues
from ..book.touching.circles import entries
from ..book.touching.impact import impact, standing_book
from ..book.touching.today import staleness
from ..desk.action.cases import live_id, load_case
from ..desk.action.fields import text_of, timeline_changes
from ..desk.queries import FAMILY
from ..desk.store import Store, now
from ..team.assigning import assignee_of
from .digest import Item, first_of, hit_item, passed_items
from .outgoing import News, enqueue, local
from .sending import one_line

TRADING_DAYS = 2
HORIZON = 10
"""Calendar days that hold those trading days, whatever the holidays."""
OLDEST = timedelta(days=7)
"""An older change is no news, when alerts are turned on again."""
ONE_FILING = timedelta(minutes=1)
_SIGNS = """
    SELECT * FROM history WHERE id > ? AND at >= ? AND who = 'exdate'
        AND (what IN ('approval withdrawn', 'linked') OR (what = 'notice added' AND why = 'cancellation')) ORDER BY id
"""
_DECISIONS = "what IN ('approved', 'rejected', 'approval withdrawn')"


def enrol(store: Store, to: Sequence[str]) -> None:
    """A new recipient hears of changes from now on."""
    for recipient in to:
        store.run("INSERT OR IGNORE INTO mail_readers SELECT ?, coalesce(max(id), 0), NULL FROM history", recipient)


def queue_changes(store: Store, to: Sequence[str]) -> None:
    enrol(store, to)
    for recipient in to:
        with store.transaction(writes=False):
            (seen,) = store.column("SELECT history FROM mail_readers WHERE recipient = ?", recipient)
            (last,) = store.column("SELECT coalesce(max(id), 0) FROM history")
            found = [_change(store, action, notice) for action, notice in _changed(store, seen).items()]
        with store.transaction():
            for news in found:
                enqueue(store, news, recipient)
            store.run("UPDATE mail_readers SET history = ? WHERE recipient = ?", last, recipient)


def _changed(store: Store, seen: int) -> dict[int, Row]:
    """Each approved action that a notice changed, with the history's row for the last such notice."""
    return {
        live_id(store, sign["action"]): notice
        for sign in store.all(_SIGNS, seen, (now() - OLDEST).isoformat())
        if _was_approved(store, sign) and (notice := _notice_behind(store, sign))
    }


def _was_approved(store: Store, sign: Row) -> bool:
    if sign["what"] == "linked":  # The action that is joined to another loses its approval.
        sql = f"SELECT what FROM history WHERE action = ? AND id < ? AND {_DECISIONS} ORDER BY id DESC LIMIT 1"
        return store.column(sql, int(sign["new"].split()[-1]), sign["id"]) == ["approved"]
    return sign["what"] == "approval withdrawn" or _cancels_once_approved(store, sign)


def _cancels_once_approved(store: Store, sign: Row) -> bool:
    """Even where an update took the approval first, for letters may have gone out. A second copy is no news."""
    action = live_id(store, sign["action"])
    sql = f"{FAMILY} SELECT what, why FROM history WHERE action IN family AND id < ?"
    earlier = set(map(tuple, store.all(sql, action, sign["id"])))
    if ("notice added", "cancellation") in earlier or all(what != "approved" for what, _ in earlier):
        return False
    return any(entry.event.stage == "cancellation" for entry in entries(store, "id = ?", action))


def _notice_behind(store: Store, sign: Row) -> Row | None:
    """A notice and all that follows from it are recorded in one run. A person's own change is no news."""
    sql = "SELECT * FROM history WHERE id <= ? AND (who != 'exdate' OR what = 'notice added') ORDER BY id DESC LIMIT 1"
    cause = store.one(sql, sign["id"])
    if cause is None or cause["what"] != "notice added":
        return None
    return cause if datetime.fromisoformat(sign["at"]) - datetime.fromisoformat(cause["at"]) <= ONE_FILING else None


def _change(store: Store, action: int, notice: Row) -> News:
    report = load_case(store, action).report
    what = "is cancelled" if report.event.stage == "cancellation" else "has changed"
    subject = one_line(f"Approved action {action} {what}: {report.event.title}")
    assignee = assignee_of(store, action)
    lines = [
        f"The notice {notice['new']} came at {local(datetime.fromisoformat(notice['at']))}.",
        "The action stands approved as it is now." if report.approval else "The approval is withdrawn.",
        *_against_approval(store, report, notice["at"]),
        f"Status: {report.status.replace('_', ' ')}; assigned to {assignee or 'nobody'}",
        *first_of([f"! {finding.message}" for finding in report.findings]),
    ]
    return _news(f"changed {action} {notice['id']}", subject, Item("changed", subject, lines))


def _against_approval(store: Store, report: Report, before: str) -> Iterator[str]:
    sql = f"{FAMILY} SELECT report FROM approvals WHERE action IN family ORDER BY id DESC"
    for signed in map(Report.model_validate_json, store.column(sql, report.id)):
        if signed.approval and signed.approval.at <= datetime.fromisoformat(before):
            ratios = text_of(signed.adjustment.ratio), text_of(report.adjustment.ratio)
            changes = [("ratio", *ratios), *timeline_changes(signed.event, report.event)]
            yield f"Approved by {signed.approval.by} at {local(signed.approval.at)}. Check any letters that were sent."
            yield from first_of(
                [f"{name}: was {old or 'none'}, is {new or 'none'}" for name, old, new in changes if old != new]
            )
            return


def is_near(event: Event, deadline: date, today: date) -> bool:
    """The deadline is at most two trading days ahead, or was the last trading day: a notice may come late."""
    if abs((deadline - today).days) > HORIZON:
        return False
    calendar, (first, last) = calendar_of(event.exchange, event.market), sorted((today, deadline))
    between = (first + timedelta(days) for days in range(1, (last - first).days))
    # Of an exchange that is not known, only the days that every exchange trades count, so the alert is not late.
    calendars = [calendar] if calendar else [exchange["calendar"] for exchange in venues()["exchanges"].values()]
    passing = sum(all(is_open(one, day) for one in calendars) for day in between)
    return passing < TRADING_DAYS if deadline >= today else passing == 0


def queue_urgent(store: Store, to: Sequence[str], today: date) -> None:
    """An action is told of once for each deadline, and once more when a hit that was only possible becomes sure."""
    with store.transaction(writes=False):
        if (book := standing_book(store, today)) is None:
            return
        coming = [hit_item(store, hit, today) for hit in impact(store, today, HORIZON) if hit.last_cum_date]
        items = {item.facts["action"]: item for item in (*passed_items(store, today, HORIZON), *coming)}
        found = [
            _urgent(item, staleness(book, today))
            for action, item in items.items()
            for entry in entries(store, "id = ?", action)
            if is_near(entry.event, date.fromisoformat(item.facts["last_cum_date"]), today)
        ]
    with store.transaction():
        for news in found:
            for recipient in to:
                sure = news.topic.removesuffix(" perhaps")
                if not store.one("SELECT 1 FROM outbox WHERE topic = ? AND recipient = ?", sure, recipient):
                    enqueue(store, news, recipient)


def _urgent(item: Item, stale: str | None) -> News:
    action, day, title, is_sure = (item.facts[name] for name in ("action", "last_cum_date", "title", "positions"))
    subject = one_line(f"Action {action} {'hits' if is_sure else 'may hit'} the book, last cum day {day}: {title}")
    lines = [*item.lines, *filter(None, [stale])]
    return _news(f"due {action} {day}{'' if is_sure else ' perhaps'}", subject, Item(item.kind, item.text, lines))


def _news(topic: str, subject: str, item: Item) -> News:
    """It says when it was true, since an outage may delay it."""
    return News("alert", topic, subject, "\n".join((*item.printed, f"    As at {local(now())}")))
