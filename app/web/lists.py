"""The pages about the whole desk: the queue, the calendar, and files that gave no event."""

from calendar import Calendar
from dataclasses import replace
from datetime import date, timedelta
from typing import get_args
from urllib.parse import quote

from starlette.responses import RedirectResponse, Response

from ...model import ExdateError
from ...model.event import Action
from ..cells import parse_expiry
from ..desk import queries, review
from ..desk.cases import STATUSES
from ..desk.columns import remembered_columns
from ..desk.intake import add_upload, pending
from ..desk.state import state_of
from ..desk.store import Store
from .guard import SESSION_COOKIE, matches, session_of
from .sources import source_of
from .visit import USER_COOKIE, Visit

PAGE = 50
PER_DAY = 5


def _page_number(visit: Visit) -> int:
    return max(visit.number("page"), 1) if visit.text("page") else 1


def _approved_early(store: Store, action: int, status: str) -> bool:
    return status == "waiting_for_price" and state_of(store, action).decision is not None


def queue(visit: Visit) -> Response:
    wanted, number = visit.filter(), _page_number(visit)
    counts = queries.counts(visit.store, replace(wanted, status=None))
    rows = queries.queue(visit.store, wanted, limit=PAGE, offset=(number - 1) * PAGE)
    return visit.page(
        "queue.html",
        rows=rows,
        approved_early={row["id"] for row in rows if _approved_early(visit.store, row["id"], row["status"])},
        columns=remembered_columns(visit.store),
        wanted=wanted,
        counts={status: counts.get(status, 0) for status in STATUSES},
        page=number,
        more=number * PAGE < (counts.get(wanted.status, 0) if wanted.status else sum(counts.values())),
        filtered=wanted != queries.Filter(),
        unread=len(pending(visit.store)),
        failed=sum(file.status == "unreadable" for file in queries.set_aside(visit.store)),
        today=date.today().isoformat(),
    )


def calendar(visit: Visit) -> Response:
    today = date.today()
    first = (
        date.fromisoformat(f"{parse_expiry(visit.text('month'))[:7]}-01")
        if visit.text("month")
        else today.replace(day=1)
    )
    if not 1990 <= first.year <= 2100:
        raise ExdateError("The calendar runs from 1990 to 2100.")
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
        coming=queries.queue(visit.store, queries.Filter(since=today), limit=10),
    )


def files(visit: Visit) -> Response:
    rows, number = queries.set_aside(visit.store), _page_number(visit)
    return visit.page(
        "files.html", rows=rows[(number - 1) * PAGE : number * PAGE], page=number, more=number * PAGE < len(rows)
    )


def upload(visit: Visit) -> Response:
    found = []
    for name, data in visit.uploads():
        sha256 = add_upload(visit.store, visit.site.readers, name, data)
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


def set_user(visit: Visit) -> Response:
    response = visit.done("/", "Your name is saved.")
    response.set_cookie(
        USER_COOKIE, quote(visit.text("user")[:80]), max_age=400 * 86400, httponly=True, samesite="strict"
    )
    return response


def login_form(visit: Visit) -> Response:
    return visit.page("login.html") if visit.site.token else RedirectResponse("/", 303)


def login(visit: Visit) -> Response:
    token = visit.site.token
    if not token or not matches(visit.text("token"), token):
        raise ExdateError("That is not this desk's token.")
    response = set_user(visit)
    response.set_cookie(SESSION_COOKIE, session_of(token), httponly=True, samesite="strict")
    return response
