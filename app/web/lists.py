"""The calendar, the files that gave no event, and new notices."""

from calendar import Calendar
from collections import Counter
from datetime import date, timedelta
from typing import get_args

from starlette.responses import Response

from ...ingest.tables.cells import parse_expiry
from ...model import ExdateError
from ...model.event import Action
from ..desk import queries
from ..desk.incoming.aside import aside_files, dismiss_files, restore_files
from ..desk.incoming.intake import add_upload
from ..desk.reviewing import review
from .sources import source_of
from .visit import YEARS, Visit, counted

PAGE = 50
PER_DAY = 5


def calendar(visit: Visit) -> Response:
    today = visit.today
    first = (
        date.fromisoformat(f"{parse_expiry(visit.text('month'))[:7]}-01")
        if visit.text("month")
        else today.replace(day=1)
    )
    if first.year not in YEARS:
        raise ExdateError(f"The calendar runs from {YEARS[0]} to {YEARS[-1]}.")
    weeks = Calendar().monthdatescalendar(first.year, first.month)
    days: dict[str, list[object]] = {}
    for row in queries.queue(visit.store, queries.Filter(since=weeks[0][0], until=weeks[-1][-1])):
        if row["status"] != "rejected":
            days.setdefault(row["effective_date"] or row["day"], []).append(row)
    return visit.page(
        "calendar.html",
        first=first,
        weeks=weeks,
        days=days,
        per_day=PER_DAY,
        today=today,
        before=f"{first - timedelta(1):%Y-%m}",
        after=f"{first + timedelta(31):%Y-%m}",
        coming=queries.queue(visit.store, queries.Filter(since=today), limit=10, today=today),
    )


def files(visit: Visit) -> Response:
    every, number, dismissed = aside_files(visit.store), visit.page_number(), bool(visit.text("dismissed"))
    rows = [file for file in every if bool(file.by) == dismissed]
    number = min(number, max(-(-len(rows) // PAGE), 1))  # Dismissing may have emptied the last page.
    return visit.page(
        "files.html",
        rows=rows[(number - 1) * PAGE : number * PAGE],
        page=number,
        more=number * PAGE < len(rows),
        dismissed=dismissed,
        counts=Counter(bool(file.by) for file in every),
    )


def dismiss(visit: Visit) -> Response:
    done = dismiss_files(visit.store, visit.chosen("file"), visit.user, visit.text("why"))
    return visit.done(visit.back("/files"), f"{counted(len(done), 'file')} dismissed.")


def restore(visit: Visit) -> Response:
    done = restore_files(visit.store, visit.chosen("file"), visit.user, visit.text("why"))
    return visit.done(visit.back("/files"), f"{counted(len(done), 'file')} brought back.")


def upload(visit: Visit) -> Response:
    found = []
    for name, data in visit.uploads():
        sha256 = add_upload(visit.store, visit.site.readers, name, data, visit.user)
        found += [
            (name, *row) for row in visit.store.all("SELECT action, reason FROM notices WHERE sha256 = ?", sha256)
        ]
    actions = {action for _, action, _ in found}
    location = "/files" if actions == {None} else f"/actions/{next(iter(actions))}" if len(actions) == 1 else "/"
    lines = [f"{name}: {reason or f'action {action}.'}" for name, action, reason in found]
    return visit.done(location, notes=lines) if lines[1:] or None in actions else visit.done(location, "".join(lines))


def entry_form(visit: Visit) -> Response:
    source = source_of(visit.store, visit.number("notice")) if visit.text("notice") else None
    return visit.page("enter.html", source=source, actions=get_args(Action))


def enter(visit: Visit) -> Response:
    texts = {
        name: visit.text(name)
        for name in ("company", "isin", "exchange", "actions", "effective_date")
        if visit.text(name)
    }
    notice = visit.number("notice") if visit.text("notice") else None
    return visit.done(f"/actions/{review.enter_by_hand(visit.store, notice, texts, visit.user)}")
