"""The queue of all actions: filtered, sorted, and approved several at a time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from sqlite3 import Row
from urllib.parse import urlencode

from starlette.responses import Response

from ...model import ExdateError
from ...render.view import spoken
from ..desk import queries
from ..desk.action.cases import STATUSES, load_case
from ..desk.action.state import state_of
from ..desk.incoming.columns import remembered_columns
from ..desk.incoming.intake import pending
from ..desk.reviewing import four_eyes, review
from ..desk.store import ConflictError, Store
from .visit import FILTER_COOKIE, FILTER_NAMES, Visit, counted, query_of

PAGE = 50
TICK = re.compile(r"([0-9]{1,15}):([0-9]{1,15})")
"""An action, and the revision at which the person saw it."""


def approved_early(store: Store, rows: Sequence[Row]) -> set[int]:
    """Those whose terms were approved before their price came."""
    return {row["id"] for row in rows if row["status"] == "waiting_for_price" and state_of(store, row["id"]).decision}


def barred(visit: Visit, actions: Sequence[int]) -> set[int]:
    """Those that the visitor changed, if that keeps them from approving."""
    if not (four_eyes.is_on(visit.store) and visit.identity.may("approver")):
        return set()
    return {one for one in actions if four_eyes.why_not(visit.store, load_case(visit.store, one), visit.user)}


def _assignees(store: Store, wanted: str | None) -> list[str]:
    names = store.column("SELECT DISTINCT assignee FROM actions WHERE assignee NOT NULL AND merged_into IS NULL")
    return sorted({*names, wanted} if wanted else names, key=str.casefold)


def show(visit: Visit) -> Response:
    """An address that names a filter, even an empty one, replaces the one that is kept."""
    request = visit.request
    named = request.scope["path"] == "/" or any(name in request.query_params for name in FILTER_NAMES)
    wanted, number = visit.filter() if named else visit.kept_filter(), visit.page_number()

    def link(path: str = "/queue", **changes: object) -> str:
        query = query_of(wanted) | {"as_of": visit.text("as_of")} | changes
        given = {name: value for name, value in query.items() if value}
        return f"{path}?{urlencode(given if given.keys() & FILTER_NAMES else {'q': ''} | given)}"

    counts = queries.counts(visit.store, replace(wanted, status=None))
    rows = queries.queue(visit.store, wanted, limit=PAGE, offset=(number - 1) * PAGE, today=visit.today)
    response = visit.page(
        "queue.html",
        path="/queue",
        link=link,
        rows=rows,
        approved_early=approved_early(visit.store, rows),
        columns=remembered_columns(visit.store),
        wanted=wanted,
        assignees=_assignees(visit.store, wanted.assignee),
        barred=barred(visit, [row["id"] for row in rows if row["status"] == "ready"]),
        counts={status: counts.get(status, 0) for status in STATUSES},
        page=number,
        more=number * PAGE < (counts.get(wanted.status, 0) if wanted.status else sum(counts.values())),
        filtered=wanted != queries.Filter(),
        cleared=link(**dict.fromkeys(FILTER_NAMES)),
        unread=len(pending(visit.store)),
        failed=sum(file.status == "unreadable" for file in queries.set_aside(visit.store)),
        today=visit.today.isoformat(),
        as_of=visit.text("as_of"),
    )
    refreshing = request.headers.get("sec-fetch-dest") == "empty"  # An old tab must not bring its filter back.
    if named and not refreshing:
        kept = urlencode(query_of(wanted))
        response.set_cookie(FILTER_COOKIE, kept, max_age=400 * 86400 if kept else 0, httponly=True, samesite="strict")
    return response


def _approve(visit: Visit, action: int, revision: int) -> None:
    with review.editing(visit.store, action, revision) as case:
        if case.report.status != "ready":
            raise ExdateError(f"its status is “{spoken(case.report.status)}”, and only ready ones are approved here.")
        if case.report.findings:
            raise ExdateError("it has open findings. Settle them on its own page.")
        review.decide(visit.store, action, "approved", visit.user, visit.text("comment"), revision)


def approve(visit: Visit) -> Response:
    """Each action is its own transaction, so one that is refused holds up no other."""
    ticks = [match for text in visit.chosen("action") if (match := TICK.fullmatch(text))]
    if len(ticks) != len(visit.chosen("action")):
        raise ExdateError("The ticks did not arrive whole. Nothing was approved: reload the page and try again.")
    if visit.text("user").split() not in ([], visit.user.split()):
        raise ExdateError(f"Nothing was approved. Your name is still stored as {visit.user}: press Enter in its field.")
    refused = []
    for action, revision in ((int(tick[1]), int(tick[2])) for tick in ticks):
        try:
            _approve(visit, action, revision)
        except ExdateError as error:
            title = "".join(
                f" ({title})" for title in visit.store.column("SELECT title FROM actions WHERE id = ?", action)
            )
            reason = (
                "it changed since the list was shown. Look at it again." if isinstance(error, ConflictError) else error
            )
            refused.append(f"Action {action}{title} was not approved: {reason}")
    message = f"{counted(len(ticks) - len(refused), 'action')} approved."
    return visit.done(visit.back("/queue"), message, [message, *refused] if refused else ())
